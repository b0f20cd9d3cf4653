//! Runs the jobs in interleaved rounds, and keeps what they measured.

use std::fmt;
use std::io::{self, IsTerminal, Write};

use anyhow::{Error, Result, ensure};

use crate::catalogue;
use crate::job::{Job, Program};
use crate::process::{NotInstalled, Sample};

/// One job's runs. The first error ends them, and voids those before it.
pub struct Series {
    pub job: Job,
    pub error: Option<Error>,
    pub samples: Vec<Sample>,
}

impl Series {
    pub fn median(&self, figure: &str) -> Option<f64> {
        let values = self.sorted(figure);
        let upper = values.get(values.len() / 2)?;
        Some((values[(values.len() - 1) / 2] + upper) / 2.0)
    }

    /// The distance from the least value to the greatest, as a fraction of the median.
    pub fn spread(&self, figure: &str) -> Option<f64> {
        let [least, .., greatest] = self.sorted(figure)[..] else { return None };
        Some((greatest - least) / self.median(figure)?)
    }

    fn sorted(&self, figure: &str) -> Vec<f64> {
        let mut values: Vec<f64> =
            self.samples.iter().filter_map(|run| run.figures.get(figure).copied()).collect();
        values.sort_by(f64::total_cmp);
        values
    }

    fn wants_run(&self) -> bool {
        let exact = matches!(self.job.program, Program::Counted(_));
        self.error.is_none() && (self.samples.is_empty() || !exact)
    }
}

pub struct Results {
    pub series: Vec<Series>,
}

impl Results {
    /// Runs every job once a round, so that a noisy spell on the machine falls on all of them alike.
    pub fn measure(
        jobs: Vec<Job>,
        rounds: u32,
        mut run: impl FnMut(&Job) -> Result<Sample>,
    ) -> Self {
        let series = jobs.into_iter().map(|job| Series { job, error: None, samples: Vec::new() });
        let mut results = Results { series: series.collect() };
        let total = results.series.len();
        for round in 1..=rounds {
            for index in 0..total {
                if !results.series[index].wants_run() {
                    continue;
                }
                let job = &results.series[index].job;
                show_progress(&format!("round {round}/{rounds}, job {}/{total}: {job}", index + 1));
                let outcome = run(job).and_then(|sample| results.checked(job, sample));
                let series = &mut results.series[index];
                match outcome {
                    Ok(sample) => series.samples.push(sample),
                    Err(error) => (series.error, series.samples) = (Some(error), Vec::new()),
                }
            }
        }
        show_progress("");
        results
    }

    pub fn of(&self, job: &Job) -> Option<&Series> {
        self.series.iter().find(|series| series.job == *job)
    }

    /// The number of jobs that crashed, timed out or gave a wrong checksum.
    pub fn failures(&self) -> usize {
        self.series
            .iter()
            .filter_map(|series| series.error.as_ref())
            .filter(|error| !error.is::<NotInstalled>())
            .count()
    }

    fn checked(&self, job: &Job, sample: Sample) -> Result<Sample> {
        let earlier = || {
            let mut rivals =
                self.series.iter().filter(|series| series.job.workload == job.workload);
            rivals.find_map(|series| series.samples.first()?.checksum)
        };
        if let Some(expected) = catalogue::known_checksum(&job.workload).or_else(earlier) {
            let found = sample.checksum;
            ensure!(found == Some(expected), WrongChecksum { found, expected });
        }
        Ok(sample)
    }
}

#[derive(Debug)]
pub struct WrongChecksum {
    found: Option<u64>,
    expected: u64,
}

impl fmt::Display for WrongChecksum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found = self.found.map_or("none".into(), |checksum| checksum.to_string());
        write!(f, "checksum {found}, expected {}", self.expected)
    }
}

fn show_progress(line: &str) {
    if io::stderr().is_terminal() {
        let _ = write!(io::stderr(), "\r\x1b[K{line}");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::Worker;

    fn jobs(workload: &str) -> Vec<Job> {
        ["a", "b"]
            .map(|contender| Job::new(workload, contender, Program::Entry(Worker::Peers)))
            .into()
    }

    #[test]
    fn runs_are_interleaved_and_summarised_by_their_median() {
        let mut times = [4.0, 10.0, 1.0, 10.0, 2.0, 10.0].into_iter();
        let results = Results::measure(jobs("dom"), 3, |_| {
            Ok(Sample {
                checksum: Some(1),
                figures: [("seconds".into(), times.next().unwrap())].into(),
            })
        });
        assert_eq!(results.series[0].median("seconds"), Some(2.0));
        assert_eq!(results.series[0].spread("seconds"), Some(1.5));
        assert_eq!(results.failures(), 0);
    }

    #[test]
    fn a_checksum_must_match_the_definition_or_else_the_other_contenders() {
        let run = |job: &Job| {
            Ok(Sample { checksum: Some(u64::from(job.contender == "a")), ..Sample::default() })
        };
        assert_eq!(Results::measure(jobs("trees"), 2, run).failures(), 2);
        assert_eq!(Results::measure(jobs("dom"), 2, run).failures(), 1);
    }
}
