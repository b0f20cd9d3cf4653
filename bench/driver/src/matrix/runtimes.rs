//! The runtimes of the matrix: how to tell that each is there, build its program, and run it.

use anyhow::{Context, Result, anyhow};

use crate::process::{self, NotInstalled};

/// Command lines run in `bench/`.
type Line = &'static [&'static str];

pub struct Runtime {
    /// The name of its row.
    pub contender: &'static str,
    /// The name that its version follows.
    pub product: &'static str,
    /// Prints the version.
    pub version: Line,
    /// What it means if that command starts, and fails.
    pub if_refused: &'static str,
    /// The compiler, and the target of `matrix/Makefile` that needs it.
    pub build: Option<(&'static str, &'static str)>,
    /// Runs the workload that is named after it.
    pub run: Line,
    pub has_splay: bool,
}

macro_rules! jvm {
    ($contender:literal, $collector:literal, $flag:literal) => {
        Runtime {
            contender: $contender,
            product: "JVM",
            version: &["java", $flag, "--version"],
            if_refused: concat!("this JVM has no ", $collector),
            build: Some(("javac", "java")),
            run: &["java", $flag, "-cp", "target/matrix/java", "Workloads"],
            has_splay: true,
        }
    };
}

/// The one on the path may be a version manager's script, whose time would count as start-up.
const PYTHON: &str = "/usr/bin/python3";
const PRINT_OTP_RELEASE: &str = "io:put_chars(erlang:system_info(otp_release)), halt().";

pub const ALL: &[Runtime] = &[
    Runtime {
        contender: "sump-boehm",
        product: "sump-boehm for libgc",
        version: &["pkg-config", "--modversion", "bdw-gc"],
        if_refused: "libgc-dev is not installed",
        build: Some(("cc", "sump-boehm")),
        run: &["target/matrix/workloads-sump-boehm"],
        has_splay: true,
    },
    Runtime {
        contender: "libgc",
        product: "libgc",
        version: &["pkg-config", "--modversion", "bdw-gc"],
        if_refused: "libgc-dev is not installed",
        build: Some(("cc", "libgc")),
        run: &["target/matrix/workloads-libgc"],
        has_splay: true,
    },
    jvm!("jvm-parallel", "Parallel collector", "-XX:+UseParallelGC"),
    jvm!("jvm-g1", "G1", "-XX:+UseG1GC"),
    jvm!("jvm-zgc", "ZGC", "-XX:+UseZGC"),
    jvm!("jvm-shenandoah", "Shenandoah", "-XX:+UseShenandoahGC"),
    Runtime {
        contender: "go",
        product: "Go",
        version: &["go", "version"],
        if_refused: "go does not run",
        build: Some(("go", "go")),
        run: &["target/matrix/workloads-go"],
        has_splay: true,
    },
    Runtime {
        contender: "node",
        product: "Node",
        version: &["node", "--version"],
        if_refused: "node does not run",
        build: None,
        run: &["node", "--expose-gc", "matrix/workloads.mjs"],
        has_splay: false,
    },
    Runtime {
        contender: "cpython",
        product: "CPython",
        version: &[PYTHON, "--version"],
        if_refused: "python3 does not run",
        build: None,
        run: &[PYTHON, "matrix/workloads.py"],
        has_splay: false,
    },
    Runtime {
        contender: "lua",
        product: "Lua",
        version: &["lua5.4", "-v", "-l", "system"],
        if_refused: "lua-system is not installed",
        build: None,
        run: &["lua5.4", "matrix/workloads.lua"],
        has_splay: false,
    },
    Runtime {
        contender: "ocaml",
        product: "OCaml",
        version: &["ocamlopt", "-version"],
        if_refused: "ocamlopt does not run",
        build: Some(("ocamlopt", "ocaml")),
        run: &["target/matrix/workloads-ocaml"],
        has_splay: false,
    },
    Runtime {
        contender: "erlang",
        product: "Erlang/OTP",
        version: &["erl", "-noshell", "-eval", PRINT_OTP_RELEASE],
        if_refused: "erl does not run",
        build: Some(("erlc", "erlang")),
        run: &["erl", "-noshell", "-pa", "target/matrix", "-run", "workloads", "main"],
        has_splay: false,
    },
];

impl Runtime {
    /// Brings its program up to date, and returns its name and version. The error is a
    /// [`NotInstalled`] if the machine lacks something that it needs.
    pub fn prepare(&self) -> Result<String> {
        let banner = process::output(self.version).map_err(|error| {
            error.downcast().unwrap_or_else(|_| NotInstalled(self.if_refused.into()))
        });
        let banner = banner.map_err(|absence| anyhow!(absence))?;
        if let Some((compiler, target)) = self.build {
            process::output(&["sh", "-c", "command -v \"$0\"", compiler])
                .map_err(|_| anyhow!(NotInstalled(format!("{compiler} is not installed"))))?;
            process::output(&["make", "--silent", "-C", "matrix", target])
                .context("its program was not built")?;
        }
        Ok(format!("{} {}", self.product, first_version(&banner)))
    }
}

fn first_version(banner: &str) -> &str {
    let mut numbers = banner.split(|it: char| !it.is_ascii_digit() && it != '.');
    numbers.find(|number| number.starts_with(|it: char| it.is_ascii_digit())).unwrap_or_default()
}
