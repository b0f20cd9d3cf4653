//! The path from the root to an object that cannot be saved.
//!
//! While saving goes well, an object notes only its holder. After an error each holder is saved
//! again, up to the edge in question, and the fields name themselves as that attempt unwinds.

use std::fmt::Write;
use std::iter::successors;

use super::{Failed, SaveError, Saver};

/// The objects that are shown at each end of a long path.
const SHOWN: usize = 16;

pub(super) enum Step {
    Field(&'static str),
    Index(usize),
}

impl Saver<'_> {
    /// The error for a failure in the value that is being saved.
    pub(super) fn into_error(mut self, _: Failed) -> SaveError {
        let (type_name, cause) = self.refusal.take().expect("a failure has its cause");
        let innermost = self.take_trail();
        let mut chain: Vec<_> = successors(self.current, |&at| self.met[at].holder).collect();
        chain.reverse();
        let mut path = String::from("root");
        let omitted = SHOWN..chain.len().saturating_sub(SHOWN + 1);
        for (depth, pair) in chain.windows(2).enumerate() {
            if !omitted.contains(&depth) {
                self.sought = Some(self.met[pair[1]].object);
                // The edge is missing only if a hook has removed it since.
                _ = self.save_value(pair[0]);
                path += &self.take_trail();
            } else if depth == omitted.start {
                _ = write!(path, ".({} more)", omitted.len());
            }
        }
        SaveError { type_name, path: path + &innermost, cause }
    }

    fn take_trail(&mut self) -> String {
        let steps = self.trail.drain(..).rev().map(|step| match step {
            Step::Field(name) => format!(".{name}"),
            Step::Index(index) => format!("[{index}]"),
        });
        steps.collect()
    }
}
