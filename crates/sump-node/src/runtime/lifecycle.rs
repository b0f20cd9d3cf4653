//! Starts an environment's runtime, finds it, and ends it.

use std::cell::{Cell, RefCell};
use std::ffi::c_void;
use std::mem::ManuallyDrop;
use std::ptr;
use std::rc::Rc;

use napi::sys::napi_env;
use sump::HeapBuilder;

use super::{Runtime, marking, snapshot, version};
use crate::data::Globals;
use crate::error::{check, contain, from_display};
use crate::sys::{self, Hooks};
use crate::{Error, Result, call};

static HOOKS: Hooks = Hooks {
    reach: marking::reach,
    trace_roots: marking::trace_roots,
    end_marking: marking::end_marking,
    after_collection: marking::after_collection,
    export_graph: snapshot::export_graph,
    call: call::dispatch,
};

thread_local! {
    /// Only an environment's hooks may end its runtime: by the thread's end, the isolate has gone.
    static RUNNING: ManuallyDrop<RefCell<Vec<Rc<Runtime>>>> =
        const { ManuallyDrop::new(RefCell::new(Vec::new())) };
}

impl Runtime {
    pub fn find(env: napi_env) -> Option<Rc<Runtime>> {
        RUNNING.with(|running| running.borrow().iter().find(|it| it.env == env).cloned())
    }

    /// # Safety
    ///
    /// `env` is this thread's, and is making a call.
    pub unsafe fn start(env: napi_env, heap: HeapBuilder) -> Result<Rc<Runtime>> {
        // SAFETY: the caller's promise.
        unsafe { version::check_node(env)? };
        let heap = heap.build().map_err(from_display)?;
        let collector = heap.collector();
        if !collector.properties().frees_cycles {
            return Err(Error::from_reason(format!(
                "sump-node cannot use the collector `{collector}`, which keeps dead cycles whose \
                 JavaScript values V8 has freed; choose one that frees cycles, such as the default"
            )));
        }
        version::stay_loaded();

        let heap = heap.into_shared();
        let runtime = Rc::new(Runtime {
            env,
            bridge: Cell::new(ptr::null_mut()),
            globals: heap.mutate(|m| Globals::new(m).map(|globals| m.root(globals)))?,
            heap: RefCell::new(Some(heap)),
            classes: Default::default(),
            wrappers: Default::default(),
            references: Default::default(),
            gate: Default::default(),
            marking: Default::default(),
            pacing: Default::default(),
        });
        // SAFETY: the caller's promise. `RUNNING` keeps the runtime until the bridge is freed.
        unsafe {
            runtime.bridge.set(sys::sump_open(&HOOKS, Rc::as_ptr(&runtime)));
            if runtime.bridge().is_null() {
                return Err(Error::from_reason(
                    "sump-node needs an isolate that has a CppHeap and can run scripts",
                ));
            }
            RUNNING.with(|running| running.borrow_mut().push(Rc::clone(&runtime)));
            sys::sump_at_exit(runtime.bridge(), at_exit, env.cast());
            check(napi::sys::napi_add_env_cleanup_hook(env, Some(clean_up), env.cast()))?;
        }
        Ok(runtime)
    }

    /// Runs every destructor, unless a call is in progress: its frames still point into the heap.
    ///
    /// # Safety
    ///
    /// The isolate and the environment are alive.
    unsafe fn drop_heap(&self) {
        let Some(heap) = self.heap.try_borrow_mut().ok().and_then(|mut heap| heap.take()) else {
            return;
        };
        // SAFETY: the caller's promise.
        unsafe {
            sys::sump_disconnect(self.bridge());
            self.wrappers.detach_all();
        }
        self.references.forget_unshown();
        // A destructor may drop values of napi-rs's, and the hooks have no handle scope.
        let mut scope = ptr::null_mut();
        // SAFETY: the caller's promise.
        unsafe {
            napi::sys::napi_open_handle_scope(self.env, &mut scope);
            contain(|| drop(heap));
            napi::sys::napi_close_handle_scope(self.env, scope);
        }
        self.report(0);
    }
}

/// `process.exit()` on the main thread runs no clean-up hook, but does run this.
extern "C" fn at_exit(env: *mut c_void) {
    if let Some(runtime) = Runtime::find(env.cast()) {
        // SAFETY: it is still running, so the environment has not been cleaned up.
        unsafe { runtime.drop_heap() }
    }
}

/// Node runs this when no call is in progress, and runs no script afterwards.
unsafe extern "C" fn clean_up(env: *mut c_void) {
    let Some(runtime) = Runtime::find(env.cast()) else { return };
    // SAFETY: the environment is torn down by a hook that was added earlier, and so runs later.
    unsafe {
        runtime.drop_heap();
        sys::sump_free(runtime.bridge());
    }
    RUNNING.with(|running| {
        let mut running = running.borrow_mut();
        running.retain(|it| !Rc::ptr_eq(it, &runtime));
        running.shrink_to_fit();
    });
}
