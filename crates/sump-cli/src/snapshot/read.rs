//! Reads a snapshot in one pass, and checks all of it.
//!
//! The members may come in any order, so the arrays of numbers are first packed as they are, and
//! split into columns at the end. Memory thus follows what the file holds, never what it declares.

use std::io::Read;

use anyhow::{Context, Result, bail, ensure};

use super::header::{Header, Layout};
use super::json::Parser;
use super::{EdgeKind, Edges, Graph, Label, Nodes, Packed, Snapshot, Strings};

pub fn snapshot(input: impl Read) -> Result<Snapshot> {
    let mut parser = Parser::new(input);
    match parser.token()? {
        Some(b'{') => {}
        Some(_) => bail!("not a heap snapshot: it does not start with a JSON object"),
        None => bail!("the file is empty"),
    }
    let (mut header, mut nodes, mut edges, mut strings) = (None::<Header>, None, None, None);
    parser.object(|parser, key| match key {
        b"snapshot" => once("snapshot", &mut header, || Header::read(parser)),
        b"nodes" => {
            once("nodes", &mut nodes, || numbers(parser, header.as_ref().map(|h| &h.nodes)))
        }
        b"edges" => {
            once("edges", &mut edges, || numbers(parser, header.as_ref().map(|h| &h.edges)))
        }
        b"strings" => once("strings", &mut strings, || string_table(parser)),
        _ => parser.skip(),
    })?;

    let missing = |key| format!("not a heap snapshot: it has no `{key}`");
    let header = header.with_context(|| missing("snapshot"))?;
    let nodes = nodes.with_context(|| missing("nodes"))?;
    let edges = edges.with_context(|| missing("edges"))?;
    let strings = strings.with_context(|| missing("strings"))?;
    parser.end()?;

    let (nodes, starts) = node_columns(&header.nodes, nodes, &strings)?;
    let edges = edge_columns(&header, edges, starts, &strings)?;
    Ok(Snapshot { nodes, edges, strings })
}

fn once<T>(key: &str, slot: &mut Option<T>, read: impl FnOnce() -> Result<T>) -> Result<()> {
    ensure!(slot.is_none(), "`{key}` appears twice");
    *slot = Some(read().with_context(|| format!("in `{key}`"))?);
    Ok(())
}

fn numbers(parser: &mut Parser<impl Read>, layout: Option<&Layout>) -> Result<Packed> {
    let most = layout.map_or(Ok(u64::MAX), Layout::length)?;
    let mut numbers = Packed::default();
    parser.array(|parser| {
        numbers.push(parser.unsigned()?);
        ensure!(numbers.count() <= most, "more than the {most} numbers that its count allows");
        Ok(())
    })?;
    Ok(numbers)
}

fn string_table(parser: &mut Parser<impl Read>) -> Result<Strings> {
    let mut strings = Strings::default();
    parser.array(|parser| {
        parser.string(&mut strings.bytes).map(|()| strings.ends.push(strings.bytes.len()))
    })?;
    Ok(strings)
}

/// Also returns where each node's edges start.
fn node_columns(layout: &Layout, array: Packed, strings: &Strings) -> Result<(Nodes, Vec<u32>)> {
    let records = layout.records(&array, ["type", "name", "id", "self_size", "edge_count"])?;
    ensure!(records.len() > 0, "there are no nodes, not even a root");
    let mut nodes = Nodes { kind_names: layout.kinds()?.to_vec(), ..Nodes::default() };
    let mut starts = vec![0];
    let mut edges = 0u64;
    for (node, [kind, name, id, size, edge_count]) in (0u32..).zip(records) {
        let mut add = || -> Result<()> {
            nodes.kinds.push(index("type", kind, nodes.kind_names.len())? as u8);
            nodes.names.push(index("name", name, strings.count())?);
            nodes.ids.push(narrow("id", id)?);
            nodes.sizes.push(size.try_into().unwrap_or(u32::MAX));
            if size >= u32::MAX.into() {
                nodes.huge_sizes.insert(node, size);
            }
            nodes.total_size = nodes.total_size.saturating_add(size);
            ensure!(i64::try_from(nodes.total_size).is_ok(), "`self_size` {size} is too large");
            edges += u64::from(narrow("edge_count", edge_count)?);
            starts.push(edges.try_into().context("`edge_count` is too large")?);
            Ok(())
        };
        add().with_context(|| format!("in node {node}"))?;
    }
    Ok((nodes, starts))
}

fn edge_columns(
    header: &Header,
    array: Packed,
    starts: Vec<u32>,
    strings: &Strings,
) -> Result<Edges> {
    let records = header.edges.records(&array, ["type", "name_or_index", "to_node"])?;
    let (count, owned) = (records.len(), starts[starts.len() - 1] as usize);
    ensure!(count == owned, "`edge_count` is {count}, but the nodes own {owned} edges");
    let kinds: Vec<_> = header.edges.kinds()?.iter().map(|name| edge_kind(name)).collect();
    let (width, length) = (header.nodes.width(), header.nodes.length()?);

    let mut edges = Edges {
        graph: Graph { starts, targets: Vec::with_capacity(count) },
        kinds: Vec::with_capacity(count),
        labels: Vec::with_capacity(count),
    };
    for (edge, [kind, label, offset]) in records.enumerate() {
        let mut add = || -> Result<()> {
            edges.kinds.push(kinds[index("type", kind, kinds.len())? as usize]);
            edges.labels.push(narrow("name_or_index", label)?);
            if let Label::Name(_) = edges.label(edge) {
                index("name_or_index", label, strings.count())?;
            }
            ensure!(offset < length, "`to_node` {offset} is out of range: not below {length}");
            ensure!(offset % width == 0, "`to_node` {offset} is not the start of a node");
            edges.graph.targets.push((offset / width) as u32);
            Ok(())
        };
        add().with_context(|| format!("in edge {edge}"))?;
    }
    Ok(edges)
}

fn edge_kind(name: &str) -> EdgeKind {
    match name {
        "element" => EdgeKind::Element,
        "hidden" => EdgeKind::Hidden,
        "internal" => EdgeKind::Internal,
        "shortcut" => EdgeKind::Shortcut,
        "weak" => EdgeKind::Weak,
        _ => EdgeKind::Named,
    }
}

#[inline]
fn index(field: &str, value: u64, count: usize) -> Result<u32> {
    ensure!(value < count as u64, "`{field}` {value} is out of range: not below {count}");
    narrow(field, value)
}

#[inline]
fn narrow(field: &str, value: u64) -> Result<u32> {
    value.try_into().ok().with_context(|| format!("`{field}` {value} does not fit in 32 bits"))
}
