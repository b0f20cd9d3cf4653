//! `sump advise`: recommends a collector from five answers, and from figures if there are any.
//!
//! `interview` and `source` gather the input. All that decides is pure: `tree` without figures,
//! and `ranking` and `cures` with them.

mod advice;
mod answers;
mod cures;
mod evidence;
mod interview;
mod options;
mod ranking;
mod source;
mod text;
mod tree;

use std::process::ExitCode;

use anyhow::{Result, ensure};
use sump::Collector;

use self::advice::Advice;
use self::evidence::Evidence;
pub use self::options::Options;
use self::source::Source;
use crate::saved::Summary;
use crate::usage::Mistake;
use crate::{compare, exit, terminal};

pub fn main(options: &Options) -> Result<ExitCode> {
    let source = Source::of(options)?;
    let collectors = options.settings.collectors();
    ensure!(
        !matches!(source, Source::AnswersAlone) || collectors.len() == Collector::ALL.len(),
        Mistake(
            "--collectors needs something to measure: a workload, a file or `-- PROGRAM`".into()
        )
    );
    let answers = interview::complete(options)?;
    let (evidence, interruption) = match source {
        Source::AnswersAlone => (None, None),
        Source::Saved(mut evidence) => {
            evidence.trials.retain(|trial| collectors.contains(&trial.collector));
            ensure!(!evidence.trials.is_empty(), "the file has none of the collectors to compare");
            (Some(evidence), None)
        }
        Source::Comparison { workload, file } => {
            let comparison = compare::compare(workload, file, &options.settings)?;
            // Through its JSON form, a live result is judged just as a saved one is.
            let summary = Summary::of(&serde_json::to_value(&comparison.report)?)?;
            (Some(Evidence::of(&summary)?), comparison.interruption)
        }
    };
    let advice = match &evidence {
        Some(evidence) => Advice::from_evidence(answers, evidence),
        None => Advice::from_answers(answers),
    };

    if options.json {
        terminal::print(&(terminal::json(&advice)? + "\n"))?;
    } else {
        terminal::print(&text::render(&advice))?;
    }
    if let Some(code) = interruption {
        terminal::note("interrupted; the advice rests only on the runs that had finished");
        return Ok(code);
    }
    ensure!(
        evidence.is_none_or(|evidence| evidence.measured().next().is_some()),
        "no collector could be measured; each row says why"
    );
    Ok(if advice.recommended.is_some() { ExitCode::SUCCESS } else { exit::MISSED.into() })
}
