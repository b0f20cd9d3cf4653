//! The report, for people. Names come last on a line, where their width moves no column.

use bytesize::ByteSize;

use super::growth::Growth;
use super::path::Path;
use super::report::{Object, Report, Type, cut};
use crate::terminal::{Align, Table, printable};

/// In characters.
const LONGEST_NAME: usize = 80;
const LONGEST_EDGE: usize = 40;

pub fn render(report: &Report) -> String {
    let Report { file, node_count, edge_count, self_size, .. } = report;
    let totals = format!("{node_count} nodes, {edge_count} edges, {}", size(*self_size));
    let mut sections = vec![format!("{}: {totals}\n", printable(file))];
    sections.extend(report.growth.iter().flat_map(growth));
    sections.extend(report.path.iter().map(path));
    // The answer to a question is not buried under the overview.
    if sections.len() == 1 {
        sections.extend([
            types("Largest types by own size", &report.types_by_self_size),
            types("Largest types by retained size", &report.types_by_retained_size),
            dominators(&report.dominators),
        ]);
    }
    sections.join("\n")
}

fn types(title: &str, types: &[Type]) -> String {
    let rows = types.iter().map(|row| {
        [row.count.to_string(), size(row.self_size), size(row.retained_size), name(&row.name)]
    });
    section(title, ["count", "own size", "retained", "type"], rows)
}

fn dominators(objects: &[Object]) -> String {
    let rows =
        objects.iter().map(|row| [size(row.self_size), size(row.retained_size), object(row)]);
    section("Largest dominators", ["own size", "retained", "object"], rows)
}

fn path(path: &Path) -> String {
    let mut rows = Vec::new();
    let mut depth = 0;
    for step in &path.steps {
        if step.depth > depth + 1 {
            let gap = format!("({} more steps)", step.depth - depth - 1);
            rows.push([String::new(), String::new(), gap]);
        }
        depth = step.depth;
        let edge = printable(&cut(&step.edge, LONGEST_EDGE));
        let link = format!("{edge} -> {}", object(&step.object));
        rows.push([depth.to_string(), size(step.object.retained_size), link]);
    }
    let title = format!("Shortest retaining path from the root to {}", name(&path.target));
    section(&title, ["step", "retained", "edge -> object"], rows)
}

fn growth(Growth { total, types, objects }: &Growth) -> [String; 3] {
    let summary = format!(
        "Since the earlier snapshot: {}; {} nodes are new ({}) and {} are gone ({})\n",
        size_change(total.self_size_change),
        total.added_count,
        size(total.added_size),
        total.removed_count,
        size(total.removed_size),
    );
    let types = types.iter().map(|row| {
        [
            row.change.added_count.to_string(),
            row.change.removed_count.to_string(),
            format!("{:+}", row.change.count_change),
            size_change(row.change.self_size_change),
            name(&row.name),
        ]
    });
    let objects = objects.iter().map(|row| {
        let described = object(&row.object) + if row.is_new { " (new)" } else { "" };
        [size_change(row.retained_size_change), size(row.object.retained_size), described]
    });
    [
        summary,
        section("Types that grew", ["new", "gone", "count", "own size", "type"], types),
        section("Objects that retain more", ["growth", "retained", "object"], objects),
    ]
}

fn section<const N: usize>(
    title: &str,
    columns: [&str; N],
    rows: impl IntoIterator<Item = [String; N]>,
) -> String {
    let align = |column| if column + 1 < N { Align::Right } else { Align::Left };
    let mut table = Table::new(columns.into_iter().zip((0..N).map(align)));
    let mut rows = rows.into_iter().peekable();
    if rows.peek().is_none() {
        return format!("{title}: none\n");
    }
    rows.for_each(|row| table.row(row, ""));
    format!("{title}\n{}", table.render())
}

fn object(Object { id, name: own, type_name, .. }: &Object) -> String {
    if own.is_empty() || own == type_name {
        format!("{} @{id}", name(type_name))
    } else {
        format!("{} {} @{id}", name(type_name), name(own))
    }
}

fn name(name: &str) -> String {
    printable(&cut(name, LONGEST_NAME))
}

fn size(bytes: u64) -> String {
    ByteSize(bytes).to_string()
}

fn size_change(bytes: i64) -> String {
    format!("{}{}", if bytes < 0 { '-' } else { '+' }, size(bytes.unsigned_abs()))
}
