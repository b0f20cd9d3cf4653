//! The decision tree, for when nothing is measured. docs/choosing.md prints it.

use bytesize::MIB;
use sump::Collector::{
    self, Colored, Concurrent, Generational, Hybrid, Incremental, Lxr, MarkSweep,
};

use self::Fact::{Cache, Ceiling, LowCeiling, PauseBudget, Startup, StrictPauses, Tune};
use super::answers::Answers;

/// The budgets that `generational` keeps in the benchmarks, without a large cache and with one.
const STRICT_MS: f64 = 2.0;
const STRICT_WITH_CACHE_MS: f64 = 5.0;
/// Up to here a nursery, which may reach 32 MiB, is a large share of the whole.
const LOW_CEILING: u64 = 256 * MIB;

/// Something that the answers may say.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Fact {
    StrictPauses,
    PauseBudget,
    LowCeiling,
    Ceiling,
    Startup,
    Cache,
    Tune,
}

impl Fact {
    fn holds(self, answers: &Answers) -> bool {
        let strict_ms = if answers.cache { STRICT_WITH_CACHE_MS } else { STRICT_MS };
        match self {
            StrictPauses => answers.pause_ms.is_some_and(|ms| ms < strict_ms),
            PauseBudget => answers.pause_ms.is_some(),
            LowCeiling => answers.memory_bytes.is_some_and(|bytes| bytes <= LOW_CEILING),
            Ceiling => answers.memory_bytes.is_some(),
            Startup => answers.startup,
            Cache => answers.cache,
            Tune => answers.tune,
        }
    }

    fn name(self) -> &'static str {
        match self {
            StrictPauses => "strict pauses",
            PauseBudget => "a pause budget",
            LowCeiling => "a low ceiling",
            Ceiling => "a ceiling",
            Startup => "start-up matters",
            Cache => "a large cache",
            Tune => "tuning",
        }
    }
}

pub struct Branch {
    when: &'static [Fact],
    /// The choice, and the runner-up.
    pub collectors: [Collector; 2],
    pub why: &'static str,
}

impl Branch {
    pub fn condition(&self) -> String {
        match self.when {
            [] => "anything else".to_owned(),
            facts => Vec::from_iter(facts.iter().map(|fact| fact.name())).join(", "),
        }
    }
}

const TREE: [Branch; 11] = [
    Branch {
        when: &[StrictPauses, LowCeiling],
        collectors: [Incremental, Colored],
        why: "It works in short slices, and lets the heap grow less than the others that do",
    },
    Branch {
        when: &[StrictPauses, Cache, Ceiling],
        collectors: [Colored, Concurrent],
        why: "It marks beside the program, and can compact a large heap without stopping it",
    },
    Branch {
        when: &[StrictPauses, Startup],
        collectors: [Incremental, Concurrent],
        why: "It works in short slices, with no thread to start",
    },
    Branch {
        when: &[StrictPauses],
        collectors: [Concurrent, Incremental],
        why: "It marks on a spare core, and has no nursery to copy in a pause",
    },
    Branch {
        when: &[PauseBudget, LowCeiling],
        collectors: [Incremental, Generational],
        why: "It keeps pauses short, and needs no room for a nursery or for copies",
    },
    Branch {
        when: &[PauseBudget],
        collectors: [Generational, Concurrent],
        why: "Its pauses fit such a budget, and objects that die young cost it nothing",
    },
    Branch {
        when: &[LowCeiling, Tune],
        collectors: [Hybrid, MarkSweep],
        why: "Counting keeps memory near the live size, if you keep cycles few or small",
    },
    Branch {
        when: &[LowCeiling],
        collectors: [MarkSweep, Hybrid],
        why: "It needs no room for a nursery or for copies, whatever the shape of the data",
    },
    Branch {
        when: &[Cache],
        collectors: [Generational, Lxr],
        why: "Minor collections do not trace the cache, and major ones do so on another core",
    },
    Branch {
        when: &[Startup],
        collectors: [Generational, Collector::None],
        why: "Its heap is made with no system call, and a short run has only minor collections",
    },
    Branch {
        when: &[],
        collectors: [Generational, Concurrent],
        why: "Most objects die young, and those cost it nothing",
    },
];

/// The first branch whose facts all hold.
pub fn follow(answers: &Answers) -> &'static Branch {
    let applies = |branch: &&Branch| branch.when.iter().all(|fact| fact.holds(answers));
    TREE.iter().find(applies).expect("the last branch has no condition")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Answers on each side of every threshold.
    fn all_answers() -> Vec<Answers> {
        let mut all = Vec::new();
        for pause_ms in [None, Some(1.0), Some(STRICT_MS), Some(STRICT_WITH_CACHE_MS)] {
            for memory_bytes in [None, Some(LOW_CEILING), Some(LOW_CEILING + 1)] {
                all.extend((0..8).map(|bits| {
                    let [startup, cache, tune] = [1, 2, 4].map(|bit| bits & bit != 0);
                    Answers { pause_ms, memory_bytes, startup, cache, tune }
                }));
            }
        }
        all
    }

    #[test]
    fn the_manual_prints_this_tree() {
        let mut text = format!(
            "*Strict pauses* are a budget under {STRICT_MS} ms, or under {STRICT_WITH_CACHE_MS} ms \
             with a large cache.\nA *low ceiling* is {} MiB or less.\n\n\
             | If | Choose | Runner-up | Why |\n|---|---|---|---|\n",
            LOW_CEILING / MIB
        );
        for branch @ Branch { collectors: [first, second], why, .. } in &TREE {
            text += &format!("| {} | `{first}` | `{second}` | {why} |\n", branch.condition());
        }
        let manual = include_str!("../../docs/choosing.md");
        assert!(manual.contains(&format!("{text}\n")), "docs/choosing.md should have:\n{text}");
    }

    #[test]
    fn every_branch_can_be_reached() {
        let reached = Vec::from_iter(all_answers().iter().map(|answers| follow(answers).when));
        for branch in &TREE {
            assert!(reached.contains(&branch.when), "{}", branch.condition());
        }
    }

    #[test]
    fn each_answer_can_change_the_choice() {
        let forgetters: [fn(Answers) -> Answers; 5] = [
            |answers| Answers { pause_ms: None, ..answers },
            |answers| Answers { memory_bytes: None, ..answers },
            |answers| Answers { startup: false, ..answers },
            |answers| Answers { cache: false, ..answers },
            |answers| Answers { tune: false, ..answers },
        ];
        let choice = |answers| follow(&answers).collectors[0];
        for (index, forget) in forgetters.into_iter().enumerate() {
            assert!(
                all_answers().into_iter().any(|it| choice(it) != choice(forget(it))),
                "{index}"
            );
        }
    }

    #[test]
    fn the_choice_never_leaks_and_a_pause_budget_gets_short_pauses() {
        for answers in all_answers() {
            let [first, second] = follow(&answers).collectors.map(Collector::properties);
            assert!(first.frees_cycles, "{answers:?}");
            assert!(answers.pause_ms.is_none() || first.bounds_pauses && second.bounds_pauses);
        }
    }
}
