//! `#[function]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{ItemFn, Result};

use crate::options::Options;
use crate::signature::{camel_case, returning_member};

/// A struct with braces names only a type, so it can share the function's name.
pub fn expand(options: TokenStream, item: &ItemFn) -> Result<TokenStream> {
    let (visibility, ident) = (&item.vis, &item.sig.ident);
    let name = Options::parse_name(options)?;
    let name = name.unwrap_or_else(|| camel_case(&ident.unraw().to_string()));
    let member = returning_member(&name, &item.sig, None)?;
    Ok(quote! {
        #[doc(hidden)]
        #[allow(non_camel_case_types)]
        #visibility struct #ident {}

        impl ::sump_node::Function for #ident {
            fn member() -> &'static ::sump_node::__private::Member {
                static MEMBER: ::sump_node::__private::Member = #member;
                &MEMBER
            }
        }
    })
}
