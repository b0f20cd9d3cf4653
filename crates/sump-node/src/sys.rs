//! The shim's interface. `shim/shim.h` and the files beside it say what each item does.
//!
//! Every function must be called on the isolate's thread, with a bridge that has not been freed.
//! One that takes or gives a [`RawValue`] needs a handle scope.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::marker::PhantomData;

pub use napi::sys::napi_value as RawValue;

use crate::call::Member;
use crate::runtime::Runtime;

macro_rules! opaque {
    ($($name:ident),*) => {$(
        #[repr(C)]
        pub struct $name([u8; 0]);
    )*};
}

opaque!(Bridge, Class, Visitor, Graph, Node);

/// One of V8's lasting handles. V8 may empty a weak one whenever it collects.
#[derive(Default)]
#[repr(transparent)]
pub struct Handle(Cell<usize>);

impl Handle {
    #[inline]
    pub fn is_empty(&self) -> bool {
        self.0.get() == 0
    }

    /// Empties it without telling V8.
    pub fn forget(&self) {
        self.0.set(0);
    }
}

#[repr(C)]
pub struct Text<'a> {
    start: *const u8,
    length: usize,
    borrow: PhantomData<&'a str>,
}

impl<'a> From<&'a str> for Text<'a> {
    fn from(text: &'a str) -> Self {
        Text { start: text.as_ptr(), length: text.len(), borrow: PhantomData }
    }
}

/// A row of the table of wrappers. The shim knows only that it starts with a [`Handle`].
pub type Entry = *const c_void;

#[repr(C)]
pub struct Frame {
    info: *const c_void,
    pub receiver: RawValue,
    pub entry: Entry,
    pub count: c_int,
    pub is_construction: bool,
}

#[repr(C)]
pub struct Property {
    pub name: Text<'static>,
    pub is_static: bool,
    pub call: Option<&'static Member>,
    pub get: Option<&'static Member>,
    pub set: Option<&'static Member>,
}

#[repr(C)]
pub struct Hooks {
    pub reach: unsafe extern "C" fn(&Runtime, Entry, *mut Visitor, bool),
    pub trace_roots: unsafe extern "C" fn(&Runtime, *mut Visitor),
    pub end_marking: unsafe extern "C" fn(&Runtime),
    pub after_collection: unsafe extern "C" fn(&Runtime, bool, bool),
    pub export_graph: unsafe extern "C" fn(&Runtime, *mut Graph),
    pub call: unsafe extern "C" fn(&Runtime, &'static Member, &Frame) -> RawValue,
}

#[repr(C)]
pub struct HeapSize {
    pub used: usize,
    pub limit: usize,
}

#[repr(u8)]
pub enum Detachedness {
    Unknown,
    Attached,
    Detached,
}

pub type Reader = unsafe extern "C" fn(state: *mut c_void, start: *const u8, length: usize);
pub type Deleter = unsafe extern "C" fn(start: *mut u8, length: usize, state: *mut c_void);

#[expect(improper_ctypes, reason = "the shim only hands a `Runtime` or a `Member` back")]
unsafe extern "C" {
    pub fn sump_open(hooks: &'static Hooks, runtime: *const Runtime) -> *mut Bridge;
    pub fn sump_disconnect(bridge: *mut Bridge);
    pub fn sump_free(bridge: *mut Bridge);
    pub fn sump_at_exit(bridge: *mut Bridge, hook: extern "C" fn(*mut c_void), data: *mut c_void);

    pub fn sump_is_terminating(bridge: *mut Bridge) -> bool;
    pub fn sump_terminate(bridge: *mut Bridge);
    pub fn sump_heap_size(bridge: *mut Bridge) -> HeapSize;
    pub fn sump_collect(bridge: *mut Bridge);

    pub fn sump_unwrap(bridge: *mut Bridge, class: *const Class, value: RawValue) -> Entry;
    pub fn sump_new_wrapper(bridge: *mut Bridge, class: *const Class) -> RawValue;
    pub fn sump_attach(bridge: *mut Bridge, wrapper: RawValue, entry: Entry);
    pub fn sump_detach(entry: Entry);
    pub fn sump_wrapper(bridge: *mut Bridge, entry: Entry) -> RawValue;
    pub fn sump_context_value(bridge: *mut Bridge) -> RawValue;
    pub fn sump_set_context_value(bridge: *mut Bridge, value: RawValue) -> bool;

    pub fn sump_define_class(
        bridge: *mut Bridge,
        name: Text<'_>,
        construct: &'static Member,
        properties: *const Property,
        count: usize,
    ) -> *const Class;
    pub fn sump_constructor(bridge: *mut Bridge, class: *const Class) -> RawValue;
    pub fn sump_define_function(
        bridge: *mut Bridge,
        name: Text<'_>,
        member: &'static Member,
    ) -> RawValue;
    pub fn sump_argument(frame: &Frame, index: c_int) -> RawValue;
    pub fn sump_throw(bridge: *mut Bridge, exception: RawValue);

    pub fn sump_undefined(bridge: *mut Bridge) -> RawValue;
    pub fn sump_array(bridge: *mut Bridge, first: *const RawValue, count: usize) -> RawValue;
    pub fn sump_traced_set(bridge: *mut Bridge, slot: &Handle, value: RawValue);
    pub fn sump_traced_get(bridge: *mut Bridge, slot: &Handle) -> RawValue;
    pub fn sump_traced_reset(slot: &Handle);
    pub fn sump_traced_visit(visitor: *mut Visitor, slot: &Handle);

    pub fn sump_read_bytes(
        bridge: *mut Bridge,
        value: RawValue,
        read: Reader,
        state: *mut c_void,
    ) -> bool;
    pub safe fn sump_largest_buffer() -> usize;
    pub fn sump_adopt_buffer(
        bridge: *mut Bridge,
        start: *mut u8,
        length: usize,
        deleter: Deleter,
        state: *mut c_void,
    ) -> RawValue;
    pub fn sump_share_byte(bridge: *mut Bridge, byte: *mut u8, deleter: Deleter) -> RawValue;
    pub fn sump_shared_start(value: RawValue) -> *mut u8;

    pub fn sump_native_node(
        graph: *mut Graph,
        name: Text<'_>,
        bytes: usize,
        is_root: bool,
        detachedness: Detachedness,
    ) -> *mut Node;
    pub fn sump_value_node(graph: *mut Graph, value: RawValue) -> *mut Node;
    pub fn sump_edge(
        bridge: *mut Bridge,
        graph: *mut Graph,
        from: *mut Node,
        to: *mut Node,
        name: Text<'_>,
    );
}
