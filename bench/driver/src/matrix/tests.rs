use serde_json::{Value, json};

use super::*;

/// Stands in for a runtime. Its `trees` is right, and its `cache` is wrong.
const FAKE: Runtime = Runtime {
    contender: "fake",
    product: "Fake",
    version: &["echo", "fake version v1.2.3 (build 7)"],
    if_refused: "this Fake has no collector",
    build: None,
    run: &["sh", "-c", "printf 'checksum 67283631\nseconds 1.5\nlongest_batch 0.25\n'"],
    has_splay: false,
};

const RUNTIMES: &[Runtime] = &[
    FAKE,
    Runtime { contender: "absent", version: &["no-such-runtime"], ..FAKE },
    Runtime { contender: "jvm-refusing", version: &["false"], ..FAKE },
    Runtime { contender: "no-compiler", build: Some(("no-such-compiler", "none")), ..FAKE },
];

const MACHINE: Machine = Machine { cpu: None, cores: 2, memory_bytes: None };

fn contenders(collectors: &[&str], names: &[&str]) -> Result<Vec<Contender>> {
    let owned = |words: &[&str]| words.iter().map(|&word| word.into()).collect::<Vec<_>>();
    select(owned(collectors), RUNTIMES, &owned(names))
}

fn measured(workload: &str, names: &[&str]) -> (Matrix, Value) {
    let matrix = Matrix::measure(contenders(&[], names).unwrap(), &[workload], 2);
    let result = result::of(&matrix, workload, &MACHINE);
    (matrix, result)
}

#[test]
fn a_result_has_the_keys_and_units_of_sump_compare() {
    let (_, result) = measured("trees", &["fake"]);
    assert_eq!([&result["version"], &result["runs"]], [1, 2]);
    assert_eq!(result["sump_version"].as_str().unwrap().split('.').count(), 3);
    assert_eq!(result["workload"], "trees");
    assert_eq!(result["checksums_equal"], true);
    let entry = &result["results"][0];
    assert_eq!(
        [&entry["collector"], &entry["runtime"], &entry["status"]],
        ["fake", "Fake 1.2.3", "ok"]
    );
    for figures in [entry, &entry["runs"][0], &entry["runs"][1]] {
        assert_eq!(figures["checksum"], 67_283_631);
        assert_eq!([&figures["seconds"], &figures["max_batch_ms"]], [1.5, 250.0]);
        assert!(figures["peak_rss_bytes"].is_u64() && figures["startup_ms"].is_f64(), "{figures}");
    }
}

#[test]
fn what_is_missing_is_a_row_that_says_so_and_no_failure() {
    let (matrix, result) = measured("trees", &[]);
    let table = tables::all(&matrix, &["trees"], &MACHINE);
    for (index, name, reason) in [
        (1, "absent", "no-such-runtime is not installed"),
        (2, "jvm-refusing", "this Fake has no collector"),
        (3, "no-compiler", "no-such-compiler is not installed"),
    ] {
        let entry = &result["results"][index];
        assert_eq!(
            [&entry["collector"], &entry["status"], &entry["message"]],
            [name, "missing", reason]
        );
        assert!(entry["seconds"].is_null() && entry["startup_ms"].is_null(), "{entry}");
        assert!(table.lines().any(|line| line.contains(name) && line.contains(reason)), "{table}");
    }
    assert_eq!(matrix.failures(), 0);
}

#[test]
fn a_wrong_checksum_fails_and_leaves_no_figures() {
    let (matrix, result) = measured("cache", &["fake"]);
    assert_eq!(matrix.failures(), 1);
    assert_eq!(result["checksums_equal"], false);
    let entry = &result["results"][0];
    assert_eq!(entry["status"], "failed");
    assert_eq!(entry["message"], "checksum 67283631, expected 1559154110001");
    assert_eq!(
        [&entry["seconds"], &entry["startup_ms"], &entry["runs"]],
        [&Value::Null, &Value::Null, &json!([])]
    );
}

#[test]
fn contenders_are_chosen_by_name_or_by_family() {
    let chosen = |names| -> Result<Vec<String>> {
        Ok(contenders(&["copying", "lxr"], names)?.iter().map(|it| it.name().into()).collect())
    };
    assert_eq!(chosen(&["fake", "lxr"]).unwrap(), ["lxr", "fake"]);
    assert_eq!(chosen(&["sump", "jvm"]).unwrap(), ["copying", "lxr", "jvm-refusing"]);
    assert!(chosen(&["ruby"]).unwrap_err().to_string().starts_with("no contender \"ruby\""));
}

#[test]
fn tables_replace_only_what_is_between_the_markers() {
    let page = |tables| format!("before\n<!-- matrix -->\n{tables}<!-- /matrix -->\nafter\n");
    assert_eq!(tables::spliced(&page("old\n"), "new\n").unwrap(), page("new\n"));
    assert!(tables::spliced("<!-- matrix -->\nno end\n", "new\n").is_err());
}
