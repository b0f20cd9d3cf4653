//! The server with its requests in the heap too.

use sump::{Collector, Gc, Heap, Member, Mutator, Root, Trace};

use super::server::wire::{self, Pieces, Text};
use super::{CONNECTIONS, Catalogue, Refusal, Server, prices};
use crate::new_heap;

#[derive(Trace)]
struct Request<'gc> {
    path: Gc<'gc, str>,
    headers: Fields<'gc>,
    forms: Gc<'gc, [Fields<'gc>]>,
}

type Fields<'gc> = Gc<'gc, [(Gc<'gc, str>, Gc<'gc, str>)]>;

#[derive(Trace)]
struct Connection<'gc> {
    request: Member<'gc, Request<'gc>>,
}

pub struct Shop {
    catalogue: Root<Catalogue<'static>>,
    connections: Vec<Root<Connection<'static>>>,
    heap: Heap,
}

impl Shop {
    pub fn new(collector: Collector) -> Self {
        let mut heap = new_heap(collector);
        let catalogue = heap.mutate(|m| m.root(Catalogue::new(m, prices())));
        let connect = |_| heap.mutate(|m| m.root(m.alloc(Connection { request: Member::null() })));
        Shop { catalogue, connections: (0..CONNECTIONS).map(connect).collect(), heap }
    }
}

impl Server for Shop {
    fn receive(&mut self, connection: usize, text: &str) -> Result<(), Refusal> {
        let Text { path, headers, mut forms } = Text::parse(text)?;
        self.heap.mutate(|m| {
            let request = m.alloc(Request {
                path: m.alloc_str(path),
                headers: copy_fields(m, headers),
                forms: m.alloc_slice_with(forms.count(), |_| copy_fields(m, forms.next_form())),
            });
            self.connections[connection].get(m).request.set(m, Some(request));
        });
        Ok(())
    }

    fn respond(&mut self, connection: usize, reply: &mut String) -> Result<(), Refusal> {
        self.heap.mutate(|m| {
            let (catalogue, connection) =
                (self.catalogue.get(m), self.connections[connection].get(m));
            let request = connection.request.get().ok_or(Refusal::NoRequest)?;
            if wire::write_head(reply, &request.path, find(&request.headers, "X-Request-Id")) {
                for form in request.forms.iter() {
                    let (product, quantity) = (find(form, "product"), find(form, "quantity"));
                    wire::write_line(reply, product, catalogue.price(m, product), quantity);
                }
            }
            connection.request.set(m, None);
            Ok(())
        })
    }
}

fn copy_fields<'gc>(m: Mutator<'gc>, mut fields: Pieces<'_>) -> Fields<'gc> {
    m.alloc_slice_with(fields.count(), |_| {
        let (name, value) = fields.next_field();
        (m.alloc_str(name), m.alloc_str(value))
    })
}

fn find<'a>(fields: &'a Fields<'_>, wanted: &str) -> &'a str {
    fields.iter().find(|(name, _)| &**name == wanted).map_or("", |(_, value)| value)
}
