//! A bound on one slice of work.

/// The steps left in a slice. A step is about the work of marking one small object.
#[derive(Clone, Copy, Debug)]
pub struct Steps(usize);

impl Steps {
    /// As many as it takes.
    pub const UNLIMITED: Steps = Steps(usize::MAX);

    /// `count` steps.
    pub const fn new(count: usize) -> Steps {
        Steps(count)
    }

    /// Whether any are left.
    #[inline(always)]
    pub fn remain(self) -> bool {
        self.0 > 0
    }

    /// Uses up `count` steps, or all that are left.
    #[inline(always)]
    pub fn spend(&mut self, count: usize) {
        self.0 = self.0.saturating_sub(count);
    }
}
