//! The header, the manual's examples, and what `install.sh` installs.

use std::collections::BTreeSet;
use std::fs;

use crate::support::{Collector, cc, command, exports, library, output, scratch, source};

/// What `tests/c/client.c` prints.
const GREETING: &str = "sump 42\n";

fn declarations() -> Vec<String> {
    let header = fs::read_to_string(source("include/gc.h")).unwrap();
    header.split("\nGC_API ").skip(1).map(|rest| rest.split(';').next().unwrap().into()).collect()
}

fn declared_name(declaration: &str) -> String {
    declaration.split('(').next().unwrap().rsplit([' ', '*']).next().unwrap().into()
}

/// The manual's examples in one language.
fn examples(language: &str) -> Vec<String> {
    let manual = fs::read_to_string(source(env!("CARGO_PKG_README"))).unwrap();
    let blocks = manual.split("```").skip(1).step_by(2).filter_map(|it| it.split_once('\n'));
    blocks.filter(|&(tag, _)| tag == language).map(|(_, text)| text.into()).collect()
}

/// The example makes 300 MB of garbage, and prints the size of its heap.
#[track_caller]
fn assert_small_heap(printed: &str) {
    let bytes: usize = printed.strip_suffix(" bytes\n").unwrap().parse().unwrap();
    assert!((1..32 << 20).contains(&bytes), "{printed}");
}

#[test]
fn the_manuals_program_runs_in_a_small_heap() {
    let (folder, [program]) = (scratch("manual"), examples("c").try_into().unwrap());
    fs::write(folder.join("main.c"), program).unwrap();
    let mut cc = cc();
    cc.current_dir(&folder).arg("main.c").arg("-I").arg(source("include"));
    output(cc.arg("-L").arg(library("so").parent().unwrap()).arg("-lsump_boehm"));
    assert_small_heap(&output(&mut Collector::Ours.command(folder.join("a.out"))));
}

#[test]
fn the_header_declares_exactly_what_is_exported() {
    let declared: BTreeSet<_> = declarations().iter().map(|it| declared_name(it)).collect();
    let exported = exports();
    assert_eq!(Vec::from_iter(&exported - &declared), [""; 0], "exported, but not declared");
    assert_eq!(Vec::from_iter(&declared - &exported), [""; 0], "declared, but not exported");
}

#[test]
fn the_headers_are_strict_c() {
    for standard in ["-std=c89", "-std=c17"] {
        let flags = [standard, "-pedantic", "-Wextra", "-Wstrict-prototypes", "-fsyntax-only"];
        output(cc().args(flags).arg("-I").arg(source("include")).arg(source("tests/c/client.c")));
    }
}

/// C refuses a second declaration whose type differs.
#[test]
#[ignore = "needs libgc-dev"]
fn each_declaration_has_the_type_of_libgcs() {
    let headers =
        ["gc", "gc_mark", "gc_typed", "gc_inline"].map(|it| format!("#include <gc/{it}.h>"));
    let ours = declarations().into_iter().map(|it| format!("extern {it};"));
    let file = scratch("types").join("both.c");
    fs::write(&file, Vec::from_iter(headers.into_iter().chain(ours)).join("\n")).unwrap();
    output(cc().args(["-DGC_THREADS", "-DGC_NO_THREAD_REDIRECTS", "-fsyntax-only"]).arg(file));
}

#[test]
#[ignore = "makes a release build; needs pkg-config, a C++ compiler, libgc-dev and w3m"]
fn an_installation_serves_c_cpp_static_linking_and_old_binaries() {
    let home = scratch("home");
    let prefix = home.join(".local");
    output(command(source("install.sh")).arg(&prefix));
    let run = |script: &str| {
        let mut shell = command("sh");
        shell.current_dir(&prefix).env_remove("LD_LIBRARY_PATH");
        shell.env("PKG_CONFIG_PATH", "lib/pkgconfig").env("CLIENT", source("tests/c/client.c"));
        output(shell.env("HOME", &home).args(["-ec", script]))
    };
    assert_eq!(run("pkg-config --modversion sump-boehm").trim(), env!("CARGO_PKG_VERSION"));
    for compiler in ["cc", "c++ -Wall -Wextra -Werror -pedantic -x c++"] {
        run(&format!(r#"{compiler} "$CLIENT" $(pkg-config --cflags --libs sump-boehm)"#));
        assert_eq!(run("LD_LIBRARY_PATH=lib ./a.out"), GREETING);
    }
    run(r#"cc -static "$CLIENT" $(pkg-config --static --cflags --libs sump-boehm)"#);
    assert_eq!(run("./a.out"), GREETING);

    run(r#"cc "$CLIENT" $(pkg-config --cflags sump-boehm) -lgc"#);
    let drop_in = "LD_LIBRARY_PATH=$(pkg-config --variable=dropindir sump-boehm)";
    assert_eq!(run(&format!("{drop_in} SUMP_LOG=log ./a.out; test -s log")), GREETING);

    // The first has been done, and the last runs these tests.
    let [_install, browse, compile, _test] = examples("sh").try_into().unwrap();
    fs::write(prefix.join("page.html"), "<p>sump</p>").unwrap();
    assert_eq!(run(&format!("export SUMP_LOG=w3m.log\n{browse}test -s w3m.log")).trim(), "sump");
    fs::write(prefix.join("main.c"), &examples("c")[0]).unwrap();
    let (set_up, commands) = compile.split_once('\n').unwrap();
    for compile in commands.lines() {
        assert_small_heap(&run(&format!("{set_up}; {compile}; ./a.out")));
    }
}

#[test]
fn the_installer_asks_for_a_prefix() {
    let ran = command(source("install.sh")).output().unwrap();
    assert_eq!(ran.status.code(), Some(2));
    assert!(ran.stderr.starts_with(b"usage: "));
}
