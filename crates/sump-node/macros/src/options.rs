//! What is written in an attribute's parentheses.

use proc_macro2::{Span, TokenStream};
use syn::parse::Parser;
use syn::spanned::Spanned;
use syn::{Error, LitStr, Result};

#[derive(Default)]
pub struct Options {
    pub name: Option<String>,
    pub identity: Option<Span>,
}

impl Options {
    pub fn parse(tokens: TokenStream) -> Result<Self> {
        let mut options = Options::default();
        let parser = syn::meta::parser(|option| {
            if option.path.is_ident("name") {
                options.name = Some(option.value()?.parse::<LitStr>()?.value());
            } else if option.path.is_ident("identity") {
                options.identity = Some(option.path.span());
            } else {
                return Err(option.error("expected `name = \"...\"`, or on a class `identity`"));
            }
            Ok(())
        });
        parser.parse2(tokens)?;
        Ok(options)
    }

    /// The only option of anything but a class.
    pub fn parse_name(tokens: TokenStream) -> Result<Option<String>> {
        let Options { name, identity } = Self::parse(tokens)?;
        identity.map_or(Ok(name), |span| Err(Error::new(span, "`identity` goes in `#[class]`")))
    }
}
