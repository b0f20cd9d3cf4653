//! The attributes of sump-node. Use them as `sump_node::class` and `sump_node::function`.
//!
//! Their output has no `unsafe`: it is tables of closures, which the compiler checks as any code.

mod class;
mod function;
mod options;
mod signature;

use proc_macro::TokenStream;
use quote::ToTokens;
use syn::{ItemFn, ItemImpl, parse_macro_input};

/// Makes a type that derives `Trace` a JavaScript class. Put it on one `impl` block.
///
/// | On the block | |
/// |---|---|
/// | `name = "Name"` | The class's name, if not the type's |
/// | `identity` | An object keeps one wrapper for life, so `===` and added properties work. It costs an edge back, which keeps the pair until a major collection |
///
/// | On a function | |
/// |---|---|
/// | `#[constructor]` | Returns `Self` or `Gc<'gc, Self>`, or a `Result` of either |
/// | `#[method]` | A method |
/// | `#[getter]`, `#[setter]` | An accessor; a setter's name loses its `set_` |
///
/// Names become camel case, unless one is given as in `#[method(name = "toJSON")]`. A function's
/// first parameter is `&self` or `this: Gc<'gc, Self>`, and with neither it is static. The others
/// are a `Cx`, a `Mutator`, any `FromJs` or a final `Rest`, and it returns any `IntoJs`.
#[proc_macro_attribute]
pub fn class(options: TokenStream, item: TokenStream) -> TokenStream {
    let mut item = parse_macro_input!(item as ItemImpl);
    let added = class::expand(options.into(), &mut item);
    followed_by(item, added)
}

/// Lets JavaScript call a function, once `Exports::function::<its_name>()` has exported it.
///
/// Its name, parameters and result follow the rules of a [`class`](macro@class)'s static method.
#[proc_macro_attribute]
pub fn function(options: TokenStream, item: TokenStream) -> TokenStream {
    let item = parse_macro_input!(item as ItemFn);
    let added = function::expand(options.into(), &item);
    followed_by(item, added)
}

/// The item stays even after an error, so that its uses do not add errors of their own.
fn followed_by(item: impl ToTokens, added: syn::Result<proc_macro2::TokenStream>) -> TokenStream {
    let mut output = item.into_token_stream();
    output.extend(added.unwrap_or_else(syn::Error::into_compile_error));
    output.into()
}
