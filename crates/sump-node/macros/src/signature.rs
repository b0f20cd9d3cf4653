//! Turns a function's signature into the code that calls it for JavaScript.

use heck::ToLowerCamelCase;
use proc_macro2::{Span, TokenStream};
use quote::{quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Error, FnArg, GenericParam, Generics, Ident, Pat, Result, Signature};

/// The `Call` in generated code, under a name that hides none of the author's.
pub fn call() -> Ident {
    Ident::new("call", Span::mixed_site())
}

pub fn camel_case(name: &str) -> String {
    let words = name.trim_start_matches('_');
    format!("{}{}", &name[..name.len() - words.len()], words.to_lower_camel_case())
}

pub fn check_generics(generics: &Generics) -> Result<()> {
    match generics.params.iter().find(|param| !matches!(param, GenericParam::Lifetime(_))) {
        Some(param) => {
            Err(Error::new_spanned(param, "JavaScript cannot choose this; name one type"))
        }
        None => Ok(()),
    }
}

/// Whether the first parameter is `&self` or `this`.
pub fn has_receiver(signature: &Signature) -> bool {
    signature.inputs.first().is_some_and(|first| match first {
        FnArg::Receiver(_) => true,
        FnArg::Typed(typed) => name_of(&typed.pat).is_some_and(|name| name == "this"),
    })
}

fn name_of(pattern: &Pat) -> Option<String> {
    match pattern {
        Pat::Ident(binding) => Some(binding.ident.unraw().to_string()),
        // As in `Rest(values)`.
        Pat::TupleStruct(wrapper) => name_of(wrapper.elems.first()?),
        _ => None,
    }
}

/// A call of the function, which belongs to `class` if there is one.
pub fn invocation(signature: &Signature, class: Option<&TokenStream>) -> Result<TokenStream> {
    check_generics(&signature.generics)?;
    if let Some(keyword) = signature.asyncness {
        let advice = "the heap cannot be held across `await`; send the result through a `Channel`";
        return Err(Error::new_spanned(keyword, advice));
    }
    let (call, function) = (call(), &signature.ident);
    let argument = |(index, input): (usize, &FnArg)| match (input, class) {
        (FnArg::Receiver(receiver), Some(class))
            if receiver.reference.is_some() && receiver.mutability.is_none() =>
        {
            Ok(quote!(&*#call.receiver::<#class>()?))
        }
        (FnArg::Receiver(receiver), _) => Err(Error::new_spanned(
            receiver,
            "JavaScript shares an object, so take `&self` in a `#[class]`; \
             put what changes in a `GcCell`, a `GcRefCell` or a `Closable`",
        )),
        (_, Some(class)) if index == 0 && has_receiver(signature) => {
            Ok(quote!(#call.receiver::<#class>()?))
        }
        (FnArg::Typed(typed), _) => {
            let name = name_of(&typed.pat).map_or("_".into(), |name| camel_case(&name));
            Ok(quote_spanned!(typed.ty.span()=> #call.parameter(#name)?))
        }
    };
    let arguments =
        signature.inputs.iter().enumerate().map(argument).collect::<Result<Vec<_>>>()?;
    let owner = class.map(|class| quote!(<#class>::));
    Ok(quote!(#owner #function(#(#arguments),*)))
}

/// A `Member` whose errors are said to come from `name`.
pub fn member(name: &str, body: TokenStream) -> TokenStream {
    let call = call();
    quote!(::sump_node::__private::Member { name: #name, run: |#call| { #body } })
}

/// A `Member` that returns the function's result to JavaScript.
pub fn returning_member(
    name: &str,
    signature: &Signature,
    class: Option<&TokenStream>,
) -> Result<TokenStream> {
    let (call, invocation) = (call(), invocation(signature, class)?);
    let convert = quote_spanned!(signature.output.span()=> ::sump_node::IntoJs::into_js);
    Ok(member(name, quote!(#[allow(clippy::unit_arg)] #convert(#invocation, #call.cx()))))
}
