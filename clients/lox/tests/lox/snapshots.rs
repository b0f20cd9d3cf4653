//! Saving a session after a prelude, and starting from it.

use std::fs;
use std::path::Path;
use std::process::Command;

use sump::{Collector, Heap};
use sump_lox::{Error, Session, limits};

const PRELUDE: &str = r#"
    class Base { init(name) { this.name = name; } greet() { return "I am " + this.name; } }
    class Derived < Base { greet() { return super.greet() + "!"; } }
    fun counter() { var count = 0; fun next() { count = count + 1; return count; } return next; }
    var next = counter();
    next();
    var ring = Derived("ri" + "ng");
    ring.next = ring;
    var greet = ring.greet;
"#;

const SCRIPT: &str = r#"
    class Other { init() { this.padding = 0; this.name = "other"; } }
    fun name(it) { return it.name; }
    print next(); print greet(); print ring.next == ring; print ring.name == "ring";
    print name(ring) + name(Other()) + name(Base("base")); print counter;
"#;

const PRINTED: &str = "2\nI am ring!\ntrue\ntrue\nringotherbase\n<fn counter>\n";

fn save_prelude(heap: &mut Heap, path: &Path) {
    let session = Session::default().run(heap, PRELUDE.into(), limits::FRAMES, &mut Vec::new());
    session.unwrap().save(heap, path).unwrap();
}

fn run_from(heap: &mut Heap, path: &Path) -> Result<String, Error> {
    let mut output = Vec::new();
    Session::load(heap, path)?.run(heap, SCRIPT.into(), limits::FRAMES, &mut output)?;
    Ok(String::from_utf8(output).unwrap())
}

#[test]
fn a_script_continues_from_a_prelude_on_every_collector() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("prelude.sump");
    for &collector in Collector::ALL {
        let heap = || Heap::builder().collector(collector).stress(true).build().unwrap();
        save_prelude(&mut heap(), &path);
        assert_eq!(run_from(&mut heap(), &path).unwrap(), PRINTED, "{collector}");
    }
}

#[test]
fn a_forged_snapshot_never_makes_the_machine_panic() {
    let directory = tempfile::tempdir().unwrap();
    let path = directory.path().join("prelude.sump");
    save_prelude(&mut Heap::new(), &path);
    let good = fs::read(&path).unwrap();
    let prelude = good.windows(PRELUDE.len()).position(|it| it == PRELUDE.as_bytes()).unwrap();
    let mut failures = 0;
    for offset in prelude + PRELUDE.len()..good.len() {
        for change in [1, 2, 7, 0x80, 0xff] {
            let mut bytes = good.clone();
            bytes[offset] = bytes[offset].wrapping_add(change);
            for (field, covered) in [(20, 28..good.len()), (24, 0..24)] {
                let checksum = crc32fast::hash(&bytes[covered]);
                bytes[field..field + 4].copy_from_slice(&checksum.to_le_bytes());
            }
            fs::write(&path, bytes).unwrap();
            failures += usize::from(run_from(&mut Heap::new(), &path).is_err());
        }
    }
    assert!(failures > 100, "{failures}");
}

#[test]
fn the_command_saves_and_loads_and_a_failure_keeps_the_old_file() {
    let directory = tempfile::tempdir().unwrap();
    for (name, text) in [("prelude", PRELUDE), ("script", SCRIPT), ("faulty", "nil();")] {
        fs::write(directory.path().join(name), text).unwrap();
    }
    let lox = |arguments: &str| {
        let mut command = Command::new(env!("CARGO_BIN_EXE_sump-lox"));
        let output = command.current_dir(&directory).args(arguments.split(' ')).output().unwrap();
        let text = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
        (output.status.code().unwrap(), text)
    };
    assert_eq!(lox("prelude --save first"), (0, String::new()));
    assert_eq!(lox("faulty --save first").0, 70);
    assert_eq!(lox("script --load first --save second"), (0, PRINTED.into()));
    assert_eq!(lox("script --load second"), (0, PRINTED.replace('2', "3")));

    let foreign = "Could not load \"prelude\": the file is not a sump startup snapshot.\n";
    assert_eq!(lox("script --load prelude"), (65, foreign.into()));
    assert_eq!(lox("script --load missing").0, 74);
    assert_eq!(lox("prelude --save missing/file").0, 74);
}
