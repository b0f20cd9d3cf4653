//! An active handle, which another thread calls on. It lives until it is closed, whether or not a
//! script holds it, and one hook stops the thread for `close` and for shutdown alike.

use std::cell::{OnceCell, RefCell};
use std::io;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use sump::{ActiveHandle, Gc, Mutator, Trace};
use sump_node::{Cx, JsFunction, Result, class};

/// As for `setInterval`.
const LONGEST_MILLIS: f64 = i32::MAX as f64;

#[derive(Trace)]
pub struct Timer<'gc> {
    callback: JsFunction<'gc>,
    #[trace(skip)]
    handle: OnceCell<ActiveHandle<Timer<'static>>>,
    /// Present while the handle is open.
    #[trace(skip)]
    clock: RefCell<Option<Clock>>,
}

// With `identity`, the callback is given the very object that `new` returned.
#[class(identity)]
impl<'gc> Timer<'gc> {
    #[constructor]
    fn new(cx: Cx<'gc>, millis: f64, callback: JsFunction<'gc>) -> Result<Gc<'gc, Self>> {
        if !(0.0..=LONGEST_MILLIS).contains(&millis) {
            return Err(cx.type_error(format_args!("millis must be from 0 to {LONGEST_MILLIS}")));
        }
        let (m, channel) = (cx.mutator(), cx.channel()?);
        let timer = m.alloc(Timer { callback, handle: OnceCell::new(), clock: RefCell::new(None) });
        let handle = m.open_handle(cx.realm(), timer, |_, timer, _| timer.stop());
        let handle = handle.map_err(|error| cx.error(error))?;
        timer.handle.get_or_init(|| handle.clone());

        // The thread holds the handle and not the timer, so a tick that was queued before `close`
        // finds nothing, and keeps nothing alive.
        let root = m.send_root(m.alloc(handle));
        let tick = move || {
            let root = root.clone();
            // If the environment has shut down, the hook is about to stop the clock.
            let _ = channel.send(move |cx| {
                let handle = root.get(cx.mutator());
                handle.get(cx.mutator()).map_or(Ok(()), |timer| Timer::fire(timer, cx))
            });
        };
        let clock =
            Clock::start(Duration::from_secs_f64(millis / 1000.0), tick).map_err(|error| {
                timer.close(m);
                cx.error(format_args!("cannot start a thread: {error}"))
            })?;
        timer.clock.replace(Some(clock));
        Ok(timer)
    }

    #[getter]
    fn closed(&self) -> bool {
        self.clock.borrow().is_none()
    }

    #[method]
    fn close(&self, m: Mutator<'gc>) {
        if let Some(handle) = self.handle.get() {
            handle.close(m);
        }
    }

    fn fire(this: Gc<'gc, Self>, cx: Cx<'gc>) -> Result<()> {
        let result = this.callback.call(cx, (this,));
        if let Some(clock) = &*this.clock.borrow() {
            clock.resume();
        }
        result.map(drop)
    }

    fn stop(&self) {
        if let Some(clock) = self.clock.take() {
            clock.stop();
        }
    }
}

/// A thread that waits for a period, ticks, and pauses. So ticks never pile up behind a busy loop.
struct Clock {
    resume: Sender<()>,
    thread: JoinHandle<()>,
}

impl Clock {
    fn start(period: Duration, tick: impl Fn() + Send + 'static) -> io::Result<Self> {
        let (resume, resumed) = mpsc::channel();
        let thread = thread::Builder::new().name("timer".into()).spawn(move || {
            while resumed.recv_timeout(period) == Err(RecvTimeoutError::Timeout) {
                tick();
                if resumed.recv().is_err() {
                    break;
                }
            }
        })?;
        Ok(Clock { resume, thread })
    }

    fn resume(&self) {
        self.resume.send(()).expect("the thread runs until it is stopped");
    }

    /// Hanging up ends either of the thread's waits at once. It takes the `Channel` with it, which
    /// lets the event loop end.
    fn stop(self) {
        drop(self.resume);
        self.thread.join().expect("a tick does not panic");
    }
}
