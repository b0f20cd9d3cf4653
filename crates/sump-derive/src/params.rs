//! What the derive asks of each generic parameter.
//!
//! Only parameters are bounded. A bound on a field's type would send the compiler round in circles
//! on a recursive type, and would turn a mistake into an implementation that never applies.

use syn::{
    Error, Generics, Ident, Lifetime, Result, Type, TypeParam, TypeParamBound, WherePredicate,
};

use crate::input::{Field, Role};
use crate::{spelling, untraced};

pub struct Params {
    pub brand: Option<Lifetime>,
    pub types: Vec<Param>,
}

pub struct Param {
    pub name: Ident,
    /// It must be `'static`, and so is the same under every brand.
    pub is_static: bool,
    /// It must implement `Trace`. Always so unless it is `'static`.
    pub is_traced: bool,
    /// It is `'static` and the user has required `Trace`, so a second bound would be ambiguous.
    pub is_declared_trace: bool,
}

impl Params {
    pub fn classify(generics: &Generics, fields: &[&Field]) -> Result<Self> {
        let types_of = |role| fields.iter().filter(move |f| f.role == role).map(|f| f.ty);
        let types = generics.type_params().map(|param| {
            let name = &param.ident;
            let bounds = declared_bounds(param, generics);
            let is_static = bounds.iter().copied().any(is_static_bound)
                || types_of(Role::Skipped).any(|ty| spelling::mentions_param(ty, name));
            let is_traced =
                !is_static || types_of(Role::Traced).any(|ty| untraced::traces_param(ty, name));
            let is_declared_trace = is_static && bounds.into_iter().any(is_trace_bound);
            Param { name: name.clone(), is_static, is_traced, is_declared_trace }
        });
        Ok(Self { brand: brand(generics)?, types: types.collect() })
    }

    /// The parameters that change with the brand.
    pub fn branded(&self) -> impl Iterator<Item = &Ident> {
        self.types.iter().filter(|param| !param.is_static).map(|param| &param.name)
    }

    /// False only if the whole type is `'static`.
    pub fn may_hold_edges(&self) -> bool {
        self.brand.is_some() || self.branded().next().is_some()
    }
}

fn brand(generics: &Generics) -> Result<Option<Lifetime>> {
    let mut lifetimes = generics.lifetimes();
    let Some(param) = lifetimes.next() else { return Ok(None) };
    if let Some(second) = lifetimes.next() {
        return Err(Error::new_spanned(
            second,
            "a type in a heap has at most one lifetime, the heap's brand; \
             use that one for every edge, and own all other data or borrow it for `'static`",
        ));
    }
    let brand = &param.lifetime;
    let later_bounds = predicates(generics).filter_map(|predicate| match predicate {
        WherePredicate::Lifetime(predicate) if predicate.lifetime == *brand => {
            Some(&predicate.bounds)
        }
        _ => None,
    });
    match param.bounds.iter().chain(later_bounds.flatten()).find(|bound| is_static(bound)) {
        Some(bound) => Err(Error::new_spanned(
            bound,
            format!("`{brand}` is the heap's brand, which is never `'static`; remove this bound"),
        )),
        None => Ok(Some(brand.clone())),
    }
}

/// The bounds that the user put on `param`, inline or in the `where` clause.
fn declared_bounds<'a>(param: &'a TypeParam, generics: &'a Generics) -> Vec<&'a TypeParamBound> {
    let is_param = |ty: &Type| match spelling::bare(ty) {
        Type::Path(ty) => ty.path.is_ident(&param.ident),
        _ => false,
    };
    let later = predicates(generics).filter_map(|predicate| match predicate {
        WherePredicate::Type(it) if is_param(&it.bounded_ty) => Some(&it.bounds),
        _ => None,
    });
    param.bounds.iter().chain(later.flatten()).collect()
}

fn is_static_bound(bound: &TypeParamBound) -> bool {
    matches!(bound, TypeParamBound::Lifetime(lifetime) if is_static(lifetime))
}

fn is_trace_bound(bound: &TypeParamBound) -> bool {
    matches!(bound, TypeParamBound::Trait(bound) if spelling::ends_in(&bound.path, "Trace"))
}

fn predicates(generics: &Generics) -> impl Iterator<Item = &WherePredicate> {
    generics.where_clause.iter().flat_map(|clause| &clause.predicates)
}

fn is_static(lifetime: &Lifetime) -> bool {
    lifetime.ident == "static"
}
