//! The `snapshot` member of a file, which says how its two arrays of numbers are laid out.

use std::io::Read;

use anyhow::{Context, Result, ensure};

use super::json::Parser;
use super::{Packed, Unpacked};

/// The most fields or kinds that `meta` may list. V8 has 16 kinds of node.
const LONGEST_LIST: usize = 256;

pub struct Header {
    pub nodes: Layout,
    pub edges: Layout,
}

/// The layout of `nodes` or of `edges`: records of equal width, end to end.
pub struct Layout {
    /// `node` or `edge`.
    noun: &'static str,
    count: Option<u64>,
    fields: Vec<String>,
    /// For each field that is an enumeration, the names of its values.
    types: Vec<Vec<String>>,
}

impl Header {
    pub fn read(parser: &mut Parser<impl Read>) -> Result<Self> {
        let layout = |noun| Layout { noun, count: None, fields: Vec::new(), types: Vec::new() };
        let (mut nodes, mut edges) = (layout("node"), layout("edge"));
        parser.object(|parser, key| match key {
            b"node_count" => parser.unsigned().map(|count| nodes.count = Some(count)),
            b"edge_count" => parser.unsigned().map(|count| edges.count = Some(count)),
            b"meta" => parser.object(|parser, key| match key {
                b"node_fields" => list(parser, name).map(|fields| nodes.fields = fields),
                b"edge_fields" => list(parser, name).map(|fields| edges.fields = fields),
                b"node_types" => list(parser, values).map(|types| nodes.types = types),
                b"edge_types" => list(parser, values).map(|types| edges.types = types),
                _ => parser.skip(),
            }),
            _ => parser.skip(),
        })?;
        for layout in [&nodes, &edges] {
            layout.count()?;
            layout.kinds()?;
        }
        Ok(Header { nodes, edges })
    }
}

impl Layout {
    pub fn count(&self) -> Result<u32> {
        let noun = self.noun;
        let count = self.count.with_context(|| format!("`{noun}_count` is missing"))?;
        // The greatest index is kept free, to mean "none".
        let fitting = u32::try_from(count).ok().filter(|&count| count < u32::MAX);
        fitting.with_context(|| format!("`{noun}_count` is {count}, more than a snapshot can hold"))
    }

    pub fn width(&self) -> u64 {
        self.fields.len() as u64
    }

    /// How many numbers the array must hold.
    pub fn length(&self) -> Result<u64> {
        Ok(u64::from(self.count()?) * self.width())
    }

    /// The names of the values of the `type` field.
    pub fn kinds(&self) -> Result<&[String]> {
        let kinds = self.types.get(self.offset("type")?).filter(|kinds| !kinds.is_empty());
        Ok(kinds.with_context(|| format!("`{}_types` lists no types", self.noun))?)
    }

    /// Checks the array's length, and yields the named fields of each of its records.
    pub fn records<const N: usize>(
        &self,
        array: &Packed,
        fields: [&str; N],
    ) -> Result<impl ExactSizeIterator<Item = [u64; N]>> {
        let (noun, count, width) = (self.noun, self.count()?, self.fields.len());
        ensure!(
            array.count() == self.length()?,
            "`{noun}_count` is {count}, but `{noun}s` holds {} numbers, at {width} for each {noun}",
            array.count()
        );
        let mut offsets = [0; N];
        for (offset, field) in offsets.iter_mut().zip(fields) {
            *offset = self.offset(field)?;
        }
        let mut numbers = Unpacked(array.bytes());
        let mut record = vec![0; width];
        Ok((0..count).map(move |_| {
            record.iter_mut().zip(&mut numbers).for_each(|(field, number)| *field = number);
            offsets.map(|offset| record[offset])
        }))
    }

    fn offset(&self, field: &str) -> Result<usize> {
        let offset = self.fields.iter().position(|name| name == field);
        offset.with_context(|| format!("`{}_fields` lacks `{field}`", self.noun))
    }
}

fn list<R: Read, T>(
    parser: &mut Parser<R>,
    element: fn(&mut Parser<R>) -> Result<T>,
) -> Result<Vec<T>> {
    let mut list = Vec::new();
    parser.array(|parser| {
        ensure!(list.len() < LONGEST_LIST, "a list has more than {LONGEST_LIST} entries");
        element(parser).map(|element| list.push(element))
    })?;
    Ok(list)
}

fn name(parser: &mut Parser<impl Read>) -> Result<String> {
    let mut name = Vec::new();
    parser.string(&mut name)?;
    Ok(String::from_utf8_lossy(&name).into_owned())
}

/// The values of an enumeration. Any other field's type is a word, such as `number`.
fn values(parser: &mut Parser<impl Read>) -> Result<Vec<String>> {
    match parser.token()? {
        Some(b'[') => list(parser, name),
        _ => parser.skip().map(|()| Vec::new()),
    }
}
