//! What `inspect` says of a sound file.

use serde_json::{Value, json};

use crate::file::{File, ROOT};
use crate::{assert_refused, columns, inspect, report, sump};

fn retained(file: File) -> Value {
    columns(&report("", file.text())["dominators"], &["id", "retained_size"])
}

fn path(target: &str, file: &File) -> Value {
    columns(&report(&format!("--path {target}"), file.text())["path"]["steps"], &["edge", "id"])
}

#[test]
fn the_report_gives_totals_types_and_dominators() {
    let report = report("--top 3", File::sample().text());
    assert_eq!([&report["node_count"], &report["edge_count"], &report["self_size"]], [6, 6, 221]);
    assert_eq!(
        columns(&report["types_by_self_size"], &["name", "count", "self_size"]),
        json!([["List", 1, 100], ["Function", 1, 64], ["Item", 2, 50]])
    );
    assert_eq!(
        columns(&report["dominators"], &["id", "name", "self_size", "retained_size"]),
        json!([[3, "List", 100, 157], [11, "main", 64, 64], [5, "Item", 20, 50]])
    );
}

#[test]
fn an_object_under_another_of_its_type_is_not_counted_twice() {
    let types = &report("", File::sample().text())["types_by_retained_size"];
    let expected = json!([["List", 157], ["Function", 64], ["Item", 50], ["(string)", 7]]);
    assert_eq!(columns(types, &["name", "retained_size"]), expected);
}

#[test]
fn elements_are_grouped_by_their_tags() {
    let file = File::new().node(3, "native", "<p id=\"a\">", 8).node(5, "native", "<p>", 8);
    let types = &report("", file.text())["types_by_self_size"];
    assert_eq!(columns(types, &["name", "count"]), json!([["<p>", 2]]));
}

#[test]
fn the_tables_show_the_same() {
    let tables = inspect("", File::sample().text()).unwrap();
    let lines: Vec<_> =
        tables.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    for line in ["a: 6 nodes, 6 edges, 221 B", "2 50 B 50 B Item", "64 B 64 B Function main @11"] {
        assert!(lines.iter().any(|shown| shown == line), "no {line:?} in:\n{tables}");
    }
}

/// Two objects on the root, of which the first holds a third.
fn rivals() -> File {
    File::new().object(3, "A", 1, ROOT).object(5, "B", 2, ROOT).object(7, "C", 10, 3)
}

#[test]
fn weak_edges_and_shortcuts_retain_nothing() {
    for kind in ["weak", "shortcut"] {
        assert_eq!(retained(rivals().edge(5, kind, "x", 7)), json!([[3, 11], [7, 10], [5, 2]]));
    }
    assert_eq!(retained(rivals().edge(5, "hidden", "99", 7)), json!([[7, 10], [5, 2], [3, 1]]));
}

#[test]
fn an_ephemerons_value_is_charged_to_its_key() {
    let name = "1 / part of key (B @5) -> value (V @9) pair in WeakMap (table @3)";
    let file = rivals().node(9, "object", "V", 100);
    let file = file.edge(3, "internal", name, 9).edge(5, "internal", name, 9);
    assert_eq!(path("V", &file), json!([["next", 5], [name, 9]]));
    assert_eq!(retained(file), json!([[5, 102], [9, 100], [3, 11], [7, 10]]));
}

#[test]
fn the_debugger_takes_nothing_from_what_the_globals_reach() {
    let file = rivals().edge(ROOT, "shortcut", "global", 3).edge(5, "property", "watched", 7);
    assert_eq!(retained(file), json!([[3, 11], [7, 10], [5, 2]]));
}

#[test]
fn what_only_weak_edges_and_itself_reach_still_retains() {
    let file = File::new().node(3, "object", "A", 1).object(5, "B", 2, 3);
    let file = file.edge(ROOT, "weak", "cache", 3).edge(3, "property", "me", 3);
    assert_refused(inspect("--path B", file.text()), "nothing retains B");
    assert_eq!(retained(file), json!([[3, 3], [5, 2]]));
}

