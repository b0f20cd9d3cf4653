//! This program's own definitions of the C functions that sump calls, which fail on demand.
//!
//! The linker prefers them to the C library's, so sump needs no hook. That library's calls to
//! itself, as from `malloc`, do not come here.

use std::ffi::{c_char, c_int, c_void};
use std::ops::Range;
use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};

use libc::{clockid_t, cpu_set_t, mode_t, off_t, pid_t, pthread_attr_t, pthread_t};
use libc::{sched_param, timespec};

/// A kind of request.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Request {
    Map,
    Unmap,
    Advise,
    StartThread,
    /// A thread's policy or processors.
    Schedule,
    /// The thread's processor time. The other clocks are std's, and POSIX lets neither fail.
    Clock,
    /// The log, or what `/proc` and `/sys` say.
    Open,
    Read,
    Write,
}

/// The kind that is being counted, and the numbers of those that fail.
static KIND: AtomicUsize = AtomicUsize::new(NO_KIND);
static FAILING: [AtomicUsize; 2] = [const { AtomicUsize::new(0) }; 2];
static COUNT: AtomicUsize = AtomicUsize::new(0);
const NO_KIND: usize = usize::MAX;

impl Request {
    /// Runs `body`, and fails these requests of this kind, on any thread. Returns how many there were.
    pub fn failing(self, numbers: Range<usize>, body: impl FnOnce()) -> usize {
        COUNT.store(0, SeqCst);
        FAILING[0].store(numbers.start, SeqCst);
        FAILING[1].store(numbers.end, SeqCst);
        KIND.store(self as usize, SeqCst);
        body();
        KIND.store(NO_KIND, SeqCst);
        COUNT.load(SeqCst)
    }

    fn fails(self) -> bool {
        let failing = FAILING[0].load(SeqCst)..FAILING[1].load(SeqCst);
        KIND.load(SeqCst) == self as usize && failing.contains(&COUNT.fetch_add(1, SeqCst))
    }
}

/// Defines functions that set `errno` and return a failure if a condition holds, and otherwise call
/// their namesakes.
macro_rules! interpose {
    ($(
        fn $name:ident($($argument:ident: $type:ty),*) -> $result:ty
        { if $fails:expr => ($errno:ident, $failure:expr) }
    )*) => {$(
        #[unsafe(no_mangle)]
        unsafe extern "C" fn $name($($argument: $type),*) -> $result {
            type Function = unsafe extern "C" fn($($type),*) -> $result;
            static REAL: OnceLock<Function> = OnceLock::new();
            let name = concat!(stringify!($name), "\0").as_ptr().cast();
            // SAFETY: the namesake has this signature, and the caller keeps its contract.
            unsafe {
                if $fails {
                    *libc::__errno_location() = libc::$errno;
                    return $failure;
                }
                let find = || std::mem::transmute::<*mut c_void, Function>(libc::dlsym(libc::RTLD_NEXT, name));
                REAL.get_or_init(find)($($argument),*)
            }
        }
    )*};
}

type Start = extern "C" fn(*mut c_void) -> *mut c_void;

interpose! {
    fn mmap(at: *mut c_void, bytes: usize, access: c_int, flags: c_int, file: c_int, offset: off_t)
        -> *mut c_void
    { if Request::Map.fails() => (ENOMEM, libc::MAP_FAILED) }

    fn munmap(at: *mut c_void, bytes: usize) -> c_int
    { if Request::Unmap.fails() => (ENOMEM, -1) }

    fn madvise(at: *mut c_void, bytes: usize, advice: c_int) -> c_int
    { if Request::Advise.fails() => (EAGAIN, -1) }

    fn pthread_create(id: *mut pthread_t, how: *const pthread_attr_t, run: Start, data: *mut c_void)
        -> c_int
    { if Request::StartThread.fails() => (EAGAIN, libc::EAGAIN) }

    fn sched_getcpu() -> c_int
    { if Request::Schedule.fails() => (ENOSYS, -1) }

    fn sched_getaffinity(process: pid_t, bytes: usize, set: *mut cpu_set_t) -> c_int
    { if Request::Schedule.fails() => (EINVAL, -1) }

    fn pthread_setaffinity_np(id: pthread_t, bytes: usize, set: *const cpu_set_t) -> c_int
    { if Request::Schedule.fails() => (EINVAL, libc::EINVAL) }

    fn sched_setscheduler(process: pid_t, policy: c_int, how: *const sched_param) -> c_int
    { if Request::Schedule.fails() => (EPERM, -1) }

    fn clock_gettime(clock: clockid_t, time: *mut timespec) -> c_int
    { if clock == libc::CLOCK_THREAD_CPUTIME_ID && Request::Clock.fails() => (EINVAL, -1) }

    fn open64(path: *const c_char, flags: c_int, mode: mode_t) -> c_int
    { if Request::Open.fails() => (EMFILE, -1) }

    fn read(file: c_int, buffer: *mut c_void, bytes: usize) -> isize
    { if Request::Read.fails() => (EIO, -1) }

    fn write(file: c_int, buffer: *const c_void, bytes: usize) -> isize
    { if file > libc::STDERR_FILENO && Request::Write.fails() => (ENOSPC, -1) }
}
