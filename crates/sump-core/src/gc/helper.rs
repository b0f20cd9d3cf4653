//! A heap's background thread. It starts at its first job, sleeps between jobs, and is joined when
//! the heap drops.

use std::any::Any;
use std::cell::RefCell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError, mpsc};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use crate::{os, page};

type Job = Box<dyn FnOnce(&Signals) + Send>;

/// What a heap and its helper tell each other.
#[derive(Default)]
pub struct Signals {
    stop: AtomicBool,
    /// The pool has memory to return or to prefault.
    tend_pool: AtomicBool,
    cpu_nanos: AtomicU64,
    has_panicked: AtomicBool,
    panic: Mutex<Option<Box<dyn Any + Send>>>,
}

impl Signals {
    /// Whether [`proceed`](Self::proceed) has something to do or to say.
    pub fn is_interrupted(&self) -> bool {
        self.tend_pool.load(Relaxed) || self.stop.load(Relaxed)
    }

    /// For a job to call between bursts. Returns whether it may go on.
    pub fn proceed(&self) -> bool {
        if self.tend_pool.load(Relaxed) {
            page::prefault();
            while page::trim_some() {
                if self.stop.load(Relaxed) {
                    break;
                }
            }
            self.tend_pool.store(false, Relaxed);
        }
        !self.stop.load(Relaxed)
    }
}

#[derive(Default)]
enum State {
    #[default]
    Unstarted,
    Running {
        jobs: mpsc::Sender<Job>,
        signals: Arc<Signals>,
        thread: JoinHandle<()>,
        placement: RefCell<os::Placement>,
    },
    /// It could not start, or has been stopped after using this much processor time.
    Gone(Duration),
}

/// A background thread that may not exist. Every job can also be done without it.
#[derive(Default)]
pub struct Helper(State);

impl Helper {
    /// Starts the thread unless that has been tried, and returns whether it runs.
    pub fn start(&mut self) -> bool {
        if let State::Unstarted = self.0 {
            let ((jobs, inbox), signals) = (mpsc::channel(), Arc::<Signals>::default());
            let serve = {
                let signals = Arc::clone(&signals);
                move || serve(&inbox, &signals)
            };
            self.0 = match tracing_thread("sump-helper").and_then(|it| it.spawn(serve).ok()) {
                Some(thread) => {
                    State::Running { jobs, signals, thread, placement: RefCell::default() }
                }
                None => State::Gone(Duration::ZERO),
            };
        }
        self.is_running()
    }

    /// Whether there is a thread.
    pub fn is_running(&self) -> bool {
        matches!(self.0, State::Running { .. })
    }

    /// Queues a job, if there is a thread.
    pub fn submit(&self, job: impl FnOnce(&Signals) + Send + 'static) {
        if let State::Running { jobs, thread, placement, .. } = &self.0 {
            placement.borrow_mut().keep_away(thread);
            // The thread ends only when the sender is dropped.
            _ = jobs.send(Box::new(job));
        }
    }

    /// Has the thread return surplus memory and touch what will soon be needed, since the first
    /// touch of a huge page can take milliseconds. Returns whether there is a thread.
    pub fn tend_pool(&self) -> bool {
        if let State::Running { signals, .. } = &self.0
            && page::needs_tending()
            && !signals.tend_pool.swap(true, Relaxed)
        {
            self.submit(|_| {});
        }
        self.is_running()
    }

    /// Whether the pool is almost out of resident memory, and the thread is going to add some.
    pub fn is_warming_pool(&self) -> bool {
        page::is_cold() && self.tend_pool()
    }

    /// Resumes the panic of a job, if one has panicked.
    pub fn check(&self) {
        if let State::Running { signals, .. } = &self.0
            && signals.has_panicked.load(Relaxed)
            && let Some(panic) = signals.panic.lock().unwrap_or_else(PoisonError::into_inner).take()
        {
            resume_unwind(panic);
        }
    }

    /// The processor time of the jobs that have ended.
    pub fn cpu(&self) -> Duration {
        match &self.0 {
            State::Unstarted => Duration::ZERO,
            State::Running { signals, .. } => Duration::from_nanos(signals.cpu_nanos.load(Relaxed)),
            State::Gone(cpu) => *cpu,
        }
    }

    /// Abandons the jobs, and waits for the thread to end.
    pub fn stop(&mut self) {
        let gone = State::Gone(self.cpu());
        if let State::Running { jobs, signals, thread, .. } = std::mem::replace(&mut self.0, gone) {
            signals.stop.store(true, Relaxed);
            drop(jobs);
            _ = thread.join();
        }
    }
}

impl Drop for Helper {
    fn drop(&mut self) {
        self.stop();
    }
}

/// A thread that will run `Trace`, which recurses through the `Box`es that an object owns.
///
/// There is none if its stack would take the last of the address space: a thread that has started
/// and cannot map its signal stack, or a collection that cannot grow its lists, aborts the process.
pub(super) fn tracing_thread(name: &str) -> Option<thread::Builder> {
    const STACK_BYTES: usize = 16 << 20;
    let chosen = std::env::var("RUST_MIN_STACK").ok().and_then(|bytes| bytes.parse().ok());
    let stack_bytes = chosen.unwrap_or(STACK_BYTES);
    page::can_spare(stack_bytes)
        .then(|| thread::Builder::new().name(name.into()).stack_size(stack_bytes))
}

fn serve(inbox: &mpsc::Receiver<Job>, signals: &Signals) {
    os::yield_to_wakers();
    for job in inbox {
        if signals.proceed()
            && let Err(panic) = catch_unwind(AssertUnwindSafe(|| job(signals)))
        {
            *signals.panic.lock().unwrap_or_else(PoisonError::into_inner) = Some(panic);
            signals.has_panicked.store(true, Relaxed);
        }
        if let Some(cpu) = os::thread_cpu_time() {
            signals.cpu_nanos.store(cpu.as_nanos() as u64, Relaxed);
        }
    }
}
