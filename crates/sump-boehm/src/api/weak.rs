//! Finalizers and disappearing links.

use std::ffi::c_int;

use sump_core::page::WORD;

use super::Pointer;
use super::objects::GC_base;
use crate::collector::lock;
use crate::heap::Cell;
use crate::settings::abort;
use crate::weak::{Finalizer, Order, READY, Status, run_finalizers};
use crate::word::pointer;

type Function = Option<unsafe extern "C" fn(Pointer, Pointer)>;

macro_rules! finalizer_orders {
    ($($name:ident: $order:ident,)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $name(
            object: Pointer,
            function: Function,
            data: Pointer,
            old_function: *mut Function,
            old_data: *mut Pointer,
        ) {
            let data = data.expose_provenance();
            let new = function.map(|function| Finalizer { function, data, order: Order::$order });
            // SAFETY: the caller's promise.
            unsafe { register(object, new, old_function.as_mut(), old_data.as_mut()) }
        }
    )*};
}

finalizer_orders! {
    GC_register_finalizer: Topological,
    GC_register_finalizer_ignore_self: IgnoringSelf,
    GC_register_finalizer_no_order: None,
    GC_register_finalizer_unreachable: Unreachable,
}

fn register(
    object: Pointer,
    new: Option<Finalizer>,
    old_function: Option<&mut Function>,
    old_data: Option<&mut Pointer>,
) {
    // The old data may be held by nothing else, so it is stored before the lock is released.
    let mut collector = lock();
    let new = new.filter(|_| Cell::containing(object.addr()).is_some());
    let Ok(old) = collector.finalizers.replace(object.addr(), new) else { return };
    if let Some(function) = old_function {
        *function = old.map(|old| old.function);
    }
    if let Some(data) = old_data {
        *data = pointer(old.map_or(0, |old| old.data));
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_invoke_finalizers() -> c_int {
    run_finalizers() as c_int
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_should_invoke_finalizers() -> c_int {
    (READY.get() > 0).into()
}

fn checked(link: *mut Pointer) -> usize {
    if link.is_null() || !link.addr().is_multiple_of(WORD) {
        abort(c"a disappearing link is null, or is not aligned");
    }
    link.expose_provenance()
}

macro_rules! link_tables {
    ($($table:ident: $register:ident, $relocate:ident, $unregister:ident;)*) => {$(
        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $register(link: *mut Pointer, object: Pointer) -> Status {
            lock().$table.register(checked(link), object.addr())
        }

        #[unsafe(no_mangle)]
        pub unsafe extern "C" fn $relocate(link: *mut Pointer, new_link: *mut Pointer) -> Status {
            lock().$table.relocate(link.addr(), checked(new_link))
        }

        #[unsafe(no_mangle)]
        pub extern "C" fn $unregister(link: *mut Pointer) -> c_int {
            lock().$table.unregister(link.addr()).into()
        }
    )*};
}

link_tables! {
    short_links: GC_general_register_disappearing_link, GC_move_disappearing_link, GC_unregister_disappearing_link;
    long_links: GC_register_long_link, GC_move_long_link, GC_unregister_long_link;
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_register_disappearing_link(link: *mut Pointer) -> Status {
    let object = GC_base(link.cast());
    if object.is_null() {
        abort(c"GC_register_disappearing_link was given a link that is not in an object");
    }
    // SAFETY: the caller's promise.
    unsafe { GC_general_register_disappearing_link(link, object) }
}
