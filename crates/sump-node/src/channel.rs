//! Work that any thread can send to an environment's event loop.

use std::ffi::c_void;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::{fmt, ptr};

use napi::sys::{self, napi_env, napi_threadsafe_function, napi_value};

use crate::cx::Scope;
use crate::error::{contain, from_panic, take_exception, to_exception};
use crate::runtime::Runtime;
use crate::{Cx, IntoJs, Result};

type Job = Box<dyn for<'gc> FnOnce(Cx<'gc>) -> Result<()> + Send>;

const NAME: &str = "sump.Channel";

/// Runs closures on the thread of the environment that made it, in the order that they were sent.
///
/// The event loop keeps running while a clone exists. A closure finds its objects through a
/// [`SendRoot`](sump::SendRoot).
///
/// ```no_run
/// use sump_node::{Cx, JsFunction, Result, function};
///
/// #[function]
/// fn answer_later<'gc>(cx: Cx<'gc>, callback: JsFunction<'gc>) -> Result<()> {
///     let (m, channel) = (cx.mutator(), cx.channel()?);
///     let callback = m.send_root(m.alloc(callback));
///     std::thread::spawn(move || {
///         let answer = 6 * 7;
///         channel.send(move |cx| callback.get(cx.mutator()).call(cx, (answer,)).map(drop))
///     });
///     Ok(())
/// }
/// ```
#[derive(Clone)]
pub struct Channel(Arc<Sender>);

struct Sender(Arc<Queue>);

/// Node frees its queue at shutdown whoever holds it, so each use is under this lock.
struct Queue(Mutex<Option<napi_threadsafe_function>>);

// SAFETY: a thread-safe function may be called and released on any thread.
unsafe impl Send for Queue {}

// SAFETY: the same.
unsafe impl Sync for Queue {}

impl Queue {
    fn lock(&self) -> MutexGuard<'_, Option<napi_threadsafe_function>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The environment of a [`Channel`] has shut down.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ClosedError;

impl Cx<'_> {
    /// A new channel to this environment.
    pub fn channel(self) -> Result<Channel> {
        let (name, queue) = (NAME.into_js(self)?.raw(), Arc::new(Queue(Mutex::new(None))));
        let (mut made, shared) = (ptr::null_mut(), Arc::as_ptr(&queue).cast_mut().cast());
        // SAFETY: the callbacks are given what they expect, and not before the event loop turns.
        self.napi(|env| unsafe {
            let (none, unbounded, senders) = (ptr::null_mut(), 0, 1);
            sys::napi_create_threadsafe_function(
                env,
                none,
                none,
                name,
                unbounded,
                senders,
                shared,
                Some(finalize),
                ptr::null_mut(),
                Some(run),
                &mut made,
            )
        })?;
        // `finalize` takes this count back.
        let _ = Arc::into_raw(Arc::clone(&queue));
        *queue.lock() = Some(made);
        Ok(Channel(Arc::new(Sender(queue))))
    }
}

impl Channel {
    /// Queues `job` without waiting. Its error or panic becomes an uncaught exception.
    ///
    /// # Errors
    ///
    /// If the environment has shut down. Then, or if it does so first, `job` is dropped unrun.
    pub fn send(
        &self,
        job: impl for<'gc> FnOnce(Cx<'gc>) -> Result<()> + Send + 'static,
    ) -> std::result::Result<(), ClosedError> {
        let job = Box::into_raw(Box::<Job>::new(Box::new(job)));
        let mut queue = self.0.0.lock();
        let mode = sys::ThreadsafeFunctionCallMode::nonblocking;
        // SAFETY: `finalize` cannot return while the lock is held.
        let send = |it| unsafe { sys::napi_call_threadsafe_function(it, job.cast(), mode) };
        if queue.map(send) == Some(sys::Status::napi_ok) {
            return Ok(());
        }
        // A call that fails because Node is closing has released the queue.
        *queue = None;
        drop(queue);
        // SAFETY: Node did not take it.
        drop(unsafe { Box::from_raw(job) });
        Err(ClosedError)
    }
}

impl Drop for Sender {
    fn drop(&mut self) {
        let mut queue = self.0.lock();
        if let Some(function) = queue.take() {
            let mode = sys::ThreadsafeFunctionReleaseMode::release;
            // SAFETY: `finalize` cannot return while the lock is held.
            unsafe { sys::napi_release_threadsafe_function(function, mode) };
        }
    }
}

unsafe extern "C" fn finalize(_: napi_env, queue: *mut c_void, _: *mut c_void) {
    // SAFETY: `channel` left a count for this.
    *unsafe { Arc::from_raw(queue.cast::<Queue>()) }.lock() = None;
}

/// `env` is null for the jobs that are left at shutdown.
unsafe extern "C" fn run(env: napi_env, _: napi_value, _: *mut c_void, job: *mut c_void) {
    // SAFETY: `send` boxed it.
    let job = *unsafe { Box::from_raw(job.cast::<Job>()) };
    let Some(runtime) = Runtime::find(env) else {
        contain(|| drop(job));
        return;
    };
    let scope = Scope { runtime: &runtime, name: NAME, this: ptr::null_mut() };
    // SAFETY: Node opens a handle scope around this callback.
    unsafe {
        let result = panic::catch_unwind(AssertUnwindSafe(|| scope.enter(job)?.err()));
        let error = result.unwrap_or_else(|payload| Some(from_panic(NAME, payload)));
        if !runtime.resume_termination()
            && let Some(exception) = take_exception(env).or_else(|| to_exception(env, error?))
        {
            sys::napi_fatal_exception(env, exception);
        }
    }
}

impl fmt::Display for ClosedError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the channel's environment has shut down")
    }
}

impl std::error::Error for ClosedError {}

impl fmt::Debug for Channel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Channel").field("open", &self.0.0.lock().is_some()).finish()
    }
}
