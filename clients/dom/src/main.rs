//! `sump-dom`: parses a page into a sump heap and prints its tree.

#![forbid(unsafe_code)]

use std::error::Error;
use std::io::{self, BufWriter, ErrorKind, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use sump::Heap;
use sump_dom::{Dump, Evidence, Page, Parser, limits};

/// Parses an HTML page into a sump heap and prints its tree in html5lib's test format.
#[derive(clap::Parser)]
#[command(version, after_help = after_help())]
struct Arguments {
    /// The page, as a browser or an editor saved it
    file: PathBuf,

    /// Read the page in this encoding (utf-8, windows-1252, shift_jis...) unless it has a
    /// byte-order mark
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

fn after_help() -> String {
    format!(
        "SUMP_COLLECTOR chooses the collector. A page may have {} MiB and {} elements, nested {} \
         deep.",
        limits::PAGE_BYTES >> 20,
        limits::ELEMENTS,
        limits::DEPTH,
    )
}

fn main() -> ExitCode {
    match run(&clap::Parser::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            report(format_args!("{error}"));
            ExitCode::FAILURE
        }
    }
}

fn run(arguments: &Arguments) -> Result<(), Box<dyn Error>> {
    let mut heap = Heap::builder().build()?;
    let Page { text, encoding, evidence, malformed, .. } =
        Page::read(&arguments.file, arguments.encoding.as_deref())?;
    let document = Parser::new().document(&mut heap, &text)?;
    drop(text);

    if malformed {
        report(format_args!(
            "warning: bytes that are not valid {encoding} became U+FFFD; if the page is in \
             another encoding, name it with --encoding"
        ));
    } else if evidence == Evidence::Guessed {
        report(format_args!(
            "note: the page declares no encoding and looks like {encoding}; if it is in another, \
             name it with --encoding"
        ));
    }

    match heap.mutate(|m| print(&Dump::new(m, document.get(m)))) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err(format!("cannot write the tree: {error}").into())
        }
        _ => Ok(()),
    }
}

/// A pipe or a file gets the exact text. A terminal would obey control characters, so it gets
/// their escapes.
fn print(tree: &impl std::fmt::Display) -> io::Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    if out.get_ref().is_terminal() {
        for c in tree.to_string().chars() {
            if c.is_control() && !matches!(c, '\n' | '\t') {
                write!(out, "{}", c.escape_default())?;
            } else {
                write!(out, "{c}")?;
            }
        }
    } else {
        write!(out, "{tree}")?;
    }
    out.flush()
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
fn report(message: std::fmt::Arguments<'_>) {
    let _ = writeln!(io::stderr(), "sump-dom: {message}");
}
