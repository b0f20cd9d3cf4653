//! The same snapshot, written in other ways, gives the same report.

use serde_json::json;

use crate::file::{File, in_order};
use crate::{gzip, report};

#[track_caller]
fn assert_reads_as_the_sample(file: impl AsRef<[u8]>) {
    assert_eq!(report("--path 9", file), report("--path 9", File::sample().text()));
}

#[test]
fn offsets_come_from_meta() {
    let node_24 = ["type", "name", "id", "self_size", "edge_count", "detachedness"];
    assert_reads_as_the_sample(File::sample().with_fields(&node_24).to_string());
    let shuffled = ["edge_count", "colour", "id", "type", "self_size", "name"];
    assert_reads_as_the_sample(File::sample().with_fields(&shuffled).to_string());
}

#[test]
fn keys_may_come_in_any_order() {
    let json = File::sample().json();
    assert_reads_as_the_sample(in_order(&json, ["strings", "edges", "nodes", "snapshot"]));
    assert_reads_as_the_sample(in_order(&json, ["edges", "snapshot", "strings", "nodes"]));
}

#[test]
fn any_white_space_and_a_byte_order_mark_are_allowed() {
    let text = format!("\u{feff} {:#}\n", File::sample().json()).replace('\n', " \r\n\t");
    assert_reads_as_the_sample(&text);
    assert_reads_as_the_sample(Vec::from_iter(text.encode_utf16().flat_map(u16::to_le_bytes)));
}

#[test]
fn unknown_fields_of_any_depth_are_skipped() {
    let mut json = File::sample().json();
    let unknown = json!({ "nodes": [-1.5e-30, true, null, "]}\"\\", {}, [], { "a": [{}] }] });
    json["snapshot"]["meta"]["new"] = unknown.clone();
    json["snapshot"]["new"] = unknown.clone();
    json["new"] = unknown;
    let deep = format!("{{\"trace_tree\":{}{},", "[".repeat(1 << 20), "]".repeat(1 << 20));
    assert_reads_as_the_sample(json.to_string().replacen('{', &deep, 1));
}

#[test]
fn gzip_is_undone_even_in_several_members() {
    let text = format!("\u{feff}{}", File::sample().text());
    assert_reads_as_the_sample(gzip(&text));
    assert_reads_as_the_sample([gzip(&text[..50]), gzip(&text[50..])].concat());
}

#[test]
fn escapes_are_decoded_and_lone_surrogates_replaced() {
    let text = File::sample().text();
    assert_reads_as_the_sample(text.replace("é 🦀", r"\u00E9 \ud83e\udd80"));
    let report = report("", text.replace("List", r"\udd80a\ud83e\ud83e\udd80\/\n\ud83e"));
    assert_eq!(report["dominators"][0]["name"], "\u{fffd}a\u{fffd}🦀/\n\u{fffd}");
}

#[test]
fn a_token_may_lie_across_two_reads() {
    let text = File::sample().text().replace('🦀', r"\ud83e\udd80");
    for token in ["100", r"\udd80", "node_count"] {
        let padding = (64 << 10) - text.find(token).unwrap() - 2;
        assert_reads_as_the_sample(" ".repeat(padding) + &text);
    }
}
