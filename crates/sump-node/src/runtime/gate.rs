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
    /// The address of the call whose handle scope is the innermost, or zero if that is not known.
    innermost: Cell<usize>,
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

    /// Runs `work` with `call` as the only one that may make values. V8 puts a new value in the
    /// innermost handle scope, so one that an outer call made would not last as its brand says.
    #[inline]
    pub fn with_innermost<R>(&self, call: usize, work: impl FnOnce() -> R) -> R {
        struct Restore<'a>(&'a Cell<usize>, usize);

        impl Drop for Restore<'_> {
            #[inline]
            fn drop(&mut self) {
                self.0.set(self.1);
            }
        }

        let _restore = Restore(&self.gate.innermost, self.gate.innermost.replace(call));
        work()
    }

    #[inline]
    pub fn is_innermost(&self, call: usize) -> bool {
        self.gate.innermost.get() == call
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
