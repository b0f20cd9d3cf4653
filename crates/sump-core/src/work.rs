//! Work that is done in slices.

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

    /// How many are left.
    pub fn left(self) -> usize {
        self.0
    }

    /// Uses up `count` steps, or all that are left.
    #[inline(always)]
    pub fn spend(&mut self, count: usize) {
        self.0 = self.0.saturating_sub(count);
    }
}

/// Where a slice has left its task.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Progress {
    /// There is more that this thread can do.
    Working,
    /// All that is left is in another thread's hands.
    Waiting,
    /// Nothing is left.
    Done,
}

impl Progress {
    /// `Done` or `Working`.
    pub fn done_if(is_done: bool) -> Progress {
        if is_done { Progress::Done } else { Progress::Working }
    }
}
