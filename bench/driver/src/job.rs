//! A job is one command that the benchmark runs and measures.

use std::fmt;

use clap::ValueEnum;

/// The global allocator that a worker was linked with.
#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
pub enum Allocator {
    System,
    Mimalloc,
}

impl Allocator {
    pub const ALL: [Allocator; 2] = [Allocator::System, Allocator::Mimalloc];

    pub fn name(self) -> &'static str {
        match self {
            Allocator::System => "system",
            Allocator::Mimalloc => "mimalloc",
        }
    }
}

/// The two programs of this workspace that run workloads. Each is linked once for each allocator,
/// so that choosing one costs nothing at run time.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Worker {
    Peers,
    Ours,
}

impl Worker {
    pub fn binary(self, allocator: Allocator) -> String {
        let stem = match self {
            Worker::Peers => "peers",
            Worker::Ours => "ours",
        };
        format!("{stem}-{}", allocator.name())
    }
}

/// How a job is run.
#[derive(Clone, Debug, PartialEq)]
pub enum Program {
    /// An entry of a worker.
    Entry(Worker),
    /// A probe of sump's worker, with its size.
    Probe(u64),
    /// A probe that takes a loop count, under a tool that counts events in each round of the loop.
    Counted(Counter),
    /// Any other command, run in `bench/` and timed whole. Its checksum is a hash of its output.
    External(&'static [&'static str]),
    /// A command, run in `bench/`, that times itself and prints its figures as a worker does.
    ExternalProbe(&'static [&'static str]),
    /// The same, for a command that takes the workload's name as a last argument.
    Runtime(&'static [&'static str]),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Counter {
    Instructions,
    SystemCalls,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Job {
    pub workload: String,
    pub contender: String,
    pub allocator: Allocator,
    pub program: Program,
}

impl Job {
    /// A job on the system allocator.
    pub fn new(workload: &str, contender: &str, program: Program) -> Self {
        Job {
            workload: workload.into(),
            contender: contender.into(),
            allocator: Allocator::System,
            program,
        }
    }

    /// The binary of this workspace that the job needs.
    pub fn binary(&self) -> Option<String> {
        match self.program {
            Program::Entry(worker) => Some(worker.binary(self.allocator)),
            Program::Probe(_) | Program::Counted(_) => Some(Worker::Ours.binary(self.allocator)),
            Program::External(_) | Program::ExternalProbe(_) | Program::Runtime(_) => None,
        }
    }

    /// Probes serve one target each, and have no place in the workloads' tables.
    pub fn is_probe(&self) -> bool {
        matches!(self.program, Program::Probe(_) | Program::Counted(_) | Program::ExternalProbe(_))
    }
}

impl fmt::Display for Job {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} on {}", self.workload, self.contender)?;
        match (&self.program, self.allocator) {
            (Program::Probe(size), _) => write!(f, " at {size}"),
            (_, Allocator::Mimalloc) => write!(f, " with mimalloc"),
            (_, Allocator::System) => Ok(()),
        }
    }
}
