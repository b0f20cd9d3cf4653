//! The catalogue and the connections are in the heap, and each request is in an arena.

pub mod wire;

use sump::zone::{ArenaError, Handle, Ref};
use sump::{Arena, Gc, GcMap, GcRefCell, Mutator, Trace};
use wire::{Pieces, Text};

#[derive(Debug, PartialEq)]
pub enum Refusal {
    Malformed(&'static str),
    NoRequest,
    Arena(ArenaError),
}

#[derive(Trace)]
pub struct Catalogue<'gc> {
    products: GcMap<'gc, Gc<'gc, str>, Gc<'gc, Product>>,
}

#[derive(Trace)]
struct Product {
    cents: u64,
}

impl<'gc> Catalogue<'gc> {
    pub fn new(
        m: Mutator<'gc>,
        prices: impl IntoIterator<Item = (impl AsRef<str>, u64)>,
    ) -> Gc<'gc, Self> {
        let products = GcMap::new();
        for (name, cents) in prices {
            products.insert(m, m.alloc_str(name.as_ref()), m.alloc(Product { cents }));
        }
        m.alloc(Catalogue { products })
    }

    pub fn price(&self, m: Mutator<'gc>, name: &str) -> Option<u64> {
        self.products.get(m, name).map(|product| product.cents)
    }
}

struct Request {
    path: Handle<str>,
    headers: Fields,
    forms: Handle<[Fields]>,
}

type Fields = Handle<[(Handle<str>, Handle<str>)]>;

#[derive(Trace)]
pub struct Connection {
    latest: GcRefCell<Option<(Arena, Handle<Request>)>>,
}

impl Connection {
    pub fn new(m: Mutator<'_>) -> Gc<'_, Self> {
        m.alloc(Connection { latest: GcRefCell::new(None) })
    }

    /// Parses a request into an arena of its own.
    pub fn receive(&self, m: Mutator<'_>, text: &str) -> Result<(), Refusal> {
        let Text { path, headers, mut forms } = Text::parse(text)?;
        let arena = Arena::new();
        let request = arena.alloc(Request {
            path: arena.alloc_str(path),
            headers: copy_fields(&arena, headers),
            forms: arena
                .alloc_slice_with(forms.count(), |_| copy_fields(&arena, forms.next_form())),
        });
        *self.latest.borrow_mut(m) = Some((arena, request));
        Ok(())
    }

    /// Answers the request and frees it, unless it has been freed already.
    pub fn respond<'gc>(
        &self,
        m: Mutator<'gc>,
        catalogue: &Catalogue<'gc>,
        reply: &mut String,
    ) -> Result<(), Refusal> {
        let latest = self.latest.borrow(m);
        let (arena, request) = latest.as_ref().ok_or(Refusal::NoRequest)?;
        let Request { path, headers, forms } = *arena.try_get(*request).map_err(Refusal::Arena)?;
        let id = find(arena, headers, "X-Request-Id");
        if wire::write_head(reply, &arena.get(path), id.as_deref().unwrap_or_default()) {
            for &form in arena.get(forms).iter() {
                let [product, quantity] = ["product", "quantity"].map(|it| find(arena, form, it));
                let product = product.as_deref().unwrap_or_default();
                let quantity = quantity.as_deref().unwrap_or_default();
                wire::write_line(reply, product, catalogue.price(m, product), quantity);
            }
        }
        drop(id);
        arena.free();
        Ok(())
    }

    /// Gives up on a request that has not been answered.
    pub fn time_out(&self, m: Mutator<'_>) {
        if let Some((arena, _)) = &*self.latest.borrow(m)
            && !arena.is_freed()
        {
            arena.free();
        }
    }
}

fn copy_fields(arena: &Arena, mut fields: Pieces<'_>) -> Fields {
    arena.alloc_slice_with(fields.count(), |_| {
        let (name, value) = fields.next_field();
        (arena.alloc_str(name), arena.alloc_str(value))
    })
}

fn find<'a>(arena: &'a Arena, fields: Fields, wanted: &str) -> Option<Ref<'a, str>> {
    let fields = arena.get(fields);
    let &(_, value) = fields.iter().find(|&&(name, _)| &*arena.get(name) == wanted)?;
    Some(arena.get(value))
}
