//! What must hold of the process before the shim is called.

use std::ptr;

use napi::sys::napi_env;

use crate::error::check;
use crate::{Error, Result};

/// V8's interface changes with Node's major version, and nothing else would notice.
///
/// # Safety
///
/// `env` is this thread's.
pub unsafe fn check_node(env: napi_env) -> Result<()> {
    let mut version = ptr::null();
    // SAFETY: the caller's promise. Node gives a pointer to a static.
    let running = unsafe {
        check(napi::sys::napi_get_node_version(env, &mut version))?;
        (*version).major.to_string()
    };
    let built_for = env!("SUMP_NODE_MAJOR");
    if running == built_for {
        return Ok(());
    }
    Err(Error::from_reason(format!(
        "this add-on was built for Node {built_for}, and this is Node {running}; \
         rebuild it with Node {running}'s headers"
    )))
}

/// Node unloads an add-on with the last worker that loaded it, but V8 calls the shim until the
/// isolate has gone, and a message's deleter later still.
pub fn stay_loaded() {
    // SAFETY: it asks which library holds this function, and opens that one again.
    #[cfg(unix)]
    unsafe {
        let mut library: libc::Dl_info = std::mem::zeroed();
        if libc::dladdr(stay_loaded as *const libc::c_void, &mut library) != 0 {
            let flags = libc::RTLD_LAZY | libc::RTLD_NOLOAD | libc::RTLD_NODELETE;
            libc::dlopen(library.dli_fname, flags);
        }
    }
}
