//! Writes the implementation of `Pack`.
//!
//! Both methods take the fields in the order of their declaration, and leave each one's type to
//! inference, so they agree whatever the spelling hides.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{Generics, Ident, Lifetime, WherePredicate, parse_quote};

use crate::input::{Field, Input, Role, Variant};
use crate::params::Param;
use crate::spelling::{generated_at, mentions_lifetime, mentions_param, mentions_word};

pub fn implement(input: &Input) -> TokenStream {
    let (generics, brand) = bounded_generics(input);
    let [this, stream] = ["__this", "__stream"].map(|name| Ident::new(name, Span::mixed_site()));
    let methods = Methods { brand: &brand, stream };
    let (pack, unpack) = (methods.pack(&this, &input.variants), methods.unpack(&input.variants));
    let (self_type, stream) = (&input.self_type, &methods.stream);
    let (params, _, bounds) = generics.split_for_impl();
    quote! {
        #[automatically_derived]
        unsafe impl #params ::sump::Pack<#brand> for #self_type #bounds {
            #[inline]
            fn pack(#this: &Self, #stream: &mut ::sump::Packer<#brand>) {
                #pack
            }

            #[inline]
            fn unpack(#stream: &mut ::sump::Unpacker<'_, #brand>) -> Self {
                #unpack
            }
        }
    }
}

fn bounded_generics(input: &Input) -> (Generics, Lifetime) {
    let (mut generics, brand) = input.branded_generics();
    let predicates = &mut generics.make_where_clause().predicates;
    for Param { name, is_static, is_traced, is_declared_trace } in &input.params.types {
        if *is_static {
            predicates.push(parse_quote!(#name: 'static));
        }
        if *is_declared_trace {
            // The user's bound has been stated for every brand, and this one must not rival it.
            predicates.push(parse_quote!(for<'__any> #name: ::sump::Pack<'__any>));
        } else if *is_traced {
            predicates.push(parse_quote!(#name: ::sump::Pack<#brand>));
        }
    }
    predicates.extend(input.fields().flat_map(|field| field_bounds(input, field, &brand)));
    (generics, brand)
}

/// What a field asks of the parameters that it does not trace.
///
/// A bound on the field's own type asks the least: `Arc<T>` needs no `T: Clone`. But it would send
/// the compiler round in circles if that type led back to this one.
fn field_bounds(input: &Input, field: &Field, brand: &Lifetime) -> Vec<WherePredicate> {
    let (ty, portable) = (field.ty, quote!(::sump::__private::Portable));
    let params = input.params.types.iter().filter(|param| mentions_param(ty, &param.name));
    let (traced, untraced): (Vec<_>, Vec<_>) = params.partition(|param| param.is_traced);
    let may_recurse = !traced.is_empty()
        || mentions_lifetime(ty, brand)
        || mentions_word(ty, "Self")
        || mentions_param(ty, &input.self_type.segments[0].ident);
    match field.role {
        Role::Phantom => Vec::new(),
        _ if traced.is_empty() && untraced.is_empty() => Vec::new(),
        Role::Skipped => vec![parse_quote!(#ty: #portable)],
        Role::Traced if !may_recurse => vec![parse_quote!(#ty: ::sump::Pack<#brand>)],
        Role::Traced => {
            untraced.iter().map(|Param { name, .. }| parse_quote!(#name: #portable)).collect()
        }
    }
}

struct Methods<'a> {
    brand: &'a Lifetime,
    /// The packer or the unpacker.
    stream: Ident,
}

impl Methods<'_> {
    /// An enum's fields follow the position of its variant.
    fn pack(&self, this: &Ident, variants: &[Variant]) -> TokenStream {
        let Self { brand, stream } = self;
        let arms = variants.iter().zip(0_u32..).map(|(variant, position)| {
            let tag =
                variant.name.map(|_| quote!(::sump::Pack::<#brand>::pack(&#position, #stream);));
            let (mut patterns, mut statements) = (Vec::new(), Vec::new());
            for (index, field) in variant.fields.iter().enumerate() {
                let (member, span) = (&field.member, generated_at(field.ty));
                let value = format_ident!("__field{index}", span = span);
                patterns.push(quote_spanned!(span=> #member: ref #value));
                statements.push(match field.role {
                    Role::Traced => {
                        quote_spanned!(span=> ::sump::Pack::<#brand>::pack(#value, #stream);)
                    }
                    Role::Skipped => {
                        quote_spanned!(span=> ::sump::Packer::__cloned(#stream, #value);)
                    }
                    Role::Phantom => TokenStream::new(),
                });
            }
            let name = variant.name.iter();
            quote!(Self #(::#name)* { #(#patterns),* } => { #tag #(#statements)* })
        });
        quote!(match *#this { #(#arms)* })
    }

    fn unpack(&self, variants: &[Variant]) -> TokenStream {
        let Self { brand, stream } = self;
        if let [only @ Variant { name: None, .. }] = variants {
            return self.construct(only);
        }
        let (positions, values) = (0_u32.., variants.iter().map(|variant| self.construct(variant)));
        let arms = positions.zip(values).map(|(position, value)| quote!(#position => #value,));
        quote! {
            match <::core::primitive::u32 as ::sump::Pack<#brand>>::unpack(#stream) {
                #(#arms)*
                _ => ::core::unreachable!("only a variant of this enum was packed"),
            }
        }
    }

    fn construct(&self, variant: &Variant) -> TokenStream {
        let Self { brand, stream } = self;
        let fields = variant.fields.iter().map(|field| {
            let (member, span) = (&field.member, generated_at(field.ty));
            match field.role {
                Role::Traced => {
                    quote_spanned!(span=> #member: ::sump::Pack::<#brand>::unpack(#stream))
                }
                Role::Skipped => {
                    quote_spanned!(span=> #member: ::sump::Unpacker::__cloned(#stream))
                }
                Role::Phantom => quote_spanned!(span=> #member: ::core::marker::PhantomData),
            }
        });
        let name = variant.name.iter();
        quote!(Self #(::#name)* { #(#fields),* })
    }
}
