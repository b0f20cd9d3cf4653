//! Chooses among measured collectors: drops those that cannot serve, and takes the fastest of the
//! rest. Where times tie, the answers decide.

use sump::Collector;

use super::answers::Answers;
use super::cures;
use super::evidence::{Evidence, Figures};
use crate::noise::Margin;
use crate::quantity::{mebibytes, milliseconds};

/// What it takes to move a user who does not want to tune off the default.
const WORTH_A_CHANGE: f64 = 0.10;
const STARTUP_NOISE_MS: f64 = 1.0;
const RSS_NOISE: f64 = 0.10;

type Entry<'a> = (Collector, &'a Figures);

pub struct Ranking {
    pub first: Option<Pick>,
    pub second: Option<Collector>,
    /// Of those dropped only for a budget, the one that passed it by the least share.
    pub closest: Option<Collector>,
    pub dropped: Vec<(Collector, String)>,
}

pub struct Pick {
    pub collector: Collector,
    /// The others whose times cannot be told from its own.
    pub ties: Vec<Collector>,
    pub why: String,
}

pub fn rank(answers: &Answers, evidence: &Evidence) -> Ranking {
    let (mut fitting, mut over_budget, mut dropped) = (Vec::new(), Vec::new(), Vec::new());
    for trial in &evidence.trials {
        let collector = trial.collector;
        match (&trial.outcome, unsuitable(collector, answers, evidence)) {
            (Err(failure), _) => dropped.push((collector, failure.message.clone())),
            (Ok(_), Some(reason)) => dropped.push((collector, reason.to_owned())),
            (Ok(figures), None) => match breaches(answers, figures) {
                None => fitting.push((collector, figures)),
                Some(reason) => {
                    dropped.push((collector, reason));
                    let load = load(answers, figures.max_pause_ms, figures.peak_rss_bytes);
                    over_budget.push((collector, load));
                }
            },
        }
    }
    let first = pick(answers, &fitting);
    fitting.retain(|(collector, _)| first.as_ref().is_some_and(|it| it.collector != *collector));
    let closest = over_budget.into_iter().min_by(|a, b| a.1.total_cmp(&b.1));
    Ranking {
        second: pick(answers, &fitting).map(|pick| pick.collector),
        closest: closest.filter(|_| first.is_none()).map(|(collector, _)| collector),
        first,
        dropped,
    }
}

/// A leak fits any budget in a run that is short enough, so figures alone cannot clear one.
fn unsuitable(
    collector: Collector,
    answers: &Answers,
    evidence: &Evidence,
) -> Option<&'static str> {
    match collector {
        Collector::None if answers.cache => Some("frees nothing, and the cache lives long"),
        Collector::None if !answers.startup => {
            Some("frees nothing, which suits only a short run (--startup yes)")
        }
        Collector::Refcount if cures::leaking_cycles(evidence).is_some() => Some("leaks cycles"),
        _ => None,
    }
}

fn breaches(answers: &Answers, figures: &Figures) -> Option<String> {
    let pause = answers.pause_ms.filter(|&budget| figures.max_pause_ms > budget);
    let memory = answers.memory_bytes.filter(|&ceiling| figures.peak_rss_bytes > ceiling);
    let pause = pause.map(|budget| format!("pauses over {}", milliseconds(budget)));
    let memory = memory.map(|ceiling| format!("memory over {}", mebibytes(ceiling)));
    pause.into_iter().chain(memory).reduce(|pause, memory| format!("{pause} and {memory}"))
}

/// The share that is used of the tighter budget.
fn load(answers: &Answers, pause_ms: f64, rss_bytes: u64) -> f64 {
    let pause = answers.pause_ms.map_or(0.0, |budget| pause_ms / budget);
    pause.max(answers.memory_bytes.map_or(0.0, |ceiling| rss_bytes as f64 / ceiling as f64))
}

pub fn runs_over_budget(answers: &Answers, figures: &Figures) -> usize {
    let loads = figures.runs.iter().map(|run| load(answers, run.max_pause_ms, run.peak_rss_bytes));
    loads.filter(|&load| load > 1.0).count()
}

fn times_tie(a: &Figures, b: &Figures) -> bool {
    let is_repeated = a.runs.len() > 1 && b.runs.len() > 1;
    let margin = if is_repeated { Margin::INTERLEAVED } else { Margin::SINGLE_RUN };
    !margin.separates(a.times(), b.times()) && !margin.separates(b.times(), a.times())
}

fn fastest<'a>(entries: &[Entry<'a>]) -> Option<Entry<'a>> {
    entries.iter().copied().min_by(|a, b| a.1.seconds.total_cmp(&b.1.seconds))
}

