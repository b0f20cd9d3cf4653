//! The `sump-dom` binary, on pages as people save them and on bad input.

use std::collections::BTreeSet;
use std::process::{Command, Output, Stdio};

use encoding_rs::{Encoding, ISO_2022_JP, KOI8_R, SHIFT_JIS, WINDOWS_1251, WINDOWS_1252};
use sump_dom::limits;
use tempfile::NamedTempFile;

const FRENCH: &str = "Le café était fermé, déjà à Noël.";
const RUSSIAN: &str = "Насосная станция работает в обычном режиме.";
const JAPANESE: &str = "ポンプ場は通常どおり運転しています。";

fn saved(bytes: &[u8]) -> NamedTempFile {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(&file, bytes).unwrap();
    file
}

fn sump_dom(file: impl AsRef<std::path::Path>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_sump-dom"));
    command.arg(file.as_ref()).env_remove("SUMP_STRESS");
    command
}

/// Standard output and standard error, of a run that succeeds.
fn read(bytes: &[u8], options: &[&str]) -> (String, String) {
    let file = saved(bytes);
    let Output { status, stdout, stderr } = sump_dom(&file).args(options).output().unwrap();
    let stderr = String::from_utf8(stderr).unwrap();
    assert!(status.success(), "{stderr}");
    (String::from_utf8(stdout).unwrap(), stderr)
}

#[track_caller]
fn assert_reads_as(html: &str, encoding: &'static Encoding, text: &str) -> String {
    let (tree, notes) = read(&encoding.encode(&format!("{html}<p>{text}")).0, &[]);
    assert!(tree.ends_with(&format!("\"{text}\"\n")), "{tree}");
    notes
}

#[track_caller]
fn assert_refused(command: &mut Command, cause: &str) {
    let Output { status, stdout, stderr } = command.output().unwrap();
    let stderr = String::from_utf8(stderr).unwrap();
    assert_eq!((status.code(), stdout.len(), stderr.lines().count()), (Some(1), 0, 1), "{stderr}");
    assert!(stderr.contains(cause) && !stderr.contains('\x1B'), "{stderr}");
}

#[test]
fn prints_the_tree_in_html5libs_format() {
    let (tree, notes) = read(b"<!doctype html><body id=a>one\r\ntwo<body id=b class=c>", &[]);
    let expected = "| <!DOCTYPE html>\n| <html>\n|   <head>\n|   <body>\n|     class=\"c\"\n\
                    |     id=\"a\"\n|     \"one\ntwo\"\n";
    assert_eq!((&*tree, &*notes), (expected, ""));
}

#[test]
fn unicode_reads_the_same_in_every_form_with_or_without_a_mark() {
    let html = format!("<meta charset=utf-8><p>{}😀", JAPANESE.repeat(40));
    let expected = read(html.as_bytes(), &[]);
    assert!(expected.0.contains(JAPANESE));
    for html in [format!("\u{FEFF}{html}"), html] {
        assert_eq!(read(html.as_bytes(), &[]), expected);
        for order in [u16::to_le_bytes, u16::to_be_bytes] {
            let bytes: Vec<u8> = html.encode_utf16().flat_map(order).collect();
            assert_eq!(read(&bytes, &[]), expected);
        }
    }
}

#[test]
fn a_declared_encoding_is_obeyed_without_a_note() {
    let late = format!("<style>{}</style><meta charset=koi8-r>", " ".repeat(5000));
    for declaration in [
        "<META CHARSET='KOI8-R'>",
        "<meta content='text/html; charset = koi8-r' http-equiv=Content-Type>",
        "<?xml version=\"1.0\" encoding=\"koi8-r\"?>",
        "<!-- <meta charset=gbk> --><script>'<meta charset=gbk>'</script><meta charset=koi8-r>",
        "<meta charset=nonsense><meta charset=koi8-r><meta charset=gbk>",
        &late,
    ] {
        assert_eq!(assert_reads_as(declaration, KOI8_R, "да"), "", "{declaration}");
    }
}

#[test]
fn a_declaration_of_utf_16_in_ascii_means_utf_8() {
    assert_reads_as("<meta charset=utf-16>", encoding_rs::UTF_8, FRENCH);
}

#[test]
fn an_undeclared_legacy_encoding_is_guessed_and_named() {
    for (encoding, text) in [
        (WINDOWS_1252, FRENCH),
        (WINDOWS_1251, RUSSIAN),
        (SHIFT_JIS, JAPANESE),
        (ISO_2022_JP, JAPANESE),
    ] {
        assert!(assert_reads_as("", encoding, text).contains(encoding.name()));
    }
}

#[test]
fn utf_8_that_is_cut_short_is_still_utf_8_with_a_warning() {
    let (tree, notes) = read(&"déjà".as_bytes()[..5], &[]);
    assert!(tree.contains("déj\u{FFFD}") && notes.contains("not valid UTF-8"), "{tree}{notes}");
}

#[test]
fn a_stray_byte_does_not_garble_undeclared_utf_8() {
    let (tree, notes) = read(&[b"\xA0", FRENCH.as_bytes()].concat(), &[]);
    assert!(tree.contains(FRENCH) && notes.contains("not valid UTF-8"), "{tree}{notes}");
}

#[test]
fn the_option_outranks_a_declaration_but_not_a_mark() {
    let latin = ["--encoding", "Latin1"];
    assert!(read(b"<meta charset=utf-8>caf\xE9", &latin).0.contains("\"café\""));
    assert!(read("\u{FEFF}café".as_bytes(), &latin).0.contains("\"café\""));
}

#[test]
fn bad_input_gets_one_line_that_names_the_cause() {
    let page = saved(b"<p>");
    assert_refused(&mut sump_dom("no\x1B[1m\nsuch.html"), "such.html");
    assert_refused(&mut sump_dom(env!("CARGO_MANIFEST_DIR")), "cannot read");
    assert_refused(sump_dom(&page).args(["--encoding", "klingon"]), "windows-1252");
    assert_refused(sump_dom(&page).env("SUMP_COLLECTOR", "best"), "SUMP_COLLECTOR");
    assert_refused(sump_dom(&page).env("SUMP_STRESS", "very"), "SUMP_STRESS");
    let utf_32 = saved(b"\xFF\xFE\0\0<\0\0\0");
    assert_refused(&mut sump_dom(&utf_32), "UTF-32");
}

#[test]
fn a_page_past_a_limit_is_refused_with_the_limit() {
    let page = saved("<span>".repeat(100_000).as_bytes());
    assert_refused(&mut sump_dom(&page), &limits::DEPTH.to_string());
    page.as_file().set_len(limits::PAGE_BYTES as u64 + 1).unwrap();
    assert_refused(&mut sump_dom(&page), "64 MiB");
}

#[test]
fn a_closed_pipe_ends_the_program_quietly() {
    let page = saved("<p>more than a pipe holds".repeat(20_000).as_bytes());
    let mut child = sump_dom(&page).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty(), "{output:?}");
}

#[test]
fn its_flags_are_those_that_were_released() {
    let help = sump_dom("--help").output().unwrap().stdout;
    let words = str::from_utf8(&help).unwrap().split(|c: char| c != '-' && !c.is_alphanumeric());
    let flags = BTreeSet::from_iter(words.filter(|word| word.starts_with("--")));
    assert_eq!(flags, ["--encoding", "--help", "--version"].into());
}
