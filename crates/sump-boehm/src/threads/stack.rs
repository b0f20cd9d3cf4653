//! Which part of a thread's stack is in use.

use std::arch::asm;
use std::ffi::c_void;
use std::hint::black_box;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::ptr;

use crate::settings::abort;
use crate::word::{Word, pointer};

const PAGE: usize = 4 << 10;

unsafe extern "C" {
    static __libc_stack_end: *mut c_void;
}

/// It grows down from its bottom.
pub struct Stack {
    pub bottom: Word,
    /// How far it can grow. Zero for the main thread's, which is mapped as it does.
    limit: usize,
    /// Where the thread last stopped, or began to block.
    pub top: Word,
    /// The bottom of the alternate signal stack, if that is where `top` is.
    alternate_bottom: Word,
}

impl Stack {
    /// This thread's, as the system knows it. It may call `malloc`.
    pub fn of_this_thread() -> Option<Stack> {
        let stack = |Range { start, end }| {
            let (top, alternate_bottom) = Default::default();
            Stack { bottom: Word::new(end), limit: start, top, alternate_bottom }
        };
        let (mut attributes, mut start, mut size) = (MaybeUninit::uninit(), ptr::null_mut(), 0);
        // SAFETY: the attributes are read only if they were written, and are then destroyed.
        unsafe {
            // For the main thread, `pthread_getattr_np` would read /proc. After a fork, a thread
            // with the process's id may be on another stack.
            let (here, main_bottom) = ((&raw const size).addr(), __libc_stack_end.addr());
            if libc::gettid() == libc::getpid()
                && here < main_bottom
                && is_mapped(here..main_bottom)
            {
                return Some(stack(0..main_bottom));
            }
            if libc::pthread_getattr_np(libc::pthread_self(), attributes.as_mut_ptr()) != 0 {
                return None;
            }
            libc::pthread_attr_getstack(attributes.as_ptr(), &mut start, &mut size);
            libc::pthread_attr_destroy(attributes.as_mut_ptr());
        }
        Some(stack(start.addr()..start.addr() + size))
    }

    pub fn of_this_thread_or_abort() -> Stack {
        Stack::of_this_thread().unwrap_or_else(|| abort(c"cannot find this thread's stack"))
    }

    /// Notes where its thread is, which is this one. It is safe in a signal handler.
    pub fn note_top(&self, top: usize) {
        self.top.set(top);
        self.alternate_bottom.set(0);
        if self.limit != 0 && (self.limit..self.bottom.get()).contains(&top) {
            return;
        }
        let mut alternate = MaybeUninit::<libc::stack_t>::zeroed();
        // SAFETY: it only writes the description, for which zeros are valid.
        let alternate = unsafe {
            libc::sigaltstack(ptr::null(), alternate.as_mut_ptr());
            alternate.assume_init()
        };
        if alternate.ss_flags & libc::SS_ONSTACK != 0 {
            self.alternate_bottom.set(alternate.ss_sp.addr() + alternate.ss_size);
        }
    }

    pub fn in_use(&self) -> [Range<usize>; 2] {
        let (top, bottom) = (self.top.get(), self.bottom.get());
        match self.alternate_bottom.get() {
            0 => [top..bottom, 0..0],
            // Nothing says how deep the thread was when the signal came.
            alternate_bottom => [self.lowest_mapped()..bottom, top..alternate_bottom],
        }
    }

    fn lowest_mapped(&self) -> usize {
        let mut lowest = self.bottom.get() / PAGE * PAGE;
        while lowest - PAGE >= self.limit && is_mapped(lowest - PAGE..lowest) {
            lowest -= PAGE;
        }
        lowest
    }
}

fn is_mapped(range: Range<usize>) -> bool {
    let start = range.start / PAGE * PAGE;
    // SAFETY: `MS_ASYNC` does nothing on Linux but check the range.
    unsafe {
        libc::syscall(libc::SYS_msync, pointer::<u8>(start), range.end - start, libc::MS_ASYNC) == 0
    }
}

/// Gives `work` an address on the stack, above which are all the pointers that its callers hold.
#[inline(never)]
pub fn with_registers_saved<R>(work: impl FnOnce(usize) -> R) -> R {
    let mut registers = [0_usize; 6];
    let top;
    // Those that this function has changed, it has already pushed.
    // SAFETY: it writes the array.
    unsafe {
        asm!(
            "mov [rax], rbx",
            "mov [rax + 8], rbp",
            "mov [rax + 16], r12",
            "mov [rax + 24], r13",
            "mov [rax + 32], r14",
            "mov [rax + 40], r15",
            "mov rcx, rsp",
            in("rax") &raw mut registers,
            out("rcx") top,
            options(preserves_flags),
        );
    }
    let result = below(top, work);
    black_box(&registers);
    result
}

/// Keeps the frames of `work`, and the stale words in them, out of what is scanned.
#[inline(never)]
fn below<R>(top: usize, work: impl FnOnce(usize) -> R) -> R {
    work(top)
}

/// Overwrites what calls that have returned left below this frame. Later frames would keep it in
/// their unused slots, as false pointers.
#[inline(never)]
pub fn clear_dead_stack() {
    black_box(&mut [0_u8; 2 * PAGE]);
}
