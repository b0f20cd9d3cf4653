//! The advice itself. `--json` prints these types as they are.

use serde::Serialize;
use sump::Collector;

use super::answers::Answers;
use super::cures::{self, Cure};
use super::evidence::{Evidence, Figures, Trial};
use super::{ranking, tree};

/// Raised when a key goes or changes its meaning. New keys may come without it.
const VERSION: u32 = 1;
/// In the benchmarks the longest pause is up to twice the goal.
const PAUSE_PER_GOAL: f64 = 2.0;
const DEFAULT_GOAL_MS: f64 = 1.0;

#[derive(Serialize)]
pub struct Advice {
    version: u32,
    pub answers: Answers,
    /// What ran, or `None` if nothing was measured.
    pub measured: Option<String>,
    pub recommended: Option<Choice>,
    pub runner_up: Option<Choice>,
    pub closest: Option<Choice>,
    pub reason: String,
    pub ties: Vec<&'static str>,
    pub notes: Vec<String>,
    pub cures: Vec<Cure>,
    pub results: Vec<Row>,
}

/// A collector, and how to get it.
#[derive(Serialize)]
pub struct Choice {
    pub collector: &'static str,
    pub variable: String,
    pub builder: String,
    pub leaks: Option<&'static str>,
}

#[derive(Serialize)]
pub struct Row {
    pub collector: &'static str,
    pub dropped: Option<String>,
    pub seconds: Option<f64>,
    pub spread: Option<f64>,
    pub max_pause_ms: Option<f64>,
    pub peak_rss_bytes: Option<u64>,
    pub startup_pause_ms: Option<f64>,
}

impl Advice {
    pub fn from_answers(answers: Answers) -> Self {
        let branch = tree::follow(&answers);
        let [first, second] = branch.collectors;
        let mut notes = notes(first, &answers);
        if !answers.tune && answers.pause_ms.is_some_and(|ms| ms < PAUSE_PER_GOAL * DEFAULT_GOAL_MS)
        {
            notes.push(format!(
                "The default pause goal of {DEFAULT_GOAL_MS} ms may be too long for this budget; \
                 --tune yes sets a shorter one."
            ));
        }
        Advice {
            version: VERSION,
            answers,
            measured: None,
            recommended: Some(Choice::new(first, &answers)),
            runner_up: Some(Choice::new(second, &answers)),
            closest: None,
            reason: format!("{} (the branch for: {}).", branch.why, branch.condition()),
            ties: Vec::new(),
            notes,
            cures: Vec::new(),
            results: Vec::new(),
        }
    }

    pub fn from_evidence(answers: Answers, evidence: &Evidence) -> Self {
        let ranking = ranking::rank(&answers, evidence);
        let first = ranking.first.as_ref().map(|pick| pick.collector);
        let choice = |collector| Choice::new(collector, &answers);
        let dropped = |collector| ranking.dropped.iter().find(|it| it.0 == collector);
        let row = |trial: &Trial| Row::new(trial, dropped(trial.collector).map(|it| it.1.clone()));
        let reason = match (&ranking.first, ranking.closest.and_then(dropped)) {
            (Some(pick), _) => pick.why.clone(),
            (None, Some((_, breach))) => format!("It misses by the least, with {breach}."),
            (None, None) => "Each row says why.".to_owned(),
        };
        let shown = evidence.measured().find(|it| Some(it.0) == first.or(ranking.closest));
        let notes = shown.map(|(collector, figures)| {
            [doubts(collector, &answers, figures), notes(collector, &answers)].concat()
        });
        Advice {
            version: VERSION,
            answers,
            measured: Some(evidence.subject.clone()),
            recommended: first.map(choice),
            runner_up: ranking.second.map(choice),
            closest: ranking.closest.map(choice),
            reason,
            ties: ranking.first.iter().flat_map(|pick| &pick.ties).map(|it| it.name()).collect(),
            notes: busy_machine(&answers, evidence)
                .into_iter()
                .chain(notes.unwrap_or_default())
                .collect(),
            cures: cures::find(evidence),
            results: evidence.trials.iter().map(row).collect(),
        }
    }
}

