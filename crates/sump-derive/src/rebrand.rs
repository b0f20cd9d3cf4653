//! Writes the implementation of `Rebrand`.
//!
//! Each parameter `T` that changes with the brand gets a twin, `__BrandedT`, for what it becomes.
//! The rebranded type must be well formed too, so the user's bounds are restated for the twins.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{GenericParam, Generics, Ident, Lifetime, Path, WherePredicate, parse_quote};

use crate::input::Input;
use crate::params::Params;

pub fn implement(input: &Input) -> TokenStream {
    let name = input.name;
    let (_, arguments, _) = input.generics.split_for_impl();
    let mut rename = Rename { params: &input.params, self_type: None, changed: false };
    let mut branded: Path = parse_quote!(#name #arguments);
    rename.visit_path_arguments_mut(&mut branded.segments[0].arguments);
    rename.self_type = Some(branded.clone());

    let mut generics = input.generics.clone();
    let mut predicates = take_bounds(&mut generics);
    let restated: Vec<_> = predicates.iter().filter_map(|bound| rename.restate(bound)).collect();
    predicates.extend(restated);
    generics.params.insert(0, parse_quote!('__to));
    for param in &input.params.types {
        let name = &param.name;
        predicates.push(if param.is_static {
            parse_quote!(#name: 'static)
        } else {
            let twin = twin(name);
            generics.params.push(parse_quote!(#twin));
            parse_quote!(#name: __Rebrand<'__to, __Branded = #twin>)
        });
    }

    // A user's `T: Trace<'gc>` implies `T: Rebrand<'gc>`, and the compiler cannot choose between
    // two bounds that differ only in a lifetime. So ours goes by another name.
    let alias = input.params.branded().next().map(|_| {
        quote! {
            pub trait __Rebrand<'to> {
                type __Branded: ?::core::marker::Sized;
            }
            impl<'to, T: ?::core::marker::Sized + ::sump::Rebrand<'to>> __Rebrand<'to> for T {
                type __Branded = <T as ::sump::Rebrand<'to>>::Branded;
            }
        }
    });
    let (params, _, _) = generics.split_for_impl();
    quote! {
        #alias
        #[automatically_derived]
        unsafe impl #params ::sump::Rebrand<'__to> for #name #arguments where #(#predicates),* {
            type Branded = #branded;
        }
    }
}

/// Removes every bound from `generics`, and returns them as a `where` clause would have them.
fn take_bounds(generics: &mut Generics) -> Vec<WherePredicate> {
    let inline = generics.params.iter_mut().filter_map(|param| {
        let GenericParam::Type(param) = param else { return None };
        let (name, bounds) = (&param.ident, std::mem::take(&mut param.bounds));
        (!bounds.is_empty()).then(|| parse_quote!(#name: #bounds))
    });
    let clause = generics.where_clause.take().into_iter().flat_map(|clause| clause.predicates);
    inline.chain(clause).collect()
}

fn twin(param: &Ident) -> Ident {
    format_ident!("__Branded{param}")
}

/// Rewrites syntax to speak of the new brand.
struct Rename<'a> {
    params: &'a Params,
    self_type: Option<Path>,
    changed: bool,
}

impl Rename<'_> {
    /// `bound` under the new brand, unless that is the same.
    fn restate(&mut self, bound: &WherePredicate) -> Option<WherePredicate> {
        let mut bound = bound.clone();
        self.changed = false;
        self.visit_where_predicate_mut(&mut bound);
        self.changed.then_some(bound)
    }
}

impl VisitMut for Rename<'_> {
    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if self.params.brand.as_ref() == Some(lifetime) {
            *lifetime = parse_quote!('__to);
            self.changed = true;
        }
    }

    fn visit_path_mut(&mut self, path: &mut Path) {
        visit_mut::visit_path_mut(self, path);
        if let Some(self_type) = self.self_type.as_ref().filter(|_| path.is_ident("Self")) {
            *path = self_type.clone();
            self.changed = self.params.may_hold_edges();
        } else if path.leading_colon.is_none()
            && let Some(first) = path.segments.first_mut()
            && self.params.branded().any(|param| *param == first.ident)
        {
            first.ident = twin(&first.ident);
            self.changed = true;
        }
    }
}
