//! The result of an inspection. `--json` prints these types as they are.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use serde::Serialize;

use super::growth::Growth;
use super::heap::{Heap, Totals};
use super::path::Path;

/// Raised when a key goes or changes its meaning. New keys may come without it.
const VERSION: u32 = 1;

/// In characters. A string's node is named by its contents.
const LONGEST_NAME: usize = 1024;

#[derive(Serialize)]
pub struct Report {
    version: u32,
    pub file: String,
    pub node_count: usize,
    pub edge_count: usize,
    pub self_size: u64,
    pub types_by_self_size: Vec<Type>,
    pub types_by_retained_size: Vec<Type>,
    pub dominators: Vec<Object>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub path: Option<Path>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub growth: Option<Growth>,
}

impl Report {
    pub fn new(file: &std::path::Path, heap: &Heap, top: usize) -> Self {
        let mut has_objects = vec![false; heap.types.count()];
        heap.objects().for_each(|node| has_objects[heap.type_of(node)] = true);
        let types_by = |size: fn(&Totals) -> u64| {
            let types = (0..heap.types.count()).filter(|&index| has_objects[index]);
            let types = largest(top, types, |index| size(&heap.totals[index]));
            types.map(|index| Type::new(heap, index)).collect()
        };
        let dominators = largest(top, heap.objects(), |node| heap.retained_sizes[node as usize]);
        Report {
            version: VERSION,
            file: file.display().to_string(),
            node_count: heap.nodes.all().len(),
            edge_count: heap.edge_count,
            self_size: heap.nodes.total_size(),
            types_by_self_size: types_by(|totals| totals.self_size),
            types_by_retained_size: types_by(|totals| totals.retained_size),
            dominators: dominators.map(|node| Object::new(heap, node)).collect(),
            path: None,
            growth: None,
        }
    }
}

#[derive(Serialize)]
pub struct Type {
    pub name: String,
    pub count: u64,
    pub self_size: u64,
    pub retained_size: u64,
}

impl Type {
    fn new(heap: &Heap, index: usize) -> Self {
        let Totals { count, self_size, retained_size } = heap.totals[index];
        Type { name: text(heap.types.name(index)), count, self_size, retained_size }
    }
}

#[derive(Serialize)]
pub struct Object {
    pub id: u32,
    pub name: String,
    #[serde(rename = "type")]
    pub type_name: String,
    pub self_size: u64,
    pub retained_size: u64,
}

impl Object {
    pub fn new(heap: &Heap, node: u32) -> Self {
        Object {
            id: heap.nodes.id(node),
            name: text(heap.strings.get(heap.nodes.name(node))),
            type_name: text(heap.types.name(heap.type_of(node))),
            self_size: heap.nodes.size(node),
            retained_size: heap.retained_sizes[node as usize],
        }
    }
}

/// The `top` items of greatest `key`, the greatest first. Ties go to the lesser item.
pub fn largest<T: Ord + Copy, K: Ord>(
    top: usize,
    items: impl Iterator<Item = T>,
    key: impl Fn(T) -> K,
) -> impl Iterator<Item = T> {
    let mut kept = BinaryHeap::new();
    for item in items {
        let entry = (Reverse(key(item)), item);
        if kept.len() < top {
            kept.push(entry);
        } else if let Some(mut least) = kept.peek_mut().filter(|least| entry < **least) {
            *least = entry;
        }
    }
    kept.into_sorted_vec().into_iter().map(|(_, item)| item)
}

/// A name from the file, as Unicode of a bounded length.
pub fn text(name: &[u8]) -> String {
    // No character takes more than four bytes, so this leaves enough to need the cut.
    let start = &name[..name.len().min(4 * (LONGEST_NAME + 1))];
    cut(&String::from_utf8_lossy(start), LONGEST_NAME)
}

/// At most `length` characters, and an ellipsis if there were more.
pub fn cut(text: &str, length: usize) -> String {
    match text.char_indices().nth(length) {
        Some((end, _)) => format!("{}…", &text[..end]),
        None => text.to_owned(),
    }
}
