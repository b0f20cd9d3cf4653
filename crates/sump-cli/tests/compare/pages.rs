//! The file that `--html` writes.

use std::fs::{self, Permissions};
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::bad_input::assert_refused;
use crate::{RESULT_V1, Run, Sandbox, assert_mentions};

#[test]
fn an_output_that_cannot_be_written_is_refused_before_any_run() {
    let sandbox = Sandbox::new();
    sandbox.write("saved.json", RESULT_V1);
    for (options, cause) in [
        ("--html no/such/page.html", "No such file"),
        ("--html saved.json/page.html", "Not a directory"),
        ("--html .", "directory"),
        ("--html new/", "directory"),
        ("--html ./saved.json --baseline saved.json", "would replace"),
    ] {
        assert_refused(&mut sandbox.script(options, "touch ran"), 1, &["cannot write", cause]);
    }
    assert_refused(&mut sandbox.report("saved.json --html saved.json"), 1, &["would replace"]);
    assert!(!sandbox.path("ran").exists());
    assert_eq!(sandbox.read("saved.json"), RESULT_V1);
}

#[test]
fn a_failure_leaves_the_old_page_and_no_other_file() {
    let sandbox = Sandbox::new();
    sandbox.write("page.html", "old");
    sandbox.compare("--html page.html -- ./missing").exits(1);
    sandbox.report("missing --html page.html").exits(1);
    sandbox.report("missing --html new.html").exits(1);
    let ran = sandbox.compare("--html page.html --collectors none -- true").exits(1);
    assert_mentions(&ran.stderr, &["page.html is left as it was"]);
    assert_eq!(sandbox.read("page.html"), "old");
    assert_eq!(fs::read_dir(sandbox.path("")).unwrap().count(), 1);
}

#[test]
fn a_new_page_keeps_the_old_ones_link_and_permissions() {
    let sandbox = Sandbox::new();
    sandbox.write("page.html", "old");
    fs::set_permissions(sandbox.path("page.html"), Permissions::from_mode(0o640)).unwrap();
    symlink("page.html", sandbox.path("latest.html")).unwrap();
    let ran = sandbox.script("--runs 1 --json --html latest.html", "start 0").exits(0);
    assert_eq!(sandbox.result_in("page.html"), ran.json());
    assert_eq!(
        fs::metadata(sandbox.path("page.html")).unwrap().permissions().mode() & 0o777,
        0o640
    );
}
