//! What the program and its environment choose. Any thread may read or set one, with no lock.

use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::sync::atomic::{AtomicBool, AtomicI32, Ordering::Relaxed};

use sump_core::page::WORD;

use crate::threads::without_cancellation;
use crate::word::{Hook, Word};

pub type OnOutOfMemory = unsafe extern "C" fn(usize) -> *mut c_void;
pub type OnWarning = unsafe extern "C" fn(*const c_char, usize);
pub type OnAbort = unsafe extern "C" fn(*const c_char);
pub type OnEvent = unsafe extern "C" fn(c_uint);
pub type OnResize = unsafe extern "C" fn(usize);
pub type OnObject = unsafe extern "C" fn(*mut c_void);
pub type Callback = unsafe extern "C" fn();

macro_rules! hooks {
    ($($name:ident: $function:ty;)*) => {$(
        // SAFETY: each is a function pointer.
        pub static $name: Hook<$function> = unsafe { Hook::unset() };
    )*};
}

hooks! {
    ON_OUT_OF_MEMORY: OnOutOfMemory;
    ON_WARNING: OnWarning;
    ON_ABORT: OnAbort;
    ON_EVENT: OnEvent;
    ON_RESIZE: OnResize;
    ON_START: Callback;
    ON_FINALIZERS_READY: Callback;
    ON_AWAITING_FINALIZER: OnObject;
    PUSH_OTHER_ROOTS: Callback;
}

/// One if interior pointers count, since an object then has a byte that its end can point to.
pub static EXTRA_BYTE: Word = Word::new(1);
pub static FREE_SPACE_DIVISOR: Word = Word::new(3);
pub static LEAST_BETWEEN_COLLECTIONS: Word = Word::new(1);
/// Zero is no limit.
pub static MAXIMUM_HEAP: Word = Word::new(0);
pub static MAXIMUM_RETRIES: Word = Word::new(0);
/// Zero is one for each processor.
pub static MARKERS: Word = Word::new(0);
pub static LARGE_WARNING_INTERVAL: Word = Word::new(5);
/// The main thread's, if the program gave it before the collector started.
pub static STACK_BOTTOM: Word = Word::new(0);

pub static FINALIZES_ON_DEMAND: AtomicBool = AtomicBool::new(false);
pub static FINALIZES_AS_JAVA: AtomicBool = AtomicBool::new(true);
pub static AVOIDS_EXPANDING: AtomicBool = AtomicBool::new(false);
pub static COLLECTS_ON_REQUEST_ONLY: AtomicBool = AtomicBool::new(false);
pub static SKIPS_FIRST_COLLECTION: AtomicBool = AtomicBool::new(false);
pub static SKIPS_LIBRARIES: AtomicBool = AtomicBool::new(false);
pub static UNMAPS_ON_REQUEST: AtomicBool = AtomicBool::new(false);
pub static PRINTS_STATISTICS: AtomicBool = AtomicBool::new(false);
pub static FORKS_BY_HAND: AtomicBool = AtomicBool::new(false);
pub static IS_STRESSED: AtomicBool = AtomicBool::new(false);

pub static SUSPEND_SIGNAL: AtomicI32 = AtomicI32::new(libc::SIGPWR);
/// Only reported: stopped threads wait on a futex.
pub static RESTART_SIGNAL: AtomicI32 = AtomicI32::new(libc::SIGXCPU);

/// How many times collection has been disabled. `GC_INIT` writes it under `GC_DONT_GC`.
#[unsafe(export_name = "GC_dont_gc")]
pub static DISABLED: AtomicI32 = AtomicI32::new(0);

/// The offsets at which a pointer in the heap or in static data counts, when not all do.
pub static DISPLACEMENTS: [AtomicBool; 512 * WORD] = [const { AtomicBool::new(false) }; _];

/// Passes a `printf` format and its one argument to the program's hook.
pub fn warn(format: &CStr, argument: usize) {
    // SAFETY: the hook takes such a format.
    without_cancellation(|| unsafe {
        ON_WARNING.get().unwrap_or(print_warning)(format.as_ptr(), argument)
    });
}

/// With no `stdio`, whose locks a stopped thread may hold.
pub unsafe extern "C" fn print_warning(format: *const c_char, argument: usize) {
    let mut text = [0_u8; 512];
    // SAFETY: the format takes one word, and both calls keep inside `text`.
    unsafe {
        let length = libc::snprintf(text.as_mut_ptr().cast(), text.len(), format, argument);
        print(libc::STDERR_FILENO, &text[..length.clamp(0, text.len() as c_int - 1) as usize]);
    }
}

/// Stops the process for a fault that the interface has no way to report.
pub fn abort(message: &CStr) -> ! {
    // SAFETY: the hook takes a string.
    unsafe { ON_ABORT.get().unwrap_or(print_abort)(message.as_ptr()) };
    std::process::abort()
}

pub unsafe extern "C" fn print_abort(message: *const c_char) {
    if !message.is_null() {
        // SAFETY: it is a string.
        unsafe { print_warning(c"sump-boehm: %s\n".as_ptr(), message.expose_provenance()) };
    }
}

pub fn print(file: c_int, text: &[u8]) {
    // SAFETY: it reads `text`. Unlike `write`, the bare call is no cancellation point.
    unsafe { libc::syscall(libc::SYS_write, file, text.as_ptr(), text.len()) };
}

pub fn is_on(flag: &AtomicBool) -> bool {
    flag.load(Relaxed)
}
