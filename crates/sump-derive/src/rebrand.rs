//! Writes the implementation of `Rebrand`.
//!
//! Each parameter `T` that changes with the brand gets a twin, `__BrandedT`, for what it becomes.
//! The rebranded type must be well formed too, so the user's bounds are restated for the twins.

use proc_macro2::TokenStream;
use quote::quote;
use syn::visit_mut::VisitMut;
use syn::{ConstParam, GenericParam, Lifetime, TypeParam, parse_quote};

use crate::bounds::{Rename, twin};
use crate::input::Input;

pub fn implement(input: &Input) -> TokenStream {
    let Input { self_type, params, .. } = input;
    let to: Lifetime = parse_quote!('__to);
    let branded = rebranded_type(input, &to);

    let mut generics = input.generics.clone();
    let mut predicates = std::mem::take(&mut generics.make_where_clause().predicates);
    let restated = predicates.clone().into_iter().filter_map(|mut predicate| {
        let mut rename = Rename::new(params, self_type, &to);
        rename.visit_where_predicate_mut(&mut predicate);
        rename.met_param.then_some(predicate)
    });
    predicates.extend(restated);
    generics.params.insert(0, parse_quote!(#to));
    for param in &params.types {
        let name = &param.name;
        predicates.push(if param.is_static {
            parse_quote!(#name: 'static)
        } else {
            let twin = twin(name);
            generics.params.push(parse_quote!(#twin));
            parse_quote!(#name: __Rebrand<#to, __Branded = #twin>)
        });
    }

    // A user's `T: Trace<'gc>` implies `T: Rebrand<'gc>`, and the compiler cannot choose between
    // two bounds that differ only in a lifetime. So ours goes by another name.
    let alias = params.branded().next().map(|_| {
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
        unsafe impl #params ::sump::Rebrand<#to> for #self_type where #predicates {
            type Branded = #branded;
        }
    }
}

/// The type under the brand `to`. It names no twin: the compiler works those out too late to infer
/// the signature of a closure that takes the type under any brand.
fn rebranded_type(input: &Input, to: &Lifetime) -> TokenStream {
    let arguments = input.generics.params.iter().map(|param| match param {
        GenericParam::Lifetime(_) => quote!(#to),
        GenericParam::Type(TypeParam { ident, .. })
            if input.params.branded().any(|branded| branded == ident) =>
        {
            quote!(<#ident as __Rebrand<#to>>::__Branded)
        }
        GenericParam::Type(TypeParam { ident, .. })
        | GenericParam::Const(ConstParam { ident, .. }) => quote!(#ident),
    });
    let name = input.self_type.segments.iter().map(|segment| &segment.ident);
    quote!(#(#name)::* <#(#arguments),*>)
}
