//! Debian's binaries, unchanged, on both libraries.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{Collector, command, exports, output, read_log, scratch, source, symbols};

/// From the packages base-passwd, bzip2-doc and nettle-dev: 20 KB to 550 KB.
const PAGES: [&str; 3] = [
    "/usr/share/doc/base-passwd/users-and-groups.html",
    "/usr/share/doc/bzip2/manual.html",
    "/usr/share/doc/nettle-dev/nettle.html",
];

/// Checks the program and the libraries that it loads, since binding is lazy.
fn check_imports(program: &str) {
    let loaded = output(command("ldd").arg(program));
    let libraries = loaded.split_whitespace().filter(|word| word.starts_with('/'));
    let imports = libraries.chain([program]).flat_map(|file| symbols(file, "--undefined-only"));
    let mut imports: Vec<_> = imports.filter(|name| name.starts_with("GC_")).collect();
    assert!(imports.iter().any(|name| name == "GC_malloc"));
    let exported = exports();
    imports.retain(|name| !exported.contains(name));
    assert_eq!(imports, [""; 0], "{program} needs these");
}

/// Returns the output that all three runs gave.
fn same_output(program: &str, prepare: impl Fn(&mut Command) -> &mut Command) -> String {
    let home = scratch(Path::new(program).file_name().unwrap().to_str().unwrap());
    let run = |collector: Collector| {
        let log = home.join(format!("{collector:?}.log"));
        let mut command = collector.command(program);
        command.env("HOME", &home).env("LC_ALL", "C.UTF-8").env("SUMP_LOG", &log);
        let text = output(prepare(&mut command));
        fs::write(log.with_extension("txt"), &text).unwrap();
        // Only our library writes a log, which shows which one was loaded.
        assert_eq!(log.exists(), collector != Collector::Libgc);
        (text, if log.exists() { read_log(&log).len() } else { 0 })
    };
    let (expected, _) = run(Collector::Libgc);
    let [(plain, events), (stressed, stressed_events)] =
        [Collector::Ours, Collector::Stressed].map(run);
    assert!(plain == expected && stressed == expected, "the outputs in {home:?} differ");
    assert!(stressed_events > events + 100, "stress did not collect");
    expected
}

#[test]
#[ignore = "needs w3m, bzip2-doc and nettle-dev"]
fn w3m_prints_the_same_text() {
    check_imports("/usr/bin/w3m");
    for page in PAGES {
        let text = same_output("/usr/bin/w3m", |w3m| w3m.args(["-dump", "-cols", "100", page]));
        assert!(text.len() > 10_000, "{page} gave {text:?}");
    }
}

#[test]
#[ignore = "needs guile-3.0"]
fn guile_prints_the_same_results() {
    check_imports("/usr/bin/guile-3.0");
    let program = source("tests/runtime.scm");
    let text = same_output("/usr/bin/guile-3.0", |it| it.arg("--no-auto-compile").arg(&program));
    assert!(text.ends_with("done\n") && !text.contains("#f"), "{text}");
}
