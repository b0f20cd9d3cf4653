//! The one rule by which two sets of runs differ.
//!
//! One set is above the other only if its least run is above the other's greatest, by a margin. The
//! runs' range covers the noise that was seen, and the margin the noise that so few runs miss. The
//! page applies the rule in `html/script/ranking.js`.

/// A difference must pass both parts.
#[derive(Clone, Copy)]
pub struct Margin {
    pub share: f64,
    pub amount: f64,
}

impl Margin {
    /// Between rows of one comparison. Their runs took turns, so a slow spell fell on all alike.
    pub const INTERLEAVED: Margin = Margin { share: 0.03, amount: 0.0 };
    /// The same where a row has one run, which shows none of the noise.
    pub const SINGLE_RUN: Margin = Margin { share: 0.1, amount: 0.0 };

    pub fn separates(
        self,
        lower: impl IntoIterator<Item = f64>,
        higher: impl IntoIterator<Item = f64>,
    ) -> bool {
        let greatest = lower.into_iter().reduce(f64::max);
        let least = higher.into_iter().reduce(f64::min);
        greatest.zip(least).is_some_and(|(greatest, least)| {
            least - greatest > self.amount.max(greatest * self.share)
        })
    }
}
