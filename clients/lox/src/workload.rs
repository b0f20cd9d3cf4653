//! The `lox` workload: run a script, and hash what it prints.

use std::hash::Hasher;
use std::io::{self, Write};

use fnv::FnvHasher;
use sump::Heap;

use crate::{Error, Program, limits};

/// The script that runs when the user gives none.
pub const DEFAULT_SCRIPT: &str = include_str!("../scripts/workload.lox");

/// Runs a script in `heap`, and returns a checksum of its output.
///
/// # Errors
///
/// If the script does not compile, or fails as it runs.
pub fn run(heap: &mut Heap, script: &str) -> Result<u64, Error> {
    let mut checksum = Checksum(FnvHasher::default());
    Program::compile(script)?.run(heap, limits::FRAMES, &mut checksum)?;
    Ok(checksum.0.finish())
}

struct Checksum(FnvHasher);

impl Write for Checksum {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
