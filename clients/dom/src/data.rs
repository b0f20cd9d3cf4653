//! What a node holds besides its edges.

use std::cell::RefCell;
use std::ops::Deref;

use html5ever::tendril::StrTendril;
use html5ever::{Attribute, QualName};
use sump::Trace;

/// A node's kind and content. Clones of a node share it, so an edit replaces it whole.
#[derive(Debug, Trace)]
pub enum Data {
    /// The root of a page.
    Document,
    /// The root of a parsed fragment, or a template's contents: that element's only child.
    Fragment,
    /// A document type declaration.
    Doctype(#[trace(skip)] Box<Doctype>),
    /// An element.
    Element(#[trace(skip)] Element),
    /// A run of text.
    Text(#[trace(skip)] Text),
    /// A comment.
    Comment(#[trace(skip)] Text),
}

impl Data {
    /// The content of a text node.
    pub fn text(text: impl Into<StrTendril>) -> Self {
        Self::Text(Text(RefCell::new(text.into())))
    }

    /// The content of a comment.
    pub fn comment(text: impl Into<StrTendril>) -> Self {
        Self::Comment(Text(RefCell::new(text.into())))
    }

    /// The element, if this is one.
    pub fn as_element(&self) -> Option<&Element> {
        match self {
            Self::Element(element) => Some(element),
            _ => None,
        }
    }
}

/// A document type declaration. An identifier that it leaves out is empty.
#[derive(Debug)]
pub struct Doctype {
    /// The name, which is `html` on the web.
    pub name: StrTendril,
    /// The public identifier.
    pub public_id: StrTendril,
    /// The system identifier.
    pub system_id: StrTendril,
}

/// An element's name and attributes.
#[derive(Clone, Debug)]
pub struct Element {
    /// The tag name and its namespace.
    pub name: QualName,
    /// The attributes, in the order in which they were added.
    pub attributes: Vec<Attribute>,
}

impl Element {
    /// A copy that has `attribute`, in place of any of the same name.
    pub fn with_attribute(&self, attribute: Attribute) -> Self {
        let mut attributes = Vec::with_capacity(self.attributes.len() + 1);
        attributes.extend_from_slice(&self.attributes);
        match attributes.iter_mut().find(|old| old.name == attribute.name) {
            Some(old) => *old = attribute,
            None => attributes.push(attribute),
        }
        Self { name: self.name.clone(), attributes }
    }
}

/// The characters of a text node or a comment.
#[derive(Debug)]
pub struct Text(RefCell<StrTendril>);

impl Text {
    /// The characters.
    #[inline]
    pub fn get(&self) -> impl Deref<Target = str> {
        std::cell::Ref::map(self.0.borrow(), |text| &**text)
    }

    /// Only for the parser, whose nodes have no clones yet. It delivers text in pieces, and a copy
    /// for each piece would take quadratic time.
    pub(crate) fn push(&self, more: &StrTendril) {
        self.0.borrow_mut().push_tendril(more);
    }
}
