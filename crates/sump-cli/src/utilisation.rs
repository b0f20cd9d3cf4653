//! Minimum mutator utilisation: the least share of any window of time that the program had.
//!
//! The longest pause says nothing of many short ones that come close together. This does.

use std::ops::Range;

/// The spans of a heap's life in which its collector had stopped the program, in nanoseconds.
/// They are in order and do not overlap.
#[derive(Debug, Default, PartialEq)]
pub struct Stops(Vec<Range<u64>>);

impl Stops {
    /// Adds the stop that ended at `end_ns`, less any part of it that is not after the last one.
    pub fn push(&mut self, end_ns: u64, length_ns: u64) {
        let earliest = self.0.last().map_or(0, |last| last.end);
        let start = end_ns.saturating_sub(length_ns).max(earliest);
        if start < end_ns {
            self.0.push(start..end_ns);
        }
    }

    pub fn lengths(&self) -> impl Iterator<Item = u64> {
        self.0.iter().map(|stop| stop.end - stop.start)
    }

    /// The least share, from 0 to 1, of any window of this length that is outside the stops.
    ///
    /// Some worst window begins where a stop does, so only those are tried. Both of their ends only
    /// move forward, which makes this linear.
    pub fn minimum_utilisation(&self, window_ns: u64) -> f64 {
        let mut ahead = self.0.iter().peekable();
        // The length of the stops that begin in the window, and the end of the last of them.
        let (mut stopped, mut reach) = (0, 0);
        let mut worst = 0;
        for first in &self.0 {
            let end = first.start.saturating_add(window_ns);
            while let Some(stop) = ahead.next_if(|stop| stop.start <= end) {
                stopped += stop.end - stop.start;
                reach = stop.end;
            }
            worst = worst.max(stopped - reach.saturating_sub(end));
            stopped -= first.end - first.start;
        }
        (window_ns - worst) as f64 / window_ns as f64
    }
}

#[cfg(test)]
mod tests {
    use sump_workloads::XorShift;

    use super::*;

    fn stops(events: &[(u64, u64)]) -> Stops {
        let mut stops = Stops::default();
        events.iter().for_each(|&(end, length)| stops.push(end, length));
        stops
    }

    #[test]
    fn short_stops_count_together_only_when_they_are_close() {
        assert_eq!(stops(&[]).minimum_utilisation(10), 1.0);
        assert_eq!(stops(&[(2, 2), (52, 2), (102, 2)]).minimum_utilisation(10), 0.8);
        assert_eq!(stops(&[(2, 2), (5, 2), (11, 2)]).minimum_utilisation(10), 0.5);
        assert_eq!(stops(&[(30, 25)]).minimum_utilisation(10), 0.0);
    }

    #[test]
    fn the_result_is_that_of_trying_every_window() {
        let mut random = XorShift::new();
        for _ in 0..200 {
            let mut stops = Stops::default();
            let mut timeline = Vec::new();
            for _ in 0..12 {
                let [gap, length] = [20, 8].map(|most| (random.next_u32() % most) as usize);
                timeline.extend([vec![true; gap], vec![false; length]].concat());
                stops.push(timeline.len() as u64, length as u64);
            }
            let window = 1 + random.next_u32() as usize % timeline.len();
            let running = |span: &[bool]| span.iter().filter(|&&runs| runs).count();
            let least = timeline.windows(window).map(running).min().unwrap();
            assert_eq!(stops.minimum_utilisation(window as u64), least as f64 / window as f64);
        }
    }

    #[test]
    fn times_that_overlap_or_run_backwards_are_counted_once() {
        let stops = stops(&[(4, 9), (6, 4), (3, 1), (u64::MAX, 1)]);
        assert_eq!(stops.minimum_utilisation(10), 0.4);
    }
}
