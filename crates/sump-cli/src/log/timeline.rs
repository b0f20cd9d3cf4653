//! Memory over time, in a bounded number of points that keep its peaks.

use std::cmp::Reverse;

/// A timeline is thinned to this many stretches of time, and four points from each.
const STRETCHES: u64 = 249;
const MOST_POINTS: usize = 1000;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Sizes {
    pub committed: u64,
    pub live: u64,
    /// Zero where it is not known.
    pub rss: u64,
}

impl Sizes {
    /// This sum, after one of its terms has changed from `old` to `new`.
    pub fn replacing(self, old: Sizes, new: Sizes) -> Sizes {
        let size = |of: fn(Sizes) -> u64| of(self).saturating_sub(of(old)).saturating_add(of(new));
        Sizes {
            committed: size(|it| it.committed),
            live: size(|it| it.live),
            rss: size(|it| it.rss),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Point {
    pub at_ns: u64,
    pub sizes: Sizes,
}

/// Points in order of time.
#[derive(Debug, Default)]
pub struct Timeline(Vec<Point>);

impl Timeline {
    /// Adds a point, no earlier than the last: threads may write their lines out of order.
    pub fn push(&mut self, at_ns: u64, sizes: Sizes) {
        self.0.push(Point { at_ns: at_ns.max(self.last().at_ns), sizes });
        if self.0.len() == 8 * MOST_POINTS {
            self.thin();
        }
    }

    pub fn last(&self) -> Point {
        self.0.last().copied().unwrap_or_default()
    }

    pub fn into_points(mut self) -> Vec<Point> {
        self.thin();
        self.0
    }

    /// Adds up processes. Each counts from its first point to its last.
    pub fn sum(processes: &[Timeline]) -> Timeline {
        let mut changes = Vec::new();
        for process in processes {
            let end = Point { sizes: Sizes::default(), ..process.last() };
            let mut old = Sizes::default();
            for &point in process.0.iter().chain([&end]) {
                changes.push((point, std::mem::replace(&mut old, point.sizes)));
            }
        }
        changes.sort_by_key(|(point, _)| point.at_ns);
        // That the log ends does not show that the last process did.
        changes.pop();
        let mut sum = Timeline::default();
        for (point, old) in changes {
            sum.push(point.at_ns, sum.last().sizes.replacing(old, point.sizes));
        }
        sum
    }

    /// These heap sizes with the RSS of `samples`, each interpolated at the other's moments.
    pub fn with_rss_of(&self, samples: &Timeline) -> Timeline {
        let own = self.0.iter().map(|it| (it.at_ns, it.sizes, samples.at(it.at_ns)));
        let sampled = samples.0.iter().map(|it| (it.at_ns, self.at(it.at_ns), it.sizes));
        let mut points = Vec::from_iter(own.chain(sampled));
        points.sort_by_key(|&(at_ns, ..)| at_ns);
        let point =
            |(at_ns, heap, Sizes { rss, .. })| Point { at_ns, sizes: Sizes { rss, ..heap } };
        Timeline(points.into_iter().map(point).collect())
    }

    /// The points from `origin_ns` on, with that as their zero.
    pub fn since(&self, origin_ns: u64) -> Timeline {
        let shifted = |it: &Point| Some(Point { at_ns: it.at_ns.checked_sub(origin_ns)?, ..*it });
        Timeline(self.0.iter().filter_map(shifted).collect())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn at(&self, at_ns: u64) -> Sizes {
        let next = self.0.partition_point(|point| point.at_ns <= at_ns);
        let (Some(from), Some(to)) = (self.0[..next].last(), self.0.get(next)) else {
            return self.0.get(next).copied().unwrap_or(self.last()).sizes;
        };
        let share = (at_ns - from.at_ns) as f64 / (to.at_ns - from.at_ns) as f64;
        let size = |of: fn(Sizes) -> u64| {
            let (from, to) = (of(from.sizes) as f64, of(to.sizes) as f64);
            (from + (to - from) * share) as u64
        };
        Sizes {
            committed: size(|it| it.committed),
            live: size(|it| it.live),
            rss: size(|it| it.rss),
        }
    }

    /// Keeps both ends, and of each stretch the peak of each size and the least live bytes.
    fn thin(&mut self) {
        if self.0.len() <= MOST_POINTS {
            return;
        }
        let (first, last) = (self.0[0], self.last());
        let width = (last.at_ns - first.at_ns) / STRETCHES + 1;
        let stretch_of = |point: &Point| (point.at_ns - first.at_ns) / width;
        let mut kept = vec![first];
        for stretch in self.0.chunk_by(|a, b| stretch_of(a) == stretch_of(b)) {
            let measures: [fn(Sizes) -> u64; 4] =
                [|it| it.committed, |it| it.live, |it| it.rss, |it| u64::MAX - it.live];
            let greatest = |of: fn(Sizes) -> u64| {
                (0..stretch.len()).min_by_key(|&index| Reverse(of(stretch[index].sizes)))
            };
            let mut indices = measures.map(greatest);
            indices.sort_unstable();
            kept.extend(indices.into_iter().flatten().map(|index| stretch[index]));
        }
        kept.push(last);
        kept.dedup();
        self.0 = kept;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn live(points: &[(u64, u64)]) -> Timeline {
        let point = |&(at_ns, live)| Point { at_ns, sizes: Sizes { live, ..Sizes::default() } };
        Timeline(points.iter().map(point).collect())
    }

    #[test]
    fn thinning_keeps_the_ends_and_a_spike_of_each_size() {
        let mut timeline = Timeline::default();
        for at in 0..100_000 {
            let size = |spike| if at == spike { 1 << 30 } else { at * 7919 % 1000 };
            timeline.push(at, Sizes { committed: size(11), live: size(12), rss: size(13) });
        }
        let moments = Vec::from_iter(timeline.into_points().iter().map(|point| point.at_ns));
        assert!(moments.len() <= MOST_POINTS && moments.is_sorted());
        assert!([0, 11, 12, 13, 99_999].iter().all(|at| moments.contains(at)));
    }

    #[test]
    fn processes_add_up_only_while_both_write() {
        let sum = Timeline::sum(&[live(&[(0, 1), (5, 2)]), live(&[(3, 10), (9, 20)])]);
        assert_eq!(sum.0, live(&[(0, 1), (3, 11), (5, 12), (5, 10), (9, 20)]).0);
    }

    #[test]
    fn a_heap_that_has_no_events_grows_evenly_between_samples_of_rss() {
        let mut samples = Timeline::default();
        samples.push(25, Sizes { rss: 7, ..Sizes::default() });
        let points = live(&[(0, 0), (100, 400)]).with_rss_of(&samples).0;
        assert_eq!(points[1].sizes, Sizes { committed: 0, live: 100, rss: 7 });
    }
}
