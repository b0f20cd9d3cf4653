//! The type under the derive, and the mistakes that show in its declaration.

use proc_macro2::Span;
use syn::ext::IdentExt;
use syn::{
    Attribute, Data, DeriveInput, Error, Fields, Generics, Ident, Lifetime, Member, Path, Result,
    Type, parse_quote,
};

use crate::params::Params;
use crate::{bounds, spelling};

pub struct Input<'a> {
    /// The type with its parameters as arguments: `Node<'gc, T>`.
    pub self_type: Path,
    /// Every bound is in the `where` clause.
    pub generics: Generics,
    pub params: Params,
    /// A struct has one, without a name.
    pub variants: Vec<Variant<'a>>,
    /// Where it says `#[trace(describe)]`.
    pub describe: Option<Span>,
}

pub struct Variant<'a> {
    pub name: Option<&'a Ident>,
    pub fields: Vec<Field<'a>>,
}

pub struct Field<'a> {
    pub member: Member,
    pub ty: &'a Type,
    pub role: Role,
}

/// Why a field hides no edge from the collector.
#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// It reports them.
    Traced,
    /// It is `'static`.
    Skipped,
    /// It is a `PhantomData`.
    Phantom,
}

impl<'a> Input<'a> {
    pub fn parse(item: &'a DeriveInput) -> Result<Self> {
        let describe = describe_option(&item.attrs)?;
        reject_packed(&item.attrs)?;
        for param in item.generics.type_params() {
            reject_trace_attribute(&param.attrs)?;
        }
        let variants = match &item.data {
            Data::Struct(data) => vec![Variant::parse(None, &data.fields)?],
            Data::Enum(data) => data
                .variants
                .iter()
                .map(|variant| {
                    reject_trace_attribute(&variant.attrs)?;
                    Variant::parse(Some(&variant.ident), &variant.fields)
                })
                .collect::<Result<_>>()?,
            Data::Union(data) => {
                return Err(Error::new_spanned(
                    data.union_token,
                    "the collector cannot tell which field of a union is in use; \
                     use an enum, or hold the union in a `#[trace(skip)]` field",
                ));
            }
        };
        let fields: Vec<_> = variants.iter().flat_map(|variant| &variant.fields).collect();
        let params = Params::classify(&item.generics, &fields)?;
        for field in fields {
            field.check_brand(&params)?;
        }
        let (name, (_, arguments, _)) = (&item.ident, item.generics.split_for_impl());
        let self_type = parse_quote!(#name #arguments);
        let generics = bounds::normalise(&item.generics, &params, &self_type);
        Ok(Self { self_type, generics, params, variants, describe })
    }

    /// The generics and their brand, which is added if the type has none.
    pub fn branded_generics(&self) -> (Generics, Lifetime) {
        let mut generics = self.generics.clone();
        let brand = self.params.brand.clone().unwrap_or_else(|| {
            generics.params.insert(0, parse_quote!('__gc));
            parse_quote!('__gc)
        });
        (generics, brand)
    }

    /// Whether the last field's spelling, or a `?Sized` bound, allows the type to be unsized.
    pub fn may_be_unsized(&self) -> bool {
        let unsized_tail = self.fields().last().is_some_and(|field| match field.ty {
            Type::Slice(_) | Type::TraitObject(_) => true,
            Type::Path(path) => path.path.is_ident("str"),
            _ => false,
        });
        unsized_tail || spelling::mentions_word(&self.generics.where_clause, "Sized")
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field<'a>> {
        self.variants.iter().flat_map(|variant| &variant.fields)
    }
}

impl<'a> Variant<'a> {
    fn parse(name: Option<&'a Ident>, fields: &'a Fields) -> Result<Self> {
        let fields = fields.iter().zip(fields.members()).map(|(field, member)| {
            let role = if is_skipped(&field.attrs)? {
                Role::Skipped
            } else if spelling::is_phantom(&field.ty) {
                Role::Phantom
            } else {
                Role::Traced
            };
            Ok(Field { member, ty: &field.ty, role })
        });
        Ok(Self { name, fields: fields.collect::<Result<_>>()? })
    }

    /// What a visitor is told that `field` is called: `next`, `0`, or `Pair.0` in an enum.
    pub fn label(&self, field: &Field) -> String {
        let member = match &field.member {
            Member::Named(name) => name.unraw().to_string(),
            Member::Unnamed(position) => position.index.to_string(),
        };
        match self.name {
            Some(variant) => format!("{}.{member}", variant.unraw()),
            None => member,
        }
    }
}

impl Field<'_> {
    /// Words two mistakes better than the borrow checker, which would refuse them too.
    fn check_brand(&self, params: &Params) -> Result<()> {
        let Some(brand) = &params.brand else { return Ok(()) };
        let message = match self.role {
            Role::Skipped if spelling::mentions_lifetime(self.ty, brand) => format!(
                "a skipped field must be `'static`, and this one mentions `{brand}`, so it could \
                 hide an edge from the collector; remove `#[trace(skip)]`"
            ),
            Role::Traced if spelling::is_borrowed_for(self.ty, brand) => format!(
                "an object cannot hold a reference for `{brand}`, since it outlives the `mutate` \
                 call; hold a `Gc`, an owned value or a `&'static` reference"
            ),
            _ => return Ok(()),
        };
        Err(Error::new_spanned(self.ty, message))
    }
}

fn named<'a>(attrs: &'a [Attribute], name: &str) -> impl Iterator<Item = &'a Attribute> {
    attrs.iter().filter(move |attr| attr.path().is_ident(name))
}

fn is_skipped(attrs: &[Attribute]) -> Result<bool> {
    named(attrs, "trace").try_fold(false, |_, attr| match attr.parse_args::<Ident>() {
        Ok(option) if option == "skip" => Ok(true),
        _ => Err(Error::new_spanned(
            attr,
            "unknown attribute; a field's only one is `#[trace(skip)]`",
        )),
    })
}

fn describe_option(attrs: &[Attribute]) -> Result<Option<Span>> {
    named(attrs, "trace").try_fold(None, |_, attr| match attr.parse_args::<Ident>() {
        Ok(option) if option == "describe" => Ok(Some(option.span())),
        _ => Err(Error::new_spanned(
            attr,
            "a type's only attribute is `#[trace(describe)]`; `#[trace(skip)]` goes on a field",
        )),
    })
}

fn reject_trace_attribute(attrs: &[Attribute]) -> Result<()> {
    named(attrs, "trace").next().map_or(Ok(()), |attr| {
        Err(Error::new_spanned(attr, "only a field takes this attribute, as `#[trace(skip)]`"))
    })
}

fn reject_packed(attrs: &[Attribute]) -> Result<()> {
    let packed = named(attrs, "repr").find(|attr| spelling::mentions_word(&attr.meta, "packed"));
    packed.map_or(Ok(()), |attr| {
        Err(Error::new_spanned(
            attr,
            "the collector borrows each field, which a packed struct forbids; \
             remove `packed`, or hold this struct in a `#[trace(skip)]` field",
        ))
    })
}
