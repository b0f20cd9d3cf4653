//! This thread's record, in two loads.
//!
//! In a shared library `thread_local!` calls `__tls_get_addr`, which costs as much as the rest of
//! an allocation, and may call `malloc` inside a signal handler. Stable Rust cannot choose the
//! initial-exec model, so the variable is declared in assembly.

use std::arch::{asm, global_asm};
use std::ptr;

use super::Thread;

global_asm!(
    ".pushsection .tbss, \"awT\", @nobits",
    ".globl sump_boehm_thread",
    ".hidden sump_boehm_thread",
    ".p2align 3",
    "sump_boehm_thread: .zero 8",
    ".popsection",
);

/// Nothing if this thread is not registered. The result must not be used after it unregisters.
#[inline(always)]
pub fn current() -> Option<&'static Thread> {
    let thread: *const Thread;
    // SAFETY: it reads this thread's variable, which `set` left null or pointing to its record.
    unsafe {
        asm!(
            "mov {0}, qword ptr [rip + sump_boehm_thread@GOTTPOFF]",
            "mov {0}, qword ptr fs:[{0}]",
            out(reg) thread,
            options(pure, readonly, nostack, preserves_flags),
        );
        thread.as_ref()
    }
}

pub(super) fn set(thread: Option<&'static Thread>) {
    // SAFETY: it writes this thread's variable.
    unsafe {
        asm!(
            "mov {0}, qword ptr [rip + sump_boehm_thread@GOTTPOFF]",
            "mov qword ptr fs:[{0}], {1}",
            out(reg) _,
            in(reg) thread.map_or(ptr::null(), ptr::from_ref),
            options(nostack, preserves_flags),
        );
    }
}
