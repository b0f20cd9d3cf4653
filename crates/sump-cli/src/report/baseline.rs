//! Holds a result against an earlier one.
//!
//! The two were measured at different times, so the margins of [noise](crate::noise) are wider
//! than within one comparison.

use std::path::Path;
use std::process::ExitCode;

use anyhow::{Result, ensure};
use bytesize::MIB;

use super::tables::size;
use crate::exit;
use crate::noise::Margin;
use crate::quantity::{milliseconds, seconds};
use crate::saved::{self, Figures, Origin, Row, Summary};
use crate::terminal::Align::{Left, Right};
use crate::terminal::{self, Table, printable};

/// A figure for which less is better.
struct Measure {
    name: &'static str,
    of: fn(&Figures) -> Option<f64>,
    show: fn(f64) -> String,
    margin: Margin,
}

const TIME: Measure = Measure {
    name: "time",
    of: |it| it.seconds,
    show: seconds,
    margin: Margin { share: 0.1, amount: 0.01 },
};
/// In wall time, one preemption on a shared machine would pass for a regression.
const PAUSE: Measure = Measure {
    name: "longest pause (CPU)",
    of: |it| it.max_pause_cpu_ms,
    show: milliseconds,
    margin: Margin { share: 0.25, amount: 0.5 },
};
const MEMORY: Measure = Measure {
    name: "peak RSS",
    of: |it| it.peak_rss_bytes,
    show: size,
    margin: Margin { share: 0.1, amount: (4 * MIB) as f64 },
};

impl Measure {
    fn is_worse(&self, row: &Row, other: &Row) -> bool {
        self.margin.separates(self.values(other), self.values(row))
    }

    fn values(&self, row: &Row) -> impl Iterator<Item = f64> {
        row.runs.iter().chain([&row.figures]).filter_map(self.of)
    }
}

pub struct Baseline {
    name: String,
    summary: Summary,
}

#[derive(Default)]
pub struct Verdict {
    pub table: String,
    regressions: Vec<String>,
}

impl Verdict {
    /// Names the regressions, if there are any, and returns the code to exit with.
    pub fn announce(self) -> ExitCode {
        if self.regressions.is_empty() {
            return ExitCode::SUCCESS;
        }
        terminal::error(format_args!("worse than the baseline: {}", self.regressions.join("; ")));
        exit::MISSED.into()
    }
}

impl Baseline {
    pub fn open(path: &Path) -> Result<Self> {
        Ok(Baseline {
            name: path.display().to_string(),
            summary: Summary::of(&saved::open(path)?)?,
        })
    }

    pub fn check<'a>(
        &self,
        origin: &Origin,
        mut collectors: impl Iterator<Item = &'a str>,
    ) -> Result<()> {
        let (name, own) = (&self.name, self.summary.origin());
        ensure!(own == *origin, "{name} is {own}, so it cannot be the baseline of {origin}");
        ensure!(
            collectors.any(|collector| self.row(collector).is_some()),
            "the baseline {name} has figures for none of these collectors"
        );
        Ok(())
    }

    pub fn judge(&self, result: &Summary) -> Verdict {
        self.note_differences(result);
        // A log's length is how long someone watched.
        let measures: &[_] =
            if result.log.is_some() { &[PAUSE, MEMORY] } else { &[TIME, PAUSE, MEMORY] };
        let columns = [("collector", Left), ("figure", Left), ("baseline", Right), ("now", Right)];
        let (mut table, mut regressions) = (Table::new(columns), Vec::new());
        for new in result.results.iter().filter(|row| row.status != "interrupted") {
            let name = printable(&new.collector);
            let Some(old) = self.row(&new.collector) else {
                table.row([name], "has no figures in the baseline");
                continue;
            };
            if !new.is_measured() {
                regressions.push(format!("{name} is now {}", new.status));
                table.row([name, "status".into(), "ok".into(), printable(&new.status)], "worse");
                continue;
            }
            for measure in measures {
                let [before, now] =
                    [old, new].map(|row| (measure.of)(&row.figures).map(measure.show));
                let (Some(before), Some(now)) = (before, now) else { continue };
                let change = if measure.is_worse(new, old) {
                    regressions.push(format!("{name}'s {} from {before} to {now}", measure.name));
                    "worse"
                } else if measure.is_worse(old, new) {
                    "better"
                } else {
                    "within the noise"
                };
                table.row([name.clone(), measure.name.into(), before, now], change);
            }
        }
        let table = format!("Against {}:\n\n{}", printable(&self.name), table.render());
        Verdict { table, regressions }
    }

    /// Neither is an error: a program may have moved, and a pool of CI machines may be mixed.
    fn note_differences(&self, result: &Summary) {
        let old = &self.summary;
        if old.log.is_none() && old.subject() != result.subject() {
            terminal::note(format_args!("the baseline measured `{}`", old.subject()));
        }
        if old.machine.as_ref().zip(result.machine.as_ref()).is_some_and(|(old, new)| old != new) {
            terminal::note("the baseline was measured on another kind of machine");
        }
    }

    fn row(&self, collector: &str) -> Option<&Row> {
        self.summary.measured().find(|row| row.collector == collector)
    }
}
