//! The times when Rust must not use JavaScript.

use std::cell::Cell;

use super::Runtime;
use crate::sys;

#[derive(Default)]
pub struct Gate {
    /// A slice of a buffer is out, which a script or a plain store could write or free.
    is_lending: Cell<bool>,
    /// V8 is ending the script, for `worker.terminate()` or a timeout, and would forget that if it
    /// were entered again.
    is_terminating: Cell<bool>,
}

impl Runtime {
    /// Why JavaScript may not be used now.
    #[inline]
    pub fn refusal(&self) -> Option<&'static str> {
        if self.gate.is_terminating.get() {
            return Some("the script is being terminated");
        }
        self.gate.is_lending.get().then_some("JavaScript cannot be used inside `with_bytes`")
    }

    /// Refuses JavaScript during `work`, which does not unwind.
    #[inline]
    pub fn lending(&self, work: impl FnOnce()) {
        let was_lending = self.gate.is_lending.replace(true);
        work();
        self.gate.is_lending.set(was_lending);
    }

    /// Asks V8, after a call to it has failed.
    pub fn notice_termination(&self) -> bool {
        // SAFETY: the bridge lives as long as the runtime can be found.
        let is_terminating =
            self.gate.is_terminating.get() || unsafe { sys::sump_is_terminating(self.bridge()) };
        self.gate.is_terminating.set(is_terminating);
        is_terminating
    }

    /// As Rust returns to V8: lets a termination go on, and says whether there was one.
    #[inline]
    pub fn resume_termination(&self) -> bool {
        let is_terminating = self.gate.is_terminating.replace(false);
        if is_terminating {
            // SAFETY: as above.
            unsafe { sys::sump_terminate(self.bridge()) };
        }
        is_terminating
    }
}
