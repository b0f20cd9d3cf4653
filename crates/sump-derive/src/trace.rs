//! Writes the implementation of `Trace`.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::{Ident, Lifetime, parse_quote};

use crate::input::{Field, Input, Role, Variant};
use crate::spelling::generated_at;
use crate::untraced::explain_hidden_edges;

pub fn implement(input: &Input) -> TokenStream {
    let (mut generics, brand) = input.branded_generics();
    let predicates = &mut generics.make_where_clause().predicates;
    for param in &input.params.types {
        let name = &param.name;
        if param.is_static {
            predicates.push(parse_quote!(#name: 'static));
        }
        if param.is_traced && !param.is_declared_trace {
            predicates.push(parse_quote!(#name: ::sump::Trace<#brand>));
        }
    }

    // Asking the fields would make the constant of a recursive type depend on itself. Without a
    // brand of its own, a type can name an edge only through a parameter that is not `'static`.
    let branded = input.params.branded();
    let has_edges = match input.params.brand {
        Some(_) => quote!(true),
        None => quote!(false #(|| <#branded as ::sump::Trace<#brand>>::HAS_EDGES)*),
    };

    let edge_map = edge_map(input);
    let [this, visitor] = ["__this", "__visitor"].map(|name| Ident::new(name, Span::mixed_site()));
    let body =
        |access| Method { access, brand: &brand, visitor: &visitor }.body(&this, &input.variants);
    let (shared, exclusive) = (body(Access::Shared), body(Access::Exclusive));
    let advice = input.fields().filter(|field| field.role == Role::Traced);
    let advice = advice.map(|field| explain_hidden_edges(field.ty, &brand));
    let describe = input
        .describe
        .map(|span| quote_spanned!(span=> ::sump::Visitor::describe(#visitor, #this);));
    let self_type = &input.self_type;
    let (params, _, bounds) = generics.split_for_impl();
    quote! {
        #[automatically_derived]
        unsafe impl #params ::sump::Trace<#brand> for #self_type #bounds {
            const HAS_EDGES: bool = #has_edges;
            #edge_map

            #[inline]
            fn trace<__V: ::sump::Visitor>(#this: &Self, #visitor: &mut __V) {
                #(#advice)*
                #describe
                #shared
            }

            #[inline]
            fn trace_mut<__V: ::sump::VisitorMut>(#this: &mut Self, #visitor: &mut __V) {
                fn skipped_field_must_be_static<T: ?::core::marker::Sized + 'static>(_: &mut T) {}
                #exclusive
            }
        }
    }
}

/// Where a struct's edges are. An enum's depend on its variant, and an unsized field has no
/// constant offset. Only the fields stored inline are asked, so a recursive type is no cycle.
fn edge_map(input: &Input) -> Option<TokenStream> {
    let [Variant { name: None, fields }] = &input.variants[..] else { return None };
    if !input.params.may_hold_edges() || input.may_be_unsized() {
        return None;
    }
    let fields = fields.iter().filter(|field| field.role == Role::Traced).map(|field| {
        let (member, span) = (&field.member, generated_at(field.ty));
        quote_spanned! {span=>
            .with_field::<Self, _>(::core::mem::offset_of!(Self, #member), |this| &raw const this.#member)
        }
    });
    Some(quote! {
        const EDGE_MAP: ::sump::__private::EdgeMap = ::sump::__private::EdgeMap::EMPTY #(#fields)*;
    })
}

#[derive(Clone, Copy)]
enum Access {
    Shared,
    Exclusive,
}

/// `trace` or `trace_mut`.
struct Method<'a> {
    access: Access,
    brand: &'a Lifetime,
    visitor: &'a Ident,
}

impl Method<'_> {
    fn body(&self, this: &Ident, variants: &[Variant]) -> TokenStream {
        let arms = variants.iter().map(|variant| self.arm(variant));
        quote!(match *#this { #(#arms)* })
    }

    /// The pattern has no `..`, so a field that a later attribute macro adds is an error.
    fn arm(&self, variant: &Variant) -> TokenStream {
        let name = variant.name.iter();
        let (mut patterns, mut statements) = (Vec::new(), Vec::new());
        for (index, field) in variant.fields.iter().enumerate() {
            let member = &field.member;
            let value = format_ident!("__field{index}", span = generated_at(field.ty));
            patterns.push(match self.access {
                Access::Shared => quote_spanned!(value.span()=> #member: ref #value),
                Access::Exclusive => quote_spanned!(value.span()=> #member: ref mut #value),
            });
            statements.push(self.statement(variant, field, &value));
        }
        if let (Access::Shared, visitor) = (self.access, self.visitor) {
            statements.insert(0, quote!(::sump::Visitor::enter(#visitor);));
            statements.push(quote!(::sump::Visitor::leave(#visitor);));
        }
        quote!(Self #(::#name)* { #(#patterns),* } => { #(#statements)* })
    }

    /// Untraced fields are checked in `trace_mut`, because `&mut` is invariant: behind `&`, a
    /// `fn(&'gc T)` would pass as its `'static` supertype.
    fn statement(&self, variant: &Variant, field: &Field, value: &Ident) -> TokenStream {
        let Self { access, brand, visitor } = self;
        let span = value.span();
        match (field.role, access) {
            (Role::Traced, Access::Shared) => {
                let label = variant.label(field);
                quote_spanned! {span=>
                    ::sump::Visitor::field(#visitor, #label);
                    ::sump::Trace::<#brand>::trace(#value, #visitor);
                }
            }
            (Role::Traced, Access::Exclusive) => {
                quote_spanned!(span=> ::sump::Trace::<#brand>::trace_mut(#value, #visitor);)
            }
            (Role::Skipped, Access::Exclusive) => {
                quote_spanned!(span=> skipped_field_must_be_static(#value);)
            }
            // A raw pointer, because a reference would coerce through `Deref`.
            (Role::Phantom, Access::Exclusive) => {
                quote_spanned!(span=> let _: *mut ::core::marker::PhantomData<_> = #value;)
            }
            (Role::Skipped | Role::Phantom, Access::Shared) => TokenStream::new(),
        }
    }
}
