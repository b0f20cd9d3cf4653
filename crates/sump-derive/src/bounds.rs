//! The user's own bounds, which must hold under every brand that the type takes.

use quote::format_ident;
use syn::visit_mut::{self, VisitMut};
use syn::{
    Generics, Ident, Lifetime, Path, PredicateType, TypeParamBound, WherePredicate, parse_quote,
};

use crate::params::Params;

/// `generics` with all its bounds in the `where` clause, one to a predicate.
///
/// The compiler cannot choose between two predicates that differ only in a lifetime. So one that
/// would differ from its rebranded self in nothing else is stated once, for every brand.
pub fn normalise(generics: &Generics, params: &Params, self_type: &Path) -> Generics {
    let mut generics = generics.clone();
    let clause = generics.where_clause.take().into_iter().flat_map(|clause| clause.predicates);
    let inline = generics.type_params_mut().map(|param| {
        let (name, bounds) = (&param.ident, std::mem::take(&mut param.bounds));
        parse_quote!(#name: #bounds)
    });
    let predicates: Vec<_> = inline.chain(clause).flat_map(split).collect();

    let any: Lifetime = parse_quote!('__any);
    let predicates = predicates.into_iter().map(|predicate| {
        let mut general = predicate.clone();
        let mut rename = Rename::new(params, self_type, &any);
        rename.visit_predicate_type_mut(&mut general);
        if rename.met_param || !rename.met_brand {
            return predicate;
        }
        general.lifetimes.get_or_insert_default().lifetimes.push(parse_quote!(#any));
        general
    });
    generics.make_where_clause().predicates.extend(predicates.map(WherePredicate::Type));
    generics
}

/// One predicate for each bound, with any `for<..>` in front. With a single lifetime that is not
/// `'static`, a predicate on lifetimes says nothing.
fn split(predicate: WherePredicate) -> Vec<PredicateType> {
    let WherePredicate::Type(mut whole) = predicate else { return Vec::new() };
    let bounds = std::mem::take(&mut whole.bounds).into_iter();
    let parts = bounds.map(|mut bound| {
        let mut part = whole.clone();
        if let TypeParamBound::Trait(bound) = &mut bound {
            part.lifetimes = part.lifetimes.or(bound.lifetimes.take());
        }
        part.bounds.push(bound);
        part
    });
    parts.collect()
}

/// The name for what `param` becomes under the new brand.
pub fn twin(param: &Ident) -> Ident {
    format_ident!("__Branded{param}")
}

/// Rewrites syntax to speak of a new brand, and of each parameter's twin.
pub struct Rename<'a> {
    params: &'a Params,
    self_type: &'a Path,
    to: &'a Lifetime,
    met_brand: bool,
    pub met_param: bool,
}

impl<'a> Rename<'a> {
    pub fn new(params: &'a Params, self_type: &'a Path, to: &'a Lifetime) -> Self {
        Self { params, self_type, to, met_brand: false, met_param: false }
    }
}

impl VisitMut for Rename<'_> {
    fn visit_lifetime_mut(&mut self, lifetime: &mut Lifetime) {
        if self.params.brand.as_ref() == Some(lifetime) {
            *lifetime = self.to.clone();
            self.met_brand = true;
        }
    }

    fn visit_path_mut(&mut self, path: &mut Path) {
        if path.is_ident("Self") {
            *path = self.self_type.clone();
        } else if path.leading_colon.is_none()
            && let Some(first) = path.segments.first_mut()
            && self.params.branded().any(|param| *param == first.ident)
        {
            first.ident = twin(&first.ident);
            self.met_param = true;
        }
        visit_mut::visit_path_mut(self, path);
    }
}
