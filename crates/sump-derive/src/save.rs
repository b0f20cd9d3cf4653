//! Writes the implementation of `Save`.
//!
//! `load` builds the value from its fields, whose types are left to inference, so it is valid
//! whatever the spelling hides. The spelling goes only into the fingerprint.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::{
    Attribute, Data, DeriveInput, ExprPath, Generics, Ident, Lifetime, LitStr, Member, Result,
    parse_quote,
};

use crate::input::{Field, Input, Role, Variant};
use crate::params::Param;
use crate::spelling::{generated_at, mentions_param};

/// What `#[save(..)]` says on the type.
#[derive(Default)]
struct Options {
    name: Option<String>,
    before: Option<ExprPath>,
    after: Option<ExprPath>,
}

/// A variant, with what `#[save(skip)]` leaves of it.
struct Case<'a> {
    variant: &'a Variant<'a>,
    is_refused: bool,
    saved: Vec<&'a Field<'a>>,
    defaulted: Vec<&'a Field<'a>>,
}

pub fn implement(item: &DeriveInput) -> Result<TokenStream> {
    let input = Input::parse(item)?;
    let (options, cases) = (Options::parse(&item.attrs)?, Case::parse_all(item, &input)?);
    let (generics, brand) = bounded_generics(&input, &cases);
    let [this, stream] = ["__this", "__stream"].map(|name| Ident::new(name, Span::mixed_site()));
    let name = options.name.clone().unwrap_or_else(|| item.ident.unraw().to_string());
    let definitions = cases.iter().map(|case| case.define(&stream));
    let saves = cases.iter().enumerate().map(|(tag, case)| case.save(tag, &name, &stream));
    let load = load(&cases, &name, &brand, &stream);
    let hooks = options.hooks(&brand);
    let (self_type, (params, _, bounds)) = (&input.self_type, generics.split_for_impl());
    Ok(quote! {
        #[automatically_derived]
        unsafe impl #params ::sump::Save<#brand> for #self_type #bounds {
            fn describe(#stream: &mut ::sump::__private::Schema<#brand>) {
                #stream.derived::<Self>(#name, |#stream| { #(#definitions)* });
            }

            #[inline]
            fn save(
                #this: &Self,
                #stream: &mut ::sump::__private::Saver<#brand>,
            ) -> ::core::result::Result<(), ::sump::__private::Failed> {
                match *#this { #(#saves)* }
            }

            #[inline]
            fn load(
                #stream: &mut ::sump::__private::Loader<'_, #brand>,
            ) -> ::core::result::Result<Self, ::sump::__private::Failed> {
                #load
            }

            #hooks
        }
    })
}

impl Options {
    fn parse(attrs: &[Attribute]) -> Result<Self> {
        let mut options = Options::default();
        for attr in ours(attrs) {
            attr.parse_nested_meta(|meta| {
                if meta.path.is_ident("name") {
                    let name = meta.value()?.parse::<LitStr>()?.value();
                    let is_allowed = |c: char| c.is_alphanumeric() || "_:.-".contains(c);
                    if name.is_empty() || !name.chars().all(is_allowed) {
                        return Err(meta.error("a name is made of letters, digits and `_:.-`"));
                    }
                    options.name = Some(name);
                } else if meta.path.is_ident("before") {
                    options.before = Some(meta.value()?.parse()?);
                } else if meta.path.is_ident("after") {
                    options.after = Some(meta.value()?.parse()?);
                } else {
                    return Err(meta.error("a type takes `name`, `before` and `after`"));
                }
                Ok(())
            })?;
        }
        Ok(options)
    }

    fn hooks(&self, brand: &Lifetime) -> TokenStream {
        let hooks = [(quote!(BEFORE_SAVE), &self.before), (quote!(AFTER_LOAD), &self.after)];
        let constants = hooks.into_iter().filter_map(|(name, hook)| {
            let hook = hook.as_ref()?;
            Some(quote! {
                const #name: ::core::option::Option<::sump::__private::Hook<#brand, Self>> =
                    ::core::option::Option::Some(|__this, __m| {
                        ::core::result::Result::map_err(#hook(__this, __m), ::core::convert::Into::into)
                    });
            })
        });
        constants.collect()
    }
}

impl<'a> Case<'a> {
    fn parse_all(item: &DeriveInput, input: &'a Input<'a>) -> Result<Vec<Self>> {
        let declarations = match &item.data {
            Data::Struct(data) => vec![(&[][..], &data.fields)],
            Data::Enum(data) => data.variants.iter().map(|it| (&*it.attrs, &it.fields)).collect(),
            Data::Union(_) => Vec::new(),
        };
        let cases = input.variants.iter().zip(declarations).map(|(variant, (attrs, fields))| {
            let is_refused = is_skipped(attrs)?;
            let (mut saved, mut defaulted) = (Vec::new(), Vec::new());
            for (field, declared) in variant.fields.iter().zip(fields).filter(|_| !is_refused) {
                let is_left_out = is_skipped(&declared.attrs)? || field.role == Role::Phantom;
                if is_left_out { &mut defaulted } else { &mut saved }.push(field);
            }
            Ok(Case { variant, is_refused, saved, defaulted })
        });
        cases.collect()
    }

