//! The workloads and who runs them. The workers list their own contenders, so a new collector or
//! peer needs no line here.

use anyhow::Result;

use crate::figure::Figure;
use crate::job::{Allocator, Job, Program, Worker};
use crate::process;

/// The checksums that the workloads' definitions fix. On any other, the contenders must agree.
const CHECKSUMS: &[(&str, u64)] = &[
    ("mainline", 499_999_500_000),
    ("trees", 67_283_631),
    ("cache", 1_559_154_110_001),
    ("splay", 857_916_894_082_778),
    ("cycles", 548_649_958),
];

/// Contenders that are programs of their own, as workload, contender and command line.
const EXTERNAL: &[(&str, &str, &[&str])] = &[
    ("lox-trees", "lua", &["lua5.4", "scripts/trees.lua"]),
    (
        "lox-trees",
        "lua-gen",
        &["lua5.4", "-e", "collectgarbage'generational'", "scripts/trees.lua"],
    ),
    ("lox-trees", "cpython", &["python3", "scripts/trees.py"]),
];

pub fn known_checksum(workload: &str) -> Option<u64> {
    CHECKSUMS.iter().find(|(name, _)| *name == workload).map(|&(_, checksum)| checksum)
}

/// Every workload on every contender and allocator.
pub struct Catalogue {
    pub jobs: Vec<Job>,
}

impl Catalogue {
    /// Builds the workers and asks them what they can run.
    pub fn load() -> Result<Self> {
        let workers = [Worker::Peers, Worker::Ours];
        process::build(workers.map(|worker| worker.binary(Allocator::System)))?;
        let mut jobs = Vec::new();
        for worker in workers {
            for (workload, contender) in process::list(worker)? {
                let job = Job::new(&workload, &contender, Program::Entry(worker));
                jobs.extend(Allocator::ALL.map(|allocator| Job { allocator, ..job.clone() }));
            }
        }
        for &(workload, contender, command) in EXTERNAL {
            jobs.push(Job::new(workload, contender, Program::External(command)));
        }
        Ok(Catalogue { jobs })
    }

    /// One figure of one contender, on the system allocator.
    pub fn figure(&self, name: &'static str, workload: &str, contender: &str) -> Figure {
        Figure::Best(name, self.find(workload, &[contender], &[Allocator::System]))
    }

    /// The jobs that run `workload` on one of `contenders` with one of `allocators`.
    pub fn find(&self, workload: &str, contenders: &[&str], allocators: &[Allocator]) -> Vec<Job> {
        let wanted = |job: &&Job| {
            job.workload == workload
                && contenders.contains(&&*job.contender)
                && allocators.contains(&job.allocator)
        };
        self.jobs.iter().filter(wanted).cloned().collect()
    }
}

/// The names in the order in which they first come, each once.
pub fn distinct<'a>(names: impl IntoIterator<Item = &'a String>) -> Vec<&'a str> {
    let mut seen = Vec::new();
    for name in names {
        if !seen.contains(&name.as_str()) {
            seen.push(name.as_str());
        }
    }
    seen
}
