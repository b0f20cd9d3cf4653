//! Finding the libraries, and running commands.

use std::collections::BTreeSet;
use std::ffi::OsStr;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;
use std::{env, fs};

use serde_json::Value;

pub fn source(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// Cargo puts them beside the test binary.
pub fn library(extension: &str) -> PathBuf {
    env::current_exe().unwrap().with_file_name("libsump_boehm").with_extension(extension)
}

/// An empty folder, which stays until the next run so that a failure can be examined.
pub fn scratch(name: &str) -> PathBuf {
    let folder = Path::new(env!("CARGO_TARGET_TMPDIR")).join("boehm").join(name);
    _ = fs::remove_dir_all(&folder);
    fs::create_dir_all(&folder).unwrap();
    folder
}

/// With none of the caller's settings for either collector.
pub fn command(program: impl AsRef<OsStr>) -> Command {
    let mut command = Command::new(program);
    for (name, _) in env::vars_os() {
        if ["GC_", "SUMP_"].iter().any(|prefix| name.to_string_lossy().starts_with(prefix)) {
            command.env_remove(name);
        }
    }
    command
}

pub fn cc() -> Command {
    let mut cc = command(env::var_os("CC").unwrap_or("cc".into()));
    cc.args(["-Wall", "-Werror", "-pthread"]);
    cc
}

/// The standard output of a command that must succeed.
#[track_caller]
pub fn output(command: &mut Command) -> String {
    let output = command.output().unwrap_or_else(|error| panic!("{command:?}: {error}"));
    let errors = String::from_utf8_lossy(&output.stderr);
    assert!(output.status.success(), "{command:?}: {}\n{errors}", output.status);
    String::from_utf8(output.stdout).unwrap()
}

/// The dynamic symbols that `nm` lists with a filter.
pub fn symbols(file: impl AsRef<OsStr>, filter: &str) -> BTreeSet<String> {
    let lines = output(command("nm").args(["-D", filter]).arg(file));
    lines.lines().filter_map(|line| line.split(' ').next_back()).map(String::from).collect()
}

pub fn exports() -> BTreeSet<String> {
    symbols(library("so"), "--defined-only")
}

pub fn read_log(path: &Path) -> Vec<Value> {
    let text = fs::read_to_string(path).unwrap();
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Collector {
    Libgc,
    Ours,
    Stressed,
}

impl Collector {
    /// Runs a program on it, whether that was linked to our library or to libgc.
    pub fn command(self, program: impl AsRef<OsStr>) -> Command {
        static LINKS: LazyLock<PathBuf> = LazyLock::new(|| {
            let folder = scratch("links");
            for name in ["libgc.so.1", "libsump_boehm.so"] {
                std::os::unix::fs::symlink(library("so"), folder.join(name)).unwrap();
            }
            folder
        });
        let mut command = command(program);
        match self {
            Collector::Libgc => command.env_remove("LD_LIBRARY_PATH"),
            Collector::Ours => command.env("LD_LIBRARY_PATH", &*LINKS),
            Collector::Stressed => command.env("LD_LIBRARY_PATH", &*LINKS).env("SUMP_STRESS", "1"),
        };
        command
    }
}
