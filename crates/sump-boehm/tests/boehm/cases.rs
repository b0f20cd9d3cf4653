//! Runs the cases in `tests/c`, each in a process of its own.

use std::fs;
use std::path::PathBuf;
use std::process::Command;
use std::sync::LazyLock;

use crate::support::{Collector, cc, library, output, scratch, source};

const FILES: [&str; 11] = [
    "harness",
    "cancellation",
    "control",
    "faults",
    "graphs",
    "kinds",
    "objects",
    "races",
    "roots",
    "threads",
    "weak",
];

/// A folder with the cases' object files, and what is linked from them.
pub struct Suite(PathBuf);

pub static SUITE: LazyLock<Suite> = LazyLock::new(|| {
    let suite = Suite::compile("ours", cc().arg("-I").arg(source("include")));
    output(suite.link("cases").arg("-L").arg(library("so").parent().unwrap()).arg("-lsump_boehm"));
    suite
});

impl Suite {
    fn compile(name: &str, compiler: &mut Command) -> Suite {
        let folder = scratch(name);
        let sources = FILES.map(|file| source(&format!("tests/c/{file}.c")));
        output(compiler.current_dir(&folder).args(["-O1", "-fPIE", "-c"]).args(sources));
        let plugin = ["-shared", "-fPIC", "-o", "plugin.so"];
        output(cc().current_dir(&folder).args(plugin).arg(source("tests/c/plugin.c")));
        Suite(folder)
    }

    fn link(&self, program: &str) -> Command {
        let mut cc = cc();
        cc.current_dir(&self.0).args(["-o", program]).args(FILES.map(|file| format!("{file}.o")));
        cc.args(["-pie", "-ldl"]);
        cc
    }

    pub fn command(&self, program: &str, collector: Collector, argument: &str) -> Command {
        let mut command = collector.command(self.0.join(program));
        command.env("PLUGIN", self.0.join("plugin.so")).arg(argument);
        command
    }

    fn is_on_our_shared_library(&self, program: &str, collector: Collector) -> bool {
        let loaded = output(&mut self.command(program, collector, "--library"));
        fs::canonicalize(loaded).unwrap() == fs::canonicalize(library("so")).unwrap()
    }

    /// Describes each case that fails.
    fn failures(&self, program: &str, collector: Collector) -> String {
        let list = output(&mut self.command(program, collector, "--list"));
        assert!(!list.is_empty());
        let applies = |line: &&str| match collector {
            Collector::Libgc => !line.contains(" ours"),
            Collector::Ours => true,
            Collector::Stressed => !line.contains(" calm"),
        };
        let failure = |line: &str| {
            let name = line.split(' ').next()?;
            let ran = self.command(program, collector, name).output().unwrap();
            let errors = String::from_utf8_lossy(&ran.stderr);
            (!ran.status.success())
                .then(|| format!("{name} on {collector:?}: {}\n{errors}", ran.status))
        };
        list.lines().filter(applies).filter_map(failure).collect()
    }

    #[track_caller]
    fn check(&self, program: &str, collectors: &[Collector]) {
        let failures: String = collectors.iter().map(|&it| self.failures(program, it)).collect();
        assert!(failures.is_empty(), "in {:?}:\n{failures}", self.0.join(program));
    }
}

#[test]
fn every_case_passes() {
    assert!(SUITE.is_on_our_shared_library("cases", Collector::Ours));
    SUITE.check("cases", &[Collector::Ours]);
}

#[test]
fn every_case_passes_under_stress() {
    SUITE.check("cases", &[Collector::Stressed]);
}

#[test]
fn every_case_passes_with_the_static_library() {
    output(SUITE.link("static").arg(library("a")).args(["-ldl", "-lm"]));
    assert!(!SUITE.is_on_our_shared_library("static", Collector::Ours));
    SUITE.check("static", &[Collector::Ours]);
}

#[test]
#[ignore = "needs libgc-dev"]
fn one_binary_built_for_libgc_passes_on_both_libraries() {
    let suite = Suite::compile("libgc", &mut cc());
    output(suite.link("cases").arg("-lgc"));
    assert!(!suite.is_on_our_shared_library("cases", Collector::Libgc));
    assert!(suite.is_on_our_shared_library("cases", Collector::Ours));
    suite.check("cases", &[Collector::Libgc, Collector::Ours]);
}
