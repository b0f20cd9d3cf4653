//! html5lib's test format.

use std::fmt;

use html5ever::{QualName, ns};

use crate::{Data, Doctype, Element, Tree};

/// Displays a node's descendants in the format of html5lib's tree-construction tests.
pub struct Dump<T: Tree> {
    tree: T,
    root: T::Node,
}

impl<T: Tree> Dump<T> {
    /// The dump of everything below `root`.
    pub fn new(tree: T, root: T::Node) -> Self {
        Self { tree, root }
    }
}

impl<T: Tree> fmt::Display for Dump<T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut margin = String::from("| ");
        for (node, depth) in self.tree.walk(&self.root).skip(1) {
            if margin.len() < 2 * depth {
                margin.push_str("  ");
            }
            let margin = &margin[..2 * depth];
            self.tree.with_data(&node, |data| match data {
                Data::Document => writeln!(f, "{margin}#document"),
                Data::Fragment => writeln!(f, "{margin}content"),
                Data::Doctype(doctype) => write_doctype(f, margin, doctype),
                Data::Element(element) => write_element(f, margin, element),
                Data::Text(text) => writeln!(f, "{margin}\"{}\"", &*text.get()),
                Data::Comment(text) => writeln!(f, "{margin}<!-- {} -->", &*text.get()),
            })?;
        }
        Ok(())
    }
}

fn write_doctype(f: &mut fmt::Formatter<'_>, margin: &str, doctype: &Doctype) -> fmt::Result {
    let Doctype { name, public_id, system_id } = doctype;
    if public_id.is_empty() && system_id.is_empty() {
        writeln!(f, "{margin}<!DOCTYPE {name}>")
    } else {
        writeln!(f, "{margin}<!DOCTYPE {name} \"{public_id}\" \"{system_id}\">")
    }
}

fn write_element(f: &mut fmt::Formatter<'_>, margin: &str, element: &Element) -> fmt::Result {
    writeln!(f, "{margin}<{}{}>", designator(&element.name), element.name.local)?;
    let mut attributes: Vec<_> = (element.attributes.iter())
        .map(|it| ([designator(&it.name), &it.name.local].concat(), &it.value))
        .collect();
    // The format orders names by UTF-16 code unit.
    attributes.sort_by(|(a, _), (b, _)| a.encode_utf16().cmp(b.encode_utf16()));
    attributes.iter().try_for_each(|(name, value)| writeln!(f, "{margin}  {name}=\"{value}\""))
}

fn designator(name: &QualName) -> &'static str {
    match name.ns {
        ns!(svg) => "svg ",
        ns!(mathml) => "math ",
        ns!(xlink) => "xlink ",
        ns!(xml) => "xml ",
        ns!(xmlns) => "xmlns ",
        _ => "",
    }
}