/// What the answers call for beside the collector.
fn notes(collector: Collector, answers: &Answers) -> Vec<String> {
    let properties = collector.properties();
    let notes = [
        (
            answers.cache && properties.bounds_pauses && answers.pause_ms.is_some(),
            "Keep the cache in a `GcMap` or `GcVec`: a std collection is scanned in one pause.",
        ),
        (
            answers.cache && !properties.bounds_pauses,
            "Its pauses can grow with the cache, so measure with the cache at its full size.",
        ),
        (
            answers.startup,
            "If every start builds the same objects, load them from a `StartupSnapshot` instead.",
        ),
        (
            answers.tune && answers.memory_bytes.is_some(),
            "The limit counts objects only, and `alloc` panics past it. Lower it by what the rest \
             of the process needs.",
        ),
    ];
    notes.into_iter().filter(|note| note.0).map(|note| note.1.to_owned()).collect()
}

/// Where the figures say less than they seem to.
fn doubts(collector: Collector, answers: &Answers, figures: &Figures) -> Vec<String> {
    let (over, runs) = (ranking::runs_over_budget(answers, figures), figures.runs.len());
    let doubts = [
        (1..runs).contains(&over).then(|| {
            format!("It passed a budget in {over} of {runs} runs; more --runs would settle it.")
        }),
        (!settings(collector, answers).is_empty()).then(|| {
            "The figures are without the builder line's settings; measure again with them.".into()
        }),
    ];
    doubts.into_iter().flatten().collect()
}

/// A budget is in wall time, which also passes while the system runs something else.
fn busy_machine(answers: &Answers, evidence: &Evidence) -> Option<String> {
    let budget = answers.pause_ms?;
    let stalled = evidence.measured().filter(|(_, figures)| {
        // Zero stands for a log that lacks the figure.
        let fits = figures.max_pause_cpu_ms.is_some_and(|ms| ms > 0.0 && ms <= budget);
        fits && figures.max_pause_ms > budget
    });
    let names = Vec::from_iter(stalled.map(|(collector, _)| collector.name())).join(", ");
    (!names.is_empty()).then(|| {
        format!("In CPU time the pauses of {names} fit. If the machine was busy, measure again.")
    })
}

/// The builder's calls that turn the budgets into settings, for a user who wants them.
fn settings(collector: Collector, answers: &Answers) -> String {
    let budget = answers.pause_ms.filter(|_| answers.tune && collector.properties().bounds_pauses);
    let goal = budget.map(|ms| {
        let micros = (ms * 1e3 / PAUSE_PER_GOAL).ceil() as u64;
        format!(".pause_goal(Duration::from_micros({micros}))")
    });
    let limit = answers.memory_bytes.filter(|_| answers.tune);
    goal.into_iter().chain(limit.map(|bytes| format!(".limit({} << 20)", bytes >> 20))).collect()
}

impl Choice {
    fn new(collector: Collector, answers: &Answers) -> Self {
        let properties = collector.properties();
        let settings = settings(collector, answers);
        Choice {
            collector: collector.name(),
            variable: format!("SUMP_COLLECTOR={collector}"),
            builder: format!(
                "Heap::builder().collector(Collector::{collector:?}){settings}.build()"
            ),
            leaks: match (properties.frees_garbage, properties.frees_cycles) {
                (false, _) => Some("every object, until the heap drops"),
                (true, false) => Some("every cycle and all that it reaches, until the heap drops"),
                (true, true) => None,
            },
        }
    }
}

impl Row {
    fn new(trial: &Trial, dropped: Option<String>) -> Self {
        let figures = trial.outcome.as_ref().ok();
        Row {
            collector: trial.collector.name(),
            dropped,
            seconds: figures.map(|it| it.seconds),
            spread: figures.and_then(|it| it.spread),
            max_pause_ms: figures.map(|it| it.max_pause_ms),
            peak_rss_bytes: figures.map(|it| it.peak_rss_bytes),
            startup_pause_ms: figures.and_then(|it| it.startup_pause_ms),
        }
    }
}
