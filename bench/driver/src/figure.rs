//! The terms in which targets are stated: a figure computed from jobs' results, and a bound on it.

use std::ops::{Div, Sub};

use anyhow::{Context, Result, bail};

use crate::job::{Counter, Job, Program};
use crate::results::Results;

pub enum Figure {
    /// The least of the jobs' medians of one reported figure.
    Best(&'static str, Vec<Job>),
    Constant(f64),
    Combined(Box<[Figure; 2]>, fn(f64, f64) -> f64),
}

impl Figure {
    /// One figure of a probe at one size.
    pub fn probe(name: &'static str, probe: &str, collector: &str, size: u64) -> Figure {
        Figure::Best(name, vec![Job::new(probe, collector, Program::Probe(size))])
    }

    /// The events in one round of a probe's loop.
    pub fn count(counter: Counter, probe: &str, collector: &str) -> Figure {
        Figure::Best("count", vec![Job::new(probe, collector, Program::Counted(counter))])
    }

    /// The jobs that must run for the figure to be known.
    pub fn jobs(&self) -> Vec<&Job> {
        match self {
            Figure::Best(_, jobs) => jobs.iter().collect(),
            Figure::Constant(_) => Vec::new(),
            Figure::Combined(operands, _) => operands.iter().flat_map(Figure::jobs).collect(),
        }
    }

    pub fn value(&self, results: &Results) -> Result<f64> {
        match self {
            Figure::Best(name, jobs) => {
                let medians = jobs
                    .iter()
                    .map(|job| median(results, job, name).with_context(|| job.to_string()));
                medians
                    .collect::<Result<Vec<_>>>()?
                    .into_iter()
                    .reduce(f64::min)
                    .context("no contender runs it")
            }
            Figure::Constant(value) => Ok(*value),
            Figure::Combined(operands, combine) => {
                Ok(combine(operands[0].value(results)?, operands[1].value(results)?))
            }
        }
    }
}

fn median(results: &Results, job: &Job, name: &str) -> Result<f64> {
    let series = results.of(job).context("not run")?;
    if let Some(error) = &series.error {
        bail!("{error:#}");
    }
    series.median(name).with_context(|| format!("reported no {name}"))
}

impl Div for Figure {
    type Output = Figure;

    fn div(self, divisor: Figure) -> Figure {
        Figure::Combined(Box::new([self, divisor]), f64::div)
    }
}

impl Sub for Figure {
    type Output = Figure;

    fn sub(self, subtrahend: Figure) -> Figure {
        Figure::Combined(Box::new([self, subtrahend]), f64::sub)
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Bound {
    AtMost(f64),
    Below(f64),
    AtLeast(f64),
}

impl Bound {
    pub fn admits(self, value: f64) -> bool {
        match self {
            Bound::AtMost(limit) => value <= limit,
            Bound::Below(limit) => value < limit,
            Bound::AtLeast(limit) => value >= limit,
        }
    }

    /// The relation in words, and the limit.
    pub fn parts(self) -> (&'static str, f64) {
        match self {
            Bound::AtMost(limit) => ("at most", limit),
            Bound::Below(limit) => ("below", limit),
            Bound::AtLeast(limit) => ("at least", limit),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::process::Sample;

    fn seconds(sizes: &[u64]) -> Figure {
        Figure::Best(
            "seconds",
            sizes.iter().map(|&size| Job::new("p", "c", Program::Probe(size))).collect(),
        )
    }

    /// Evaluates the figure over jobs that take as many seconds as their size, and fail at zero.
    fn evaluate(figure: Figure) -> Result<f64> {
        let results = Results::measure(figure.jobs().into_iter().cloned().collect(), 1, |job| {
            match job.program {
                Program::Probe(size @ 1..) => {
                    Ok(Sample { checksum: None, figures: [("seconds".into(), size as f64)].into() })
                }
                _ => bail!("crashed"),
            }
        });
        figure.value(&results)
    }

    #[test]
    fn a_ratio_is_taken_against_the_best_rival() {
        assert_eq!(evaluate(seconds(&[2]) / seconds(&[8, 4, 16])).unwrap(), 0.5);
    }

    #[test]
    fn a_failed_rival_leaves_the_figure_unknown() {
        let error = evaluate(seconds(&[2]) / seconds(&[8, 0])).unwrap_err();
        assert_eq!(format!("{error:#}"), "p on c at 0: crashed");
    }
}
