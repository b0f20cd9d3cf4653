//! Has callgrind count parts of one run of this program.

use std::error::Error;
use std::hint::black_box;
use std::process::{self, Command};
use std::{env, fs};

/// Runs `work` as the next counted part.
pub fn count(work: impl FnOnce()) {
    begin_counted_part();
    work();
    end_counted_part();
}

// Callgrind knows these by name. Their bodies differ, so that they are not merged.
#[inline(never)]
fn begin_counted_part() {
    black_box("begin");
}

#[inline(never)]
fn end_counted_part() {
    black_box("end");
}

/// Runs this program with `argument`, and returns the instructions in each of its `parts`.
pub fn run_self(argument: &str, parts: usize) -> Result<Vec<u64>, Box<dyn Error>> {
    let program = env::current_exe()?;
    let dumps = program.with_extension(format!("{}.callgrind", process::id()));
    let status = Command::new("valgrind")
        .env_remove("SUMP_LOG")
        .args(["--quiet", "--tool=callgrind"])
        .arg(concat!("--zero-before=", module_path!(), "::begin_counted_part"))
        .arg(concat!("--dump-before=", module_path!(), "::end_counted_part"))
        .arg(format!("--callgrind-out-file={}", dumps.display()))
        .arg(&program)
        .arg(argument)
        .status()
        .map_err(|error| format!("cannot run valgrind: {error}"))?;
    if !status.success() {
        return Err(format!("the run under callgrind ended with {status}").into());
    }
    fs::remove_file(&dumps)?;

    let read = |part| {
        let path = dumps.with_extension(format!("callgrind.{part}"));
        let dump = fs::read_to_string(&path)
            .map_err(|error| format!("callgrind did not count part {part}: {error}"))?;
        fs::remove_file(&path)?;
        let total = dump.lines().find_map(|line| line.strip_prefix("totals: "));
        Ok(total.ok_or("callgrind wrote no total")?.parse()?)
    };
    (1..=parts).map(read).collect()
}
