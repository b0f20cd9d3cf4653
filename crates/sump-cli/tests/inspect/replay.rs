//! `sump compare replay`.

use serde_json::Value;
use sump::Collector;
use sump_workloads::XorShift;

use crate::file::{File, ROOT};
use crate::{assert_refused, gzip, sump};

fn replay(options: &str, file: impl AsRef<[u8]>) -> Result<String, String> {
    sump(&format!("compare replay a --runs 1 --json {options}"), &[file.as_ref()])
}

/// Sharing, cycles, weak edges, garbage and a few large objects.
fn tangle() -> File {
    const LAST: u32 = 1500;
    let mut random = XorShift::new();
    let mut below = |bound| random.next_u32() % bound;
    let mut file = File::new();
    for id in 2..=LAST {
        let size = if id % 100 == 0 { 50_000 } else { below(200).into() };
        let kind = if below(20) == 0 { "weak" } else { "property" };
        file = file.node(id, "object", "T", size).edge(1 + below(id - 1), kind, "child", id);
    }
    for kind in ["property", "weak"].repeat(300) {
        file = file.edge(1 + below(LAST), kind, "link", 1 + below(LAST));
    }
    file
}

#[test]
fn every_collector_gives_the_same_checksum() {
    let report: Value = replay("", gzip(tangle().text())).unwrap().parse().unwrap();
    assert_eq!(report["checksums_equal"], true);
    let rows = report["results"].as_array().unwrap();
    assert_eq!(rows.len(), Collector::ALL.len());
    assert!(rows.iter().all(|row| row["status"] == "ok"), "{report:#}");
}

#[test]
fn the_checksum_follows_strong_edges_and_weak_edges_to_live_objects() {
    let checksum = |file: File| {
        let report: Value = replay("--collectors copying", file.text()).unwrap().parse().unwrap();
        report["results"][0]["checksum"].as_u64().unwrap()
    };
    let plain = checksum(File::sample());
    assert_ne!(plain, checksum(File::new()));
    assert_ne!(plain, checksum(File::sample().edge(7, "property", "back", 3)));
    assert_ne!(plain, checksum(File::sample().edge(7, "weak", "back", 3)));
    assert_eq!(plain, checksum(File::sample().node(13, "object", "T", 8).edge(7, "weak", "x", 13)));
}

#[test]
fn a_file_that_cannot_be_replayed_is_refused_before_any_run() {
    assert_refused(sump("compare replay", &[]), "`replay` needs a file");
    assert_refused(replay("", &File::sample().text()[..300]), "truncated");
    let huge = File::new().object(3, "Buffer", 1 << 50, ROOT);
    assert_refused(replay("--memory-limit 1GiB", huge.text()), "--memory-limit is 1024.0 MiB");
}