#[test]
fn a_dead_cycle_takes_nothing_from_the_living() {
    let file = rivals().node(9, "object", "D", 4).object(11, "E", 5, 9);
    let file = file.edge(11, "property", "back", 9).edge(11, "property", "live", 7);
    assert_eq!(retained(file), json!([[3, 11], [7, 10], [11, 5], [9, 4], [5, 2]]));
}

#[test]
fn sizes_may_pass_32_bits() {
    let file = File::new().object(3, "A", u32::MAX.into(), ROOT).object(5, "B", 5 << 32, 3);
    assert_eq!(retained(file), json!([[3, (6u64 << 32) - 1], [5, 5u64 << 32]]));
}

#[test]
fn a_path_is_the_shortest_to_an_id_or_to_any_of_a_type() {
    let file = File::sample().edge(ROOT, "weak", "cache", 9);
    assert_eq!(path("@9", &file), json!([["next", 3], ["[4]", 9]]));
    assert_eq!(path("7", &file), json!([["next", 3], ["next", 5], ["next", 7]]));
    assert_eq!(path("Item", &file), json!([["next", 3], ["next", 5]]));
    assert_refused(inspect("--path @8", file.text()), "no object @8");
    assert_refused(inspect("--path item", file.text()), "no type `item`; it has `Item`");
}

#[test]
fn a_long_path_keeps_its_ends() {
    let file = (2..=1001).fold(File::new(), |file, id| file.object(id, "Link", 8, id - 1)).text();
    let path = &report("--path @1001", &file)["path"];
    assert_eq!(path["length"], 1000);
    assert_eq!([49, 50, 99].map(|step| &path["steps"][step]["depth"]), [50, 951, 1000]);
    assert!(inspect("--path @1001", &file).unwrap().contains("(900 more steps)"));
}

#[test]
fn growth_is_told_by_type_and_by_id() {
    let list = |size| File::new().object(3, "List", size, ROOT).object(5, "Item", 20, 3);
    let before = list(100).object(7, "Item", 20, 3).object(9, "Old", 5, ROOT).text();
    let after = list(110).object(9, "Item", 30, 3).object(11, "Item", 40, 3).text();
    let run = |options| {
        sump(&format!("inspect b --since a {options}"), &[before.as_bytes(), after.as_bytes()])
    };
    let growth = &run("--json").unwrap().parse::<Value>().unwrap()["growth"];

    let keys = ["added_count", "added_size", "removed_count", "removed_size", "self_size_change"];
    assert_eq!(keys.map(|key| &growth[key]), [2, 70, 2, 25, 55]);
    assert_eq!(columns(&growth["types"], &["name"]), json!([["Item"], ["List"]]));
    assert_eq!(columns(&growth["types"], &keys), json!([[2, 70, 1, 20, 50], [0, 0, 0, 0, 10]]));
    assert_eq!(
        columns(&growth["objects"], &["id", "is_new", "retained_size_change"]),
        json!([[3, false, 60], [11, true, 40], [9, true, 30]])
    );
    assert!(run("").unwrap().contains("+55 B; 2 nodes are new (70 B) and 2 are gone (25 B)"));
}

#[test]
fn names_are_cut_and_cannot_drive_the_terminal() {
    let name = format!("\x1b[2J\u{9b}\u{202e}\r{}", "é".repeat(100_000));
    let file = File::new().node(3, "object", &name, 8).edge(ROOT, "property", &name, 3).text();
    let empty = File::new().text();
    for options in ["", "--path 3", "--since b", "--json --path 3 --since b"] {
        let shown = sump(&format!("inspect a {options}"), &[file.as_bytes(), empty.as_bytes()]);
        let shown = shown.unwrap();
        assert!(!shown.contains(['\x1b', '\u{9b}', '\u{202e}', '\r']), "{shown:?}");
        assert!(shown.contains("é…") && shown.len() < 40_000, "{options}");
    }
    assert!(report("", &file)["dominators"][0]["name"].as_str().unwrap().starts_with(&name[..20]));
}
