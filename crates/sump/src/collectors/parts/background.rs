//! When a heap has a helper thread.

use std::ops::{Deref, DerefMut};

use sump_core::gc::Helper;
use sump_core::page;

use crate::collectors::Settings;

/// A smaller heap gets no helper, since a few slices finish its cycle.
const WORTH_A_THREAD: usize = 4 << 20;
/// How often the pool is trimmed in a safepoint that has no helper to do it.
const TRIMS_A_SAFEPOINT: usize = 2;

/// A helper that starts once its heap is worth one.
pub(crate) struct Background {
    helper: Helper,
    is_allowed: bool,
}

impl Background {
    pub fn new(is_allowed: bool) -> Self {
        Background { helper: Helper::default(), is_allowed }
    }

    /// Starts the helper if a heap of `bytes` is worth it, and returns whether it runs.
    pub fn start(&mut self, settings: &Settings, bytes: usize) -> bool {
        let is_wanted = self.is_allowed && (settings.stress || bytes >= WORTH_A_THREAD);
        self.is_running() || (is_wanted && settings.marking_threads() > 1 && self.helper.start())
    }

    /// Returns surplus memory, in a bounded time.
    pub fn tend_pool(&mut self, settings: &Settings, bytes: usize) {
        if !(self.start(settings, bytes) && self.helper.tend_pool()) {
            _ = (0..TRIMS_A_SAFEPOINT).all(|_| page::trim_some());
        }
    }
}

impl Deref for Background {
    type Target = Helper;

    fn deref(&self) -> &Helper {
        &self.helper
    }
}

impl DerefMut for Background {
    fn deref_mut(&mut self) -> &mut Helper {
        &mut self.helper
    }
}
