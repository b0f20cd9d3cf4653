//! The standard types that do not trace their contents, and advice for an edge put in one.

use proc_macro2::TokenStream;
use quote::{quote, quote_spanned};
use syn::visit::{self, Visit};
use syn::{Ident, Lifetime, Type, TypePath};

use crate::spelling;

const NO_BARRIER: &str = "a write to it would go unseen by the collector; \
                          use `Member`, `GcCell` or `GcRefCell`";
const SHARED: &str = "each of its owners would report the same edge; share through a `Gc`";
const KEYED: &str = "objects move, so an edge has no fixed hash or order; \
                     use a `GcMap`, with `Identity` keys to compare by object";
const UNTRACED: &str = "the collector does not look inside it; hold the edge directly";

/// A type whose arguments must be `'static`, apart from a map's values.
struct Container {
    name: &'static str,
    module: &'static str,
    /// Its type parameters. `V` is the one that it traces.
    params: &'static [&'static str],
    advice: &'static str,
}

const CONTAINERS: &[Container] = &[
    Container::new("::std::cell", "Cell", &["T"], NO_BARRIER),
    Container::new("::std::cell", "RefCell", &["T"], NO_BARRIER),
    Container::new("::std::cell", "OnceCell", &["T"], NO_BARRIER),
    Container::new("::std::sync", "OnceLock", &["T"], NO_BARRIER),
    Container::new("::std::sync", "Mutex", &["T"], NO_BARRIER),
    Container::new("::std::sync", "RwLock", &["T"], NO_BARRIER),
    Container::new("::std::rc", "Rc", &["T"], SHARED),
    Container::new("::std::rc", "Weak", &["T"], SHARED),
    Container::new("::std::sync", "Arc", &["T"], SHARED),
    Container::new("::std::collections", "HashMap", &["T", "V", "S"], KEYED),
    Container::new("::std::collections", "BTreeMap", &["T", "V"], KEYED),
    Container::new("::std::collections", "HashSet", &["T", "S"], KEYED),
    Container::new("::std::collections", "BTreeSet", &["T"], KEYED),
    Container::new("::std::collections", "BinaryHeap", &["T"], KEYED),
    Container::new("::sump", "Untraced", &["T"], UNTRACED),
];

impl Container {
    const fn new(
        module: &'static str,
        name: &'static str,
        params: &'static [&'static str],
        advice: &'static str,
    ) -> Self {
        Self { name, module, params, advice }
    }

    fn named(name: &Ident) -> Option<&'static Self> {
        CONTAINERS.iter().find(|container| name == container.name)
    }

    fn traces(&self, position: usize) -> bool {
        self.params.get(position) == Some(&"V")
    }

    /// A statement that fails to compile, with advice, if `ty` is this container and not a user's
    /// type of the same name. An inherent function wins over a trait's, where there is one.
    fn refuse(&self, ty: &TypePath) -> TokenStream {
        let Self { name, module, advice, .. } = self;
        let parse = |text: String| text.parse::<TokenStream>().expect("the table holds Rust");
        let (path, params) = (parse(format!("{module}::{name}")), parse(self.params.join(",")));
        let place = if self.params.contains(&"V") { "the keys or hasher of " } else { "" };
        let message = format!("an edge cannot be stored in {place}`{name}`");
        let check = quote_spanned!(spelling::generated_at(ty)=> __Probe::<#ty>::check(););
        quote!({
            #[diagnostic::on_unimplemented(message = #message, label = #advice)]
            trait __EdgeFree {}
            #[diagnostic::do_not_recommend]
            impl __EdgeFree for () {}
            struct __Probe<T: ?::core::marker::Sized>(::core::marker::PhantomData<T>);
            impl<#params> __Probe<#path<#params>> {
                fn check() where Self: __EdgeFree {}
            }
            trait __Namesake {
                fn check() {}
            }
            impl<T: ?::core::marker::Sized> __Namesake for __Probe<T> {}
            #check
        })
    }
}

/// Whether tracing `ty` needs `param` to implement `Trace`.
pub fn traces_param(ty: &Type, param: &Ident) -> bool {
    let mut search = TracedParam { param, found: false };
    search.visit_type(ty);
    search.found
}

struct TracedParam<'a> {
    param: &'a Ident,
    found: bool,
}

impl Visit<'_> for TracedParam<'_> {
    fn visit_type(&mut self, ty: &Type) {
        match ty {
            Type::Path(TypePath { qself: None, path }) => {
                self.found |= path.is_ident(self.param);
                let Some(last) = path.segments.last() else { return };
                let container = Container::named(&last.ident);
                for (position, argument) in spelling::type_arguments(last).enumerate() {
                    if container.is_none_or(|container| container.traces(position)) {
                        self.visit_type(argument);
                    }
                }
            }
            Type::Macro(_) => self.found |= spelling::mentions_param(ty, self.param),
            Type::Path(_) | Type::Reference(_) | Type::BareFn(_) => {}
            _ => visit::visit_type(self, ty),
        }
    }
}

/// Explains each edge in `ty` that sits in one of these containers. Without this the field is
/// still refused, but only with "`'gc` must outlive `'static`".
pub fn explain_hidden_edges(ty: &Type, brand: &Lifetime) -> TokenStream {
    let mut search = HiddenEdges { brand, checks: TokenStream::new() };
    search.visit_type(ty);
    search.checks
}

struct HiddenEdges<'a> {
    brand: &'a Lifetime,
    checks: TokenStream,
}

impl Visit<'_> for HiddenEdges<'_> {
    fn visit_type_path(&mut self, ty: &TypePath) {
        if let Some(last) = ty.path.segments.last()
            && let Some(container) = Container::named(&last.ident)
            && spelling::type_arguments(last).enumerate().any(|(position, argument)| {
                !container.traces(position) && spelling::mentions_lifetime(argument, self.brand)
            })
        {
            self.checks.extend(container.refuse(ty));
        }
        visit::visit_type_path(self, ty);
    }
}
