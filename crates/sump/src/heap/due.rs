use std::cell::Cell;

const HAS_WORK: u8 = 1;
const ALWAYS_STOPS: u8 = 2;

/// The one byte that the end of each `mutate` call tests.
pub(super) struct Due(Cell<u8>);

impl Due {
    /// A heap that `always_stops` looks for work after every call. No fast path tells it of a small
    /// allocation or of a dropped root.
    pub fn new(has_work: bool, always_stops: bool) -> Self {
        Due(Cell::new(u8::from(has_work) * HAS_WORK + u8::from(always_stops) * ALWAYS_STOPS))
    }

    /// Whether the safepoint takes its slow path.
    #[inline(always)]
    pub fn stops(&self) -> bool {
        self.0.get() != 0
    }

    /// Whether there is enough work for a long call to end early.
    #[inline(always)]
    pub fn has_work(&self) -> bool {
        self.0.get() & HAS_WORK != 0
    }

    #[inline]
    pub fn set(&self, has_work: bool) {
        self.0.set(self.0.get() & !HAS_WORK | (u8::from(has_work) * HAS_WORK));
    }
}
