//! `#[class]`.

use proc_macro2::TokenStream;
use quote::quote;
use syn::ext::IdentExt;
use syn::{Attribute, Error, ImplItem, ItemImpl, Meta, PathArguments, Result, Signature, Type};

use crate::options::Options;
use crate::signature::{self, camel_case, has_receiver, invocation, member, returning_member};

#[derive(Clone, Copy, PartialEq)]
enum Role {
    Constructor,
    Method,
    Getter,
    Setter,
}

/// A function, and the attribute that gives it to JavaScript.
struct Marked {
    role: Role,
    attribute: Attribute,
    signature: Signature,
}

struct Property {
    name: String,
    is_static: bool,
    members: Vec<(Role, TokenStream)>,
}

struct Class {
    name: String,
    /// The type with no brand, which the compiler infers in each member.
    path: TokenStream,
    constructor: Option<TokenStream>,
    properties: Vec<Property>,
}

pub fn expand(options: TokenStream, item: &mut ItemImpl) -> Result<TokenStream> {
    let marked = take_marked(item);
    let options = Options::parse(options)?;
    let mut class = Class::new(item, options.name)?;
    marked.iter().try_for_each(|marked| class.add(marked))?;

    let (name, keeps_identity, call) = (&class.name, options.identity.is_some(), signature::call());
    let constructor =
        class.constructor.unwrap_or_else(|| member(name, quote!(#call.refuse_construction())));
    let properties = class.properties.iter().map(Property::to_tokens);
    let (self_type, (params, _, bounds)) = (&item.self_ty, item.generics.split_for_impl());
    let brand = item.generics.lifetimes().next().map_or(quote!('gc), |it| {
        let lifetime = &it.lifetime;
        quote!(#lifetime)
    });
    Ok(quote! {
        impl #params ::sump_node::Class for #self_type #bounds {
            fn definition() -> &'static ::sump_node::__private::Definition {
                static DEFINITION: ::sump_node::__private::Definition =
                    ::sump_node::__private::Definition {
                        name: #name,
                        keeps_identity: #keeps_identity,
                        constructor: #constructor,
                        properties: &[#(#properties),*],
                    };
                &DEFINITION
            }
        }

        impl<#brand> ::sump_node::IntoJs<#brand> for #self_type #bounds {
            fn into_js(
                self,
                cx: ::sump_node::Cx<#brand>,
            ) -> ::sump_node::Result<::sump_node::Value<#brand>> {
                ::sump_node::__private::wrap_new(cx, self)
            }
        }
    })
}

/// Removes this macro's attributes, which the compiler does not know.
fn take_marked(item: &mut ItemImpl) -> Vec<Marked> {
    let mut marked = Vec::new();
    for item in &mut item.items {
        let ImplItem::Fn(function) = item else { continue };
        function.attrs.retain(|attribute| {
            let Some(role) = role_of(attribute) else { return true };
            let (attribute, signature) = (attribute.clone(), function.sig.clone());
            marked.push(Marked { role, attribute, signature });
            false
        });
    }
    marked
}

fn role_of(attribute: &Attribute) -> Option<Role> {
    match attribute.path().get_ident()?.to_string().as_str() {
        "constructor" => Some(Role::Constructor),
        "method" => Some(Role::Method),
        "getter" => Some(Role::Getter),
        "setter" => Some(Role::Setter),
        _ => None,
    }
}

impl Class {
    fn new(item: &ItemImpl, name: Option<String>) -> Result<Self> {
        let misplaced = "put `#[class]` on a type's own block, as in `impl<'gc> Name<'gc>`";
        let refuse = || Error::new_spanned(&item.self_ty, misplaced);
        let (Type::Path(path), None) = (&*item.self_ty, &item.trait_) else { return Err(refuse()) };
        signature::check_generics(&item.generics)?;
        if let Some(second) = item.generics.lifetimes().nth(1) {
            return Err(Error::new_spanned(second, "a class has one lifetime at most: its brand"));
        }
        let mut path = path.clone();
        let last = path.path.segments.last_mut().ok_or_else(refuse)?;
        if let PathArguments::AngleBracketed(arguments) = &mut last.arguments {
            for argument in &mut arguments.args {
                if let syn::GenericArgument::Lifetime(brand) = argument {
                    *brand = syn::parse_quote!('_);
                }
            }
        }
        let name = name.unwrap_or_else(|| last.ident.unraw().to_string());
        Ok(Class { name, path: quote!(#path), constructor: None, properties: Vec::new() })
    }

    fn add(&mut self, marked: &Marked) -> Result<()> {
        let name = match &marked.attribute.meta {
            Meta::Path(_) => None,
            meta => Options::parse_name(meta.require_list()?.tokens.clone())?,
        };
        match (marked.role, name) {
            (Role::Constructor, None) => self.add_constructor(marked),
            (Role::Constructor, Some(_)) => Err(marked.error("give the name in `#[class]`")),
            (_, name) => self.add_property(marked, name.unwrap_or_else(|| marked.default_name())),
        }
    }

    fn add_constructor(&mut self, marked: &Marked) -> Result<()> {
        if has_receiver(&marked.signature) {
            return Err(marked.error("a constructor has no receiver; remove `self` or `this`"));
        }
        let (call, path) = (signature::call(), &self.path);
        let invocation = invocation(&marked.signature, Some(path))?;
        let body =
            quote!(#call.construct::<#path, _>(|#call| ::core::result::Result::Ok(#invocation)));
        match self.constructor.replace(member(&self.name, body)) {
            Some(_) => Err(marked.error("a class has one constructor; make this a `#[method]`")),
            None => Ok(()),
        }
    }

    fn add_property(&mut self, marked: &Marked, name: String) -> Result<()> {
        let (role, is_static) = (marked.role, !has_receiver(&marked.signature));
        // V8 stops the process if a template redefines one of these.
        let reserved: &[_] = if is_static {
            &["arguments", "caller", "length", "name", "prototype"]
        } else {
            &["constructor"]
        };
        if reserved.contains(&name.as_str()) {
            return Err(marked.error(&format!("JavaScript reserves `{name}`; choose another name")));
        }
        let place = format!("{}.{name}", self.name);
        let member = (role, returning_member(&place, &marked.signature, Some(&self.path))?);
        let same = |it: &&mut Property| it.name == name && it.is_static == is_static;
        let Some(property) = self.properties.iter_mut().find(same) else {
            self.properties.push(Property { name, is_static, members: vec![member] });
            return Ok(());
        };
        let clashes =
            |&(other, _): &(Role, _)| other == role || [other, role].contains(&Role::Method);
        if property.members.iter().any(clashes) {
            return Err(marked.error(&format!("`{place}` is defined twice; rename one")));
        }
        property.members.push(member);
        Ok(())
    }
}

impl Marked {
    fn default_name(&self) -> String {
        let name = self.signature.ident.unraw().to_string();
        camel_case(name.strip_prefix("set_").filter(|_| self.role == Role::Setter).unwrap_or(&name))
    }

    fn error(&self, message: &str) -> Error {
        Error::new_spanned(&self.attribute, message)
    }
}

impl Property {
    fn to_tokens(&self) -> TokenStream {
        let Property { name, is_static, members } = self;
        let [call, get, set] =
            [Role::Method, Role::Getter, Role::Setter].map(|wanted| {
                match members.iter().find(|(role, _)| *role == wanted) {
                    Some((_, member)) => quote!(::core::option::Option::Some(#member)),
                    None => quote!(::core::option::Option::None),
                }
            });
        quote! {
            ::sump_node::__private::Property {
                name: #name, is_static: #is_static, call: #call, get: #get, set: #set,
            }
        }
    }
}
