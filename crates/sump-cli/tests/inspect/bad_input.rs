//! A bad file gets one line that names the cause.

use serde_json::json;
use sump_workloads::XorShift;

use crate::file::File;
use crate::{assert_refused, gzip, inspect, sump};

#[test]
fn a_foreign_file_is_refused() {
    assert_refused(sump("inspect missing", &[]), "cannot read missing: No such file");
    assert_refused(sump("inspect .", &[]), "directory");
    assert_refused(inspect("", " \n"), "empty");
    for foreign in ["<html>", "\x7fELF\0", "[1, 2]", r#"{"name": "package"}"#] {
        assert_refused(inspect("", foreign), "not a heap snapshot");
    }
    assert_refused(inspect("", r#"{"nodes": [{"id": 1}]}"#), "in `nodes`: expected an unsigned");
}

#[test]
fn a_truncated_file_is_refused() {
    let text = File::sample().text();
    for length in (1..text.len()).rev().step_by(7) {
        assert_refused(inspect("", &text.as_bytes()[..length]), "truncated");
    }
    let zipped = gzip(&text);
    for length in [2, 20, zipped.len() - 1] {
        assert_refused(inspect("", &zipped[..length]), "gzip data is truncated");
    }
}

#[test]
fn a_wrong_value_is_named() {
    for (place, value, cause) in [
        ("/nodes/7", json!(6), "in node 1: `type` 6 is out of range"),
        ("/nodes/8", json!(500), "in node 1: `name` 500 is out of range"),
        ("/nodes/9", json!(1u64 << 32), "`id` 4294967296 does not fit"),
        ("/nodes/10", json!(1u64 << 63), "`self_size` 9223372036854775808 is too large"),
        ("/nodes/10", json!(u64::MAX), "too large"),
        ("/nodes/10", json!(-1), "expected an unsigned whole number"),
        ("/nodes/10", json!(1.5), "but found `.`"),
        ("/nodes/11", json!(4_000_000_000u32), "the nodes own 4000000004 edges"),
        ("/edges/0", json!(6), "in edge 0: `type` 6 is out of range"),
        ("/edges/1", json!(500), "`name_or_index` 500 is out of range"),
        ("/edges/2", json!(42), "`to_node` 42 is out of range"),
        ("/edges/2", json!(8), "`to_node` 8 is not the start of a node"),
        ("/strings/0", json!(0), "in `strings`: expected a string"),
        ("/snapshot/node_count", json!(4_000_000_000u32), "`node_count` is 4000000000, but"),
        ("/snapshot/edge_count", json!(1u64 << 60), "more than a snapshot can hold"),
        ("/snapshot/edge_count", json!(5), "`edge_count` is 5, but"),
        ("/snapshot/meta/node_fields/2", json!("key"), "`node_fields` lacks `id`"),
        ("/snapshot/meta/edge_types", json!([]), "`edge_types` lists no types"),
    ] {
        let mut json = File::sample().json();
        *json.pointer_mut(place).unwrap() = value;
        assert_refused(inspect("", json.to_string()), cause);
    }
}

#[test]
fn wrong_structure_is_named() {
    let text = File::sample().text();
    assert_refused(inspect("", text.repeat(2)), "expected the end of the file");
    assert_refused(inspect("", text.replace("\"edges\"", "\"nodes\"")), "`nodes` appears twice");
    assert_refused(inspect("", text.replace("\"edges\"", "\"other\"")), "it has no `edges`");
    assert_refused(inspect("", text.replace("List", r"\u12x4")), "a hexadecimal digit");
    assert_refused(inspect("", text.replace("\"nodes\":[", "\"nodes\":[0,")), "more than the 42");
}

#[test]
fn a_gzip_bomb_is_stopped_early() {
    for (start, filler) in [("", " "), ("{\"strings\":[\"", "a"), ("{\"nodes\":[", "0,")] {
        let gibibytes = gzip(filler.repeat(1 << 20)).repeat(4096);
        assert_refused(inspect("", [gzip(start), gibibytes].concat()), "as a bomb does");
    }
}

#[test]
fn no_mutation_of_a_file_crashes_the_reader_or_the_analysis() {
    const BYTES: &[u8] = b"0123456789012345678901234567890123456789,,[]{}\"\\u-: \0\xff";
    let sample = File::sample().text().into_bytes();
    let mut random = XorShift::new();
    let mut below = |bound: usize| random.next_u32() as usize % bound;
    let mut accepted = 0;
    for _ in 0..600 {
        let mut file = sample.clone();
        for _ in 0..=below(2) {
            let (place, byte) = (below(file.len()), BYTES[below(BYTES.len())]);
            match below(4) {
                0 => file.insert(place, byte),
                1 => drop(file.remove(place)),
                _ => file[place] = byte,
            }
        }
        accepted += u32::from(sump("inspect a --path 3 --since a", &[&file]).is_ok());
    }
    assert!((30..570).contains(&accepted), "both outcomes must be common: {accepted}");
}