    fn path(&self) -> TokenStream {
        self.variant.name.map_or(quote!(Self), |name| quote!(Self::#name))
    }

    /// ` | Variant` in an enum, and then ` field: Type;` for each field.
    fn define(&self, stream: &Ident) -> TokenStream {
        let heading = self.variant.name.map_or(String::new(), |it| format!(" | {}", it.unraw()));
        let fields = self.saved.iter().map(|field| {
            let label = match &field.member {
                Member::Named(name) => format!(" {}: ", name.unraw()),
                Member::Unnamed(position) => format!(" {}: ", position.index),
            };
            let ty = field.ty;
            quote_spanned!(generated_at(ty)=> #stream.text(#label).part::<#ty>().text(";");)
        });
        quote!(#stream.text(#heading); #(#fields)*)
    }

    /// An enum's fields follow the position of its variant.
    fn save(&self, tag: usize, type_name: &str, stream: &Ident) -> TokenStream {
        let path = self.path();
        if let Some(name) = self.variant.name.filter(|_| self.is_refused) {
            let cause = format!("`{type_name}::{name}` is marked `#[save(skip)]`");
            return quote!(#path { .. } => ::core::result::Result::Err(#stream.refuse(#cause)),);
        }
        let tag = self.variant.name.map(|_| quote!(#stream.number(#tag);));
        let fields = self.saved.iter().enumerate().map(|(index, field)| {
            let (member, span) = (&field.member, generated_at(field.ty));
            let (value, label) =
                (format_ident!("__field{index}", span = span), self.variant.label(field));
            (quote!(#member: ref #value), quote_spanned!(span=> #stream.field(#label, #value)?;))
        });
        let (patterns, statements): (Vec<_>, Vec<_>) = fields.unzip();
        quote!(#path { #(#patterns,)* .. } => { #tag #(#statements)* ::core::result::Result::Ok(()) })
    }

    fn load(&self, brand: &Lifetime, stream: &Ident) -> TokenStream {
        let saved = self.saved.iter().map(|Field { member, ty, .. }| {
            quote_spanned!(generated_at(ty)=> #member: ::sump::Save::<#brand>::load(#stream)?)
        });
        let defaulted = self.defaulted.iter().map(|Field { member, ty, .. }| {
            quote_spanned!(generated_at(ty)=> #member: ::core::default::Default::default())
        });
        let path = self.path();
        quote!(::core::result::Result::Ok(#path { #(#saved,)* #(#defaulted,)* }))
    }
}

fn load(cases: &[Case], name: &str, brand: &Lifetime, stream: &Ident) -> TokenStream {
    if let [only] = cases
        && only.variant.name.is_none()
    {
        return only.load(brand, stream);
    }
    let arms = cases.iter().enumerate().filter(|(_, case)| !case.is_refused).map(|(tag, case)| {
        let value = case.load(brand, stream);
        quote!(#tag => #value,)
    });
    let problem = format!("a tag is that of no variant of `{name}` that can be saved");
    quote! {
        match #stream.number()? {
            #(#arms)*
            _ => ::core::result::Result::Err(#stream.malformed(#problem)),
        }
    }
}

fn bounded_generics(input: &Input, cases: &[Case]) -> (Generics, Lifetime) {
    let (mut generics, brand) = input.branded_generics();
    let predicates = &mut generics.make_where_clause().predicates;
    for Param { name, is_static, is_traced, is_declared_trace } in &input.params.types {
        let mentions = |field: &&&Field| mentions_param(field.ty, name);
        let is_saved = cases.iter().any(|case| case.saved.iter().any(|field| mentions(&field)));
        if *is_static {
            predicates.push(parse_quote!(#name: 'static));
        }
        match (is_saved, is_declared_trace) {
            // The user's bound has been stated for every brand, and this one must not rival it.
            (true, true) => predicates.push(parse_quote!(for<'__any> #name: ::sump::Save<'__any>)),
            (true, false) => predicates.push(parse_quote!(#name: ::sump::Save<#brand>)),
            (false, false) if *is_traced => {
                predicates.push(parse_quote!(#name: ::sump::Trace<#brand>));
            }
            (false, _) => {}
        }
        for Field { ty, .. } in cases.iter().flat_map(|case| &case.defaulted).filter(mentions) {
            predicates.push(parse_quote!(#ty: ::core::default::Default));
        }
    }
    (generics, brand)
}

fn ours(attrs: &[Attribute]) -> impl Iterator<Item = &Attribute> {
    attrs.iter().filter(|attr| attr.path().is_ident("save"))
}

fn is_skipped(attrs: &[Attribute]) -> Result<bool> {
    ours(attrs).try_fold(false, |_, attr| match attr.parse_args::<Ident>() {
        Ok(option) if option == "skip" => Ok(true),
        _ => Err(syn::Error::new_spanned(attr, "a field or a variant takes only `#[save(skip)]`")),
    })
}