fn pick(answers: &Answers, fitting: &[Entry]) -> Option<Pick> {
    let (_, best) = fastest(fitting)?;
    let is_default = |collector| collector == Collector::default();
    let contends = |&(collector, figures): &Entry| {
        let near = figures.seconds <= best.seconds * (1.0 + WORTH_A_CHANGE);
        times_tie(figures, best) || (!answers.tune && is_default(collector) && near)
    };
    let mut tie =
        Tie { entries: fitting.iter().copied().filter(contends).collect(), why: Vec::new() };

    tie.prefer("kept the budgets in every run", |(_, it)| runs_over_budget(answers, it) == 0);
    tie.prefer("frees all garbage", |(collector, _)| collector.properties().frees_cycles);
    if answers.startup {
        let stopped = |figures: &Figures| figures.startup_pause_ms.unwrap_or(f64::INFINITY);
        let bound = tie.least(stopped) + STARTUP_NOISE_MS;
        tie.prefer("pauses least during start-up", |(_, figures)| stopped(figures) <= bound);
    }
    if answers.cache {
        let why = "keeps its pauses short as the cache grows";
        tie.prefer(why, |(collector, _)| collector.properties().bounds_pauses);
    }
    if !answers.tune {
        tie.prefer("is the default", |(collector, _)| is_default(collector));
    }
    let bound = tie.least(|figures| figures.peak_rss_bytes as f64) * (1.0 + RSS_NOISE);
    tie.prefer("needs the least memory", |(_, figures)| figures.peak_rss_bytes as f64 <= bound);

    let (collector, figures) = fastest(&tie.entries)?;
    let ties = fitting.iter().filter(|it| it.0 != collector && times_tie(it.1, figures));
    let ties = Vec::from_iter(ties.map(|it| it.0));
    let standing = if fitting.len() == 1 {
        "It is the only one measured that fits".to_owned()
    } else if !times_tie(figures, best) {
        format!("It is within {}% of the fastest that fits", WORTH_A_CHANGE * 100.0)
    } else if ties.is_empty() {
        "It is the fastest that fits".to_owned()
    } else {
        "It ties for the fastest that fits".to_owned()
    };
    let why = match &tie.why[..] {
        [] => format!("{standing}."),
        reasons => format!("{standing}. Among those as fast, it {}.", reasons.join(", and ")),
    };
    Some(Pick { collector, ties, why })
}

/// The collectors that are still level, and the preferences that have told some apart.
struct Tie<'a> {
    entries: Vec<Entry<'a>>,
    why: Vec<&'static str>,
}

impl Tie<'_> {
    fn prefer(&mut self, why: &'static str, is_better: impl Fn(Entry) -> bool) {
        let better = Vec::from_iter(self.entries.iter().copied().filter(|&entry| is_better(entry)));
        if (1..self.entries.len()).contains(&better.len()) {
            self.entries = better;
            self.why.push(why);
        }
    }

    fn least(&self, figure: impl Fn(&Figures) -> f64) -> f64 {
        self.entries.iter().map(|(_, figures)| figure(figures)).fold(f64::INFINITY, f64::min)
    }
}

#[cfg(test)]
mod tests {
    use bytesize::MIB;
    use sump::Collector::{Concurrent, Copying, Generational, Hybrid, Refcount};

    use super::super::evidence::Run;
    use super::*;

    fn figures(seconds: f64, max_pause_ms: f64, mebibytes: u64) -> Figures {
        let run = |share| Run { seconds: seconds * share, ..Run::default() };
        let (runs, peak_rss_bytes) = (vec![run(0.99), run(1.01)], mebibytes * MIB);
        Figures { seconds, runs, max_pause_ms, peak_rss_bytes, ..Figures::default() }
    }

    fn ranking(answers: Answers, rows: &[(Collector, Figures)]) -> Ranking {
        rank(&answers, &Evidence::from_figures(rows.to_vec()))
    }

    fn choice(answers: Answers, rows: &[(Collector, Figures)]) -> Collector {
        ranking(answers, rows).first.unwrap().collector
    }

    fn budgets(pause_ms: f64, mebibytes: u64) -> Answers {
        Answers {
            pause_ms: Some(pause_ms),
            memory_bytes: Some(mebibytes * MIB),
            ..Answers::default()
        }
    }

    fn trade() -> [(Collector, Figures); 3] {
        [
            (Copying, figures(1.0, 40.0, 300)),
            (Concurrent, figures(2.0, 1.0, 200)),
            (Hybrid, figures(3.0, 9.0, 100)),
        ]
    }

