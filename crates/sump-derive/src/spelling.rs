//! Guesses about a type from how it is written. A wrong guess can cost a compile error, no more.

use proc_macro2::{Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::spanned::Spanned;
use syn::{GenericArgument, Ident, Lifetime, Path, PathArguments, PathSegment, Type};

/// A span for generated code, whose errors point at `source` and whose lints are not the user's.
pub fn generated_at(source: &impl Spanned) -> Span {
    Span::mixed_site().located_at(source.span())
}

/// `ty` without parentheses, or the invisible ones that `macro_rules` puts round a `$ty`.
pub fn bare(mut ty: &Type) -> &Type {
    loop {
        ty = match ty {
            Type::Group(group) => &group.elem,
            Type::Paren(paren) => &paren.elem,
            _ => return ty,
        }
    }
}

pub fn is_phantom(ty: &Type) -> bool {
    matches!(bare(ty), Type::Path(ty) if ends_in(&ty.path, "PhantomData"))
}

pub fn ends_in(path: &Path, name: &str) -> bool {
    path.segments.last().is_some_and(|last| last.ident == name)
}

pub fn is_borrowed_for(ty: &Type, lifetime: &Lifetime) -> bool {
    matches!(bare(ty), Type::Reference(ty) if ty.lifetime.as_ref() == Some(lifetime))
}

pub fn mentions_word(syntax: &impl ToTokens, word: &str) -> bool {
    any_word(syntax.to_token_stream(), &|_, found| found == word)
}

pub fn mentions_lifetime(ty: &Type, lifetime: &Lifetime) -> bool {
    any_word(ty.to_token_stream(), &|before, word| before == Some('\'') && *word == lifetime.ident)
}

pub fn mentions_param(ty: &Type, param: &Ident) -> bool {
    any_word(ty.to_token_stream(), &|before, word| {
        !matches!(before, Some('\'' | ':')) && word == param
    })
}

/// Tests each word, with the punctuation just before it. Tokens reach into macro calls too.
fn any_word(tokens: TokenStream, test: &impl Fn(Option<char>, &Ident) -> bool) -> bool {
    let mut previous = None;
    tokens.into_iter().any(|token| {
        let before = previous.take();
        match token {
            TokenTree::Ident(word) => return test(before, &word),
            TokenTree::Group(group) => return any_word(group.stream(), test),
            TokenTree::Punct(punct) => previous = Some(punct.as_char()),
            TokenTree::Literal(_) => {}
        }
        false
    })
}

pub fn type_arguments(segment: &PathSegment) -> impl Iterator<Item = &Type> {
    let arguments = match &segment.arguments {
        PathArguments::AngleBracketed(list) => Some(&list.args),
        _ => None,
    };
    arguments.into_iter().flatten().filter_map(|argument| match argument {
        GenericArgument::Type(ty) => Some(ty),
        _ => None,
    })
}
