//! `sump-lox`: runs a Lox script in a sump heap.

#![forbid(unsafe_code)]

use std::fmt::Display;
use std::io::{self, BufWriter, IsTerminal, Write};
use std::path::PathBuf;
use std::process::ExitCode;

use bytesize::{ByteSize, KIB};
use clap::Parser;
use sump::Heap;
use sump_lox::{Error, Session, limits, read_script};

/// The status from `sysexits.h` for a wrong command line.
const USAGE: u8 = 64;

const MOST_FRAMES: usize = 1_000_000;

const AFTER_HELP: &str = "\
SUMP_COLLECTOR chooses the collector. The exit status is 64 for a wrong command line, 65 for a \
compile error or a snapshot that cannot be loaded, 70 for a run-time error, and 74 if a file cannot \
be read or written.";

/// Runs a Lox script in a sump heap.
#[derive(Parser)]
#[command(version, after_help = AFTER_HELP, allow_negative_numbers = true)]
struct Arguments {
    /// The script, in UTF-8
    file: PathBuf,

    /// The most memory that the script's objects may take, such as 64MiB [default: no limit]
    #[arg(long, value_name = "SIZE", value_parser = parse_limit)]
    limit: Option<usize>,

    /// The most calls that may be in progress, with the script itself
    #[arg(long, value_name = "N", default_value_t = limits::FRAMES, value_parser = parse_frames)]
    frames: usize,

    /// Start from the globals in this snapshot
    #[arg(long, value_name = "SNAPSHOT")]
    load: Option<PathBuf>,

    /// If the script runs to its end, save its globals in this snapshot
    #[arg(long, value_name = "SNAPSHOT")]
    save: Option<PathBuf>,
}

/// A very small size is taken for a forgotten unit.
fn parse_limit(text: &str) -> Result<usize, &'static str> {
    let bytes = text.trim().parse().ok().filter(|&ByteSize(bytes)| bytes >= KIB);
    bytes
        .and_then(|ByteSize(bytes)| bytes.try_into().ok())
        .ok_or("expected a size of 1KiB or more, such as 64MiB or 2GB")
}

fn parse_frames(text: &str) -> Result<usize, String> {
    let frames = text.parse().ok().filter(|frames| (1..=MOST_FRAMES).contains(frames));
    frames.ok_or_else(|| format!("expected a whole number from 1 to {MOST_FRAMES}"))
}

fn main() -> ExitCode {
    let arguments = match Arguments::try_parse() {
        Ok(arguments) => arguments,
        Err(error) => {
            let _ = error.print();
            return ExitCode::from(if error.use_stderr() { USAGE } else { 0 });
        }
    };
    let builder =
        arguments.limit.into_iter().fold(Heap::builder(), |heap, bytes| heap.limit(bytes));
    match builder.build().map(|mut heap| run(&mut heap, &arguments)) {
        Ok(Ok(())) => ExitCode::SUCCESS,
        Ok(Err(error)) => fail(error.exit_code(), &error),
        Err(error) => fail(USAGE, &error),
    }
}

fn run(heap: &mut Heap, arguments: &Arguments) -> Result<(), Error> {
    let source = read_script(&arguments.file)?;
    let session = match &arguments.load {
        Some(path) => Session::load(heap, path)?,
        None => Session::default(),
    };
    let mut stdout = io::stdout().lock();
    let session = if stdout.is_terminal() {
        // Someone is watching, so each line appears when it is printed.
        session.run(heap, source, arguments.frames, &mut stdout)?
    } else {
        session.run(heap, source, arguments.frames, &mut BufWriter::new(stdout))?
    };
    arguments.save.iter().try_for_each(|path| session.save(heap, path))
}

/// Unlike `eprintln!`, this does not panic when standard error is closed.
fn fail(status: u8, message: &dyn Display) -> ExitCode {
    let _ = io::stderr().write_all(format!("{message}\n").as_bytes());
    ExitCode::from(status)
}
