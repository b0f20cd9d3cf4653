//! `listing.txt` has every command, argument, event and JSON key. It may only grow: what goes from
//! it breaks someone's script.

// Only there does the log have resident memory.
#![cfg(target_os = "linux")]

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use serde_json::Value;

use crate::support::{Run, sump, write_snapshot};

const LISTING: &str = include_str!("listing.txt");

/// A log with a pause of 2 ms and a `mutate` call of 64 MiB, for which advice has a cure.
const LONG_CALL: &str = r#"{"event":"start","pid":1,"heap":0,"version":1,"collector":"none"}
{"event":"totals","pid":1,"heap":0,"peak_rss_bytes":1,"mutate_calls":1,"allocated_bytes":67108864,
"max_pause_ns":2000000,"p99_pause_ns":0,"pause_cpu_ns":0,"collect_ns":0,"background_cpu_ns":0,
"minor_collections":0,"major_collections":0}
"#;

#[derive(Default)]
struct Listing(BTreeSet<String>);

impl Listing {
    /// Adds each argument in a command's help, with its default and its possible values.
    fn add_arguments(&mut self, command: &str) {
        let help = sump(&format!("{command} -h")).exits(0).stdout;
        let (help, _examples) = help.split_once("Examples:").unwrap();
        let name = format!("sump {command}");
        for line in help.lines().filter(|line| line.starts_with("  ")) {
            let (argument, meaning) = line.trim().split_once("  ").expect(line);
            let terms = ["[default: ", "[possible values: "].map(|term| meaning.find(term));
            let terms = terms.into_iter().flatten().min().map_or("", |start| &meaning[start..]);
            self.0.insert(format!("{}: {argument} {terms}", name.trim()).trim().to_owned());
        }
    }

    /// Adds the path of each key in `value`.
    fn add_keys(&mut self, path: &str, value: &Value) {
        match value {
            Value::Object(keys) => {
                for (key, value) in keys {
                    let path = format!("{path}.{key}");
                    self.add_keys(&path, value);
                    self.0.insert(path + if value.is_array() { "[]" } else { "" });
                }
            }
            Value::Array(items) => {
                items.iter().for_each(|item| self.add_keys(&format!("{path}[]"), item));
            }
            _ => {}
        }
    }
}

fn actual(directory: &Path) -> Listing {
    let mut listing = Listing::default();
    for command in ["", "advise", "compare", "completions", "inspect", "report"] {
        listing.add_arguments(command);
    }
    let json = |arguments: &str, code| {
        let mut command = sump(&format!("{arguments} --json"));
        command.current_dir(directory).env("SUMP_LOG", "app.log").exits(code).json()
    };

    // Between them, these two have every kind of event.
    let result = json("compare --runs 1 --collectors generational,incremental", 0);
    listing.add_keys("result: ", &result);
    for line in fs::read_to_string(directory.join("app.log")).unwrap().lines() {
        let line: Value = line.parse().unwrap();
        listing.0.insert(format!("event: {}", line["event"].as_str().unwrap()));
        listing.add_keys("log: ", &line);
    }
    listing.add_keys("result: ", &json("report app.log", 0));

    fs::write(directory.join("long.log"), LONG_CALL.replace(",\n", ",")).unwrap();
    listing.add_keys("advice: ", &json("advise", 0));
    listing.add_keys("advice: ", &json("advise long.log --startup yes --pause 1ms", 3));

    write_snapshot(&directory.join("before"), 1);
    write_snapshot(&directory.join("after"), 3);
    listing.add_keys("inspection: ", &json("inspect after --since before --path Session", 0));
    listing
}

#[test]
fn the_arguments_and_keys_are_those_of_the_listing() {
    let Listing(actual) = actual(tempfile::tempdir().unwrap().path());
    let listed = BTreeSet::from_iter(LISTING.lines().map(String::from));
    let [gone, new] =
        [&listed - &actual, &actual - &listed].map(|it| Vec::from_iter(it).join("\n"));
    assert!(
        listed == actual,
        "These are gone, which breaks users' scripts:\n{gone}\n\n\
         These are new; add them to tests/surface/listing.txt:\n{new}\n"
    );
}

#[test]
fn the_manual_has_every_flag_event_and_key() {
    let manual = crate::manual::PAGES.concat();
    for line in LISTING.lines() {
        let (kind, item) = line.split_once(": ").unwrap();
        let name = match item.split([' ', ',']).find(|word| word.starts_with("--")) {
            Some("--help" | "--version") => continue,
            Some(flag) => flag,
            None if kind.starts_with("sump") => continue,
            None => item.rsplit('.').next().unwrap().trim_end_matches("[]"),
        };
        let quoted = [('`', '`'), ('`', ' '), ('.', '`'), ('"', '"')];
        let has = |(open, close)| manual.contains(&format!("{open}{name}{close}"));
        assert!(quoted.into_iter().any(has), "the manual lacks {line}");
    }
}
