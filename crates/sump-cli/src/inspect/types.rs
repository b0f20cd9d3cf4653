//! Sorts nodes into types, under the names that DevTools' summary gives them.

use std::borrow::Cow;
use std::collections::HashMap;

use crate::snapshot::{Nodes, Snapshot, Strings};

pub struct Types {
    names: Strings,
    /// The type of each kind of node, unless its nodes are sorted by their names.
    of_kind: Vec<Option<u32>>,
    /// The type of each string that names such a node.
    of_name: Vec<u32>,
}

impl Types {
    pub fn new(Snapshot { nodes, strings, .. }: &Snapshot) -> Self {
        let mut names = Strings::default();
        let mut known = HashMap::new();
        let mut intern =
            |name| *known.entry(name).or_insert_with_key(|name: &Cow<[u8]>| names.push(name));
        let of_kind: Vec<_> = (nodes.kind_names().iter())
            .map(|kind| name_of_kind(kind).map(|name| intern(name.into_bytes().into())))
            .collect();

        let mut is_used = vec![false; strings.count()];
        for node in nodes.all().filter(|&node| of_kind[nodes.kind(node)].is_none()) {
            is_used[nodes.name(node) as usize] = true;
        }
        let mut of_name = vec![0; strings.count()];
        for name in (0..strings.count()).filter(|&name| is_used[name]) {
            of_name[name] = intern(without_attributes(strings.get(name as u32)));
        }
        Types { names, of_kind, of_name }
    }

    pub fn count(&self) -> usize {
        self.names.count()
    }

    pub fn of(&self, nodes: &Nodes, node: u32) -> usize {
        let by_name = || self.of_name[nodes.name(node) as usize];
        self.of_kind[nodes.kind(node)].unwrap_or_else(by_name) as usize
    }

    pub fn name(&self, index: usize) -> &[u8] {
        self.names.get(index as u32)
    }
}

fn name_of_kind(kind: &str) -> Option<String> {
    Some(match kind {
        "object" | "native" => return None,
        "hidden" => "(system)".into(),
        "code" => "(compiled code)".into(),
        "closure" => "Function".into(),
        "regexp" => "RegExp".into(),
        _ => format!("({kind})"),
    })
}

/// Chrome names an element by its start tag: `<div id="a">` is of the type `<div>`.
fn without_attributes(name: &[u8]) -> Cow<'_, [u8]> {
    let tag = name.strip_prefix(b"Detached ").unwrap_or(name);
    let space = tag.starts_with(b"<").then(|| tag.iter().position(|&byte| byte == b' '));
    match space.flatten() {
        Some(space) => [&name[..name.len() - tag.len() + space], b">"].concat().into(),
        None => name.into(),
    }
}
