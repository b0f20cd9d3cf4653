//! A bounded sample of a log's pauses that never loses the longest.

use std::cmp::Reverse;

use serde::Serialize;

/// A sample has this many of the longest pauses of all.
const LONGEST: usize = 1000;
/// It also has the longest in each of this many stretches of time, so that none looks empty.
const STRETCHES: usize = 1000;

/// The events that stop a program which did not ask for them.
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Kind {
    Minor,
    Slice,
    Major,
}

#[derive(Clone, Copy, Debug)]
pub struct Pause {
    pub start_ns: u64,
    pub length_ns: u64,
    pub kind: Kind,
}

#[derive(Debug, Default)]
pub struct Pauses {
    /// How many there were, sampled or not.
    pub count: u64,
    sample: Vec<Pause>,
}

impl Pauses {
    pub fn push(&mut self, pause: Pause) {
        self.count += 1;
        self.sample.push(pause);
        if self.sample.len() == 8 * (LONGEST + STRETCHES) {
            self.thin();
        }
    }

    /// In order of time.
    pub fn into_sample(mut self) -> Vec<Pause> {
        self.thin();
        self.sample.sort_by_key(|pause| pause.start_ns);
        self.sample
    }

    fn thin(&mut self) {
        if self.sample.len() <= LONGEST + STRETCHES {
            return;
        }
        let end = self.sample.iter().map(|pause| pause.start_ns).max().unwrap_or(0);
        let width = end / STRETCHES as u64 + 1;
        self.sample.sort_unstable_by_key(|pause| Reverse(pause.length_ns));
        let (mut is_shown, mut rank) = ([false; STRETCHES], 0);
        self.sample.retain(|pause| {
            rank += 1;
            let stretch = (pause.start_ns / width) as usize;
            !std::mem::replace(&mut is_shown[stretch], true) || rank <= LONGEST
        });
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_burst_of_long_pauses_is_kept_whole_and_crowds_out_no_quiet_time() {
        let mut pauses = Pauses::default();
        for start_ns in 0..100_000 {
            let length_ns = if start_ns < 1000 { 500 } else { start_ns * 7919 % 100 };
            pauses.push(Pause { start_ns, length_ns, kind: Kind::Minor });
        }
        let sample = pauses.into_sample();
        assert!(sample.len() <= 2000);
        assert_eq!(sample.iter().filter(|pause| pause.length_ns == 500).count(), 1000);
        assert!(sample.windows(2).all(|pair| pair[1].start_ns - pair[0].start_ns < 400));
    }
}