    #[test]
    fn the_fastest_within_both_budgets_wins() {
        assert_eq!(choice(budgets(40.0, 300), &trade()), Copying);
        assert_eq!(choice(budgets(50.0, 150), &trade()), Hybrid);
        let ranking = ranking(budgets(10.0, 300), &trade());
        assert_eq!((ranking.first.unwrap().collector, ranking.second), (Concurrent, Some(Hybrid)));
        assert_eq!((ranking.dropped[0].0, ranking.closest), (Copying, None));
    }

    #[test]
    fn the_closest_passes_its_worse_budget_by_the_least_share() {
        for (answers, closest) in [(budgets(2.0, 100), Concurrent), (budgets(6.0, 100), Hybrid)] {
            let ranking = ranking(answers, &trade());
            assert!(ranking.first.is_none() && ranking.second.is_none());
            assert_eq!(ranking.closest, Some(closest));
        }
    }

    #[test]
    fn a_lead_within_the_noise_is_a_tie_that_memory_decides() {
        let rows =
            |seconds| [(Copying, figures(1.0, 1.0, 90)), (Hybrid, figures(seconds, 1.0, 30))];
        let pick = ranking(Answers::default(), &rows(1.04)).first.unwrap();
        assert_eq!((pick.collector, pick.ties), (Hybrid, vec![Copying]));
        assert_eq!(choice(Answers::default(), &rows(1.08)), Copying);
    }

    #[test]
    fn a_wide_spread_makes_a_tie_only_if_the_runs_overlap() {
        let runs = |times: [f64; 3], mebibytes| Figures {
            runs: times.map(|seconds| Run { seconds, ..Run::default() }).to_vec(),
            ..figures(times[1], 1.0, mebibytes)
        };
        let rows =
            |best| [(Copying, runs([0.9, 1.0, 1.1], 90)), (Hybrid, runs([best, 1.5, 3.0], 30))];
        assert_eq!(choice(Answers::default(), &rows(1.4)), Copying);
        assert_eq!(choice(Answers::default(), &rows(1.05)), Hybrid);
    }

    #[test]
    fn a_single_run_needs_a_larger_lead() {
        let once =
            |seconds, mebibytes| Figures { runs: vec![], ..figures(seconds, 1.0, mebibytes) };
        let rows = |seconds| [(Copying, once(1.0, 90)), (Hybrid, once(seconds, 30))];
        assert_eq!(choice(Answers::default(), &rows(1.08)), Hybrid);
        assert_eq!(choice(Answers::default(), &rows(1.12)), Copying);
    }

    #[test]
    fn only_a_user_who_tunes_leaves_the_default_for_a_small_gain() {
        let rows =
            |seconds| [(Copying, figures(1.0, 1.0, 9)), (Generational, figures(seconds, 1.0, 9))];
        assert_eq!(choice(Answers::default(), &rows(1.08)), Generational);
        assert_eq!(choice(Answers { tune: true, ..Answers::default() }, &rows(1.08)), Copying);
        assert_eq!(choice(Answers::default(), &rows(1.2)), Copying);
    }

    #[test]
    fn start_up_a_cache_and_a_run_over_budget_each_break_a_tie() {
        let runs = vec![Run { seconds: 1.0, max_pause_ms: 12.0, ..Run::default() }];
        let rows = [
            (Copying, Figures { startup_pause_ms: Some(8.0), runs, ..figures(1.0, 8.0, 50) }),
            (Concurrent, Figures { startup_pause_ms: Some(0.0), ..figures(1.01, 8.0, 50) }),
        ];
        let plain = Answers::default();
        assert_eq!(choice(plain, &rows), Copying);
        assert_eq!(choice(Answers { startup: true, ..plain }, &rows), Concurrent);
        assert_eq!(choice(Answers { cache: true, ..plain }, &rows), Concurrent);
        assert_eq!(choice(budgets(10.0, 100), &rows), Concurrent);
    }

    #[test]
    fn none_is_only_for_a_short_run_with_no_cache() {
        let rows = [(Collector::None, figures(1.0, 0.0, 9)), (Copying, figures(2.0, 1.0, 9))];
        let short = Answers { startup: true, ..Answers::default() };
        assert_eq!(choice(short, &rows), Collector::None);
        assert_eq!(choice(Answers { cache: true, ..short }, &rows), Copying);
        assert_eq!(choice(Answers::default(), &rows), Copying);
    }

    #[test]
    fn refcount_must_win_outright_and_show_no_leak() {
        let rows = |seconds, mebibytes| {
            [(Refcount, figures(seconds, 1.0, mebibytes)), (Hybrid, figures(2.0, 1.0, 20))]
        };
        assert_eq!(choice(Answers::default(), &rows(1.0, 20)), Refcount);
        assert_eq!(choice(Answers::default(), &rows(1.98, 20)), Hybrid);
        assert_eq!(choice(Answers::default(), &rows(1.0, 200)), Hybrid);
    }
}
