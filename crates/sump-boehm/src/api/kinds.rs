//! Kinds, descriptors and mark procedures, for language runtimes.

use std::ffi::{c_int, c_uint};

use sump_core::page::WORD;

use super::Pointer;
use crate::allocate;
use crate::collector::lock;
use crate::heap::{Cell, Descriptor, Kind, MarkProcedure, add_procedure};
use crate::mark::Conservative;
use crate::word::{pointer, store};

/// The value only identifies a kind to `GC_new_kind`: threads allocate from holes, not lists.
#[unsafe(no_mangle)]
pub extern "C" fn GC_new_free_list_inner() -> *mut Pointer {
    // libgc's has a head for each size up to 2 KiB.
    vec![std::ptr::null_mut(); 129].leak().as_mut_ptr()
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_new_free_list() -> *mut Pointer {
    let _lock = lock();
    GC_new_free_list_inner()
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_new_kind(
    _: *mut Pointer,
    descriptor: usize,
    adds_size: c_int,
    clears: c_int,
) -> c_uint {
    Kind::add(descriptor, adds_size != 0, clears != 0).index() as c_uint
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_new_kind_inner(
    list: *mut Pointer,
    descriptor: usize,
    adds_size: c_int,
    clears: c_int,
) -> c_uint {
    GC_new_kind(list, descriptor, adds_size, clears)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_new_proc(procedure: MarkProcedure) -> c_uint {
    add_procedure(procedure) as c_uint
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_new_proc_inner(procedure: MarkProcedure) -> c_uint {
    GC_new_proc(procedure)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_generic_malloc(size: usize, kind: c_int) -> Pointer {
    allocate::object(size, Kind::numbered(kind))
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_malloc_kind(size: usize, kind: c_int) -> Pointer {
    GC_generic_malloc(size, kind)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_generic_malloc_ignore_off_page(size: usize, kind: c_int) -> Pointer {
    allocate::object_slowly(size, Kind::numbered(kind), true)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_generic_malloc_many(size: usize, kind: c_int, list: *mut Pointer) {
    // SAFETY: the caller's promise.
    unsafe { allocate::many(size, Kind::numbered(kind), list.expose_provenance()) }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_get_kind_and_size(object: Pointer, size: *mut usize) -> c_int {
    let Some(cell) = Cell::containing(object.addr()) else { return -1 };
    // SAFETY: the caller's promise.
    if let Some(size) = unsafe { size.as_mut() } {
        *size = cell.size;
    }
    cell.kind.index() as c_int
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_mark_and_push(
    object: Pointer,
    stack: Pointer,
    _: Pointer,
    _: Pointer,
) -> Pointer {
    // SAFETY: a mark procedure passes on what it was given, which is the scanner.
    unsafe { (*stack.cast::<Conservative>()).add(object.addr()) };
    stack
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_make_descriptor(bitmap: *const usize, words: usize) -> usize {
    // SAFETY: the caller's promise.
    let is_set = |word: &usize| unsafe { *bitmap.add(word / 64) } >> (word % 64) & 1 != 0;
    let length = (0..words).rfind(is_set).map_or(0, |last| last + 1);
    if (0..length).all(|word| is_set(&word)) {
        return Descriptor::Length(length * WORD).encode();
    }
    let group = |first: usize| {
        (first..length.min(first + 64)).filter(is_set).fold(0, |bits, word| bits | 1 << (word % 64))
    };
    if length <= 62 {
        return Descriptor::Bitmap(usize::reverse_bits(group(0))).encode();
    }
    let _lock = lock();
    let groups: &Vec<usize> = Box::leak(Box::new((0..length).step_by(64).map(group).collect()));
    let argument = std::ptr::from_ref(groups).expose_provenance();
    Descriptor::Procedure { index: Descriptor::LONG_BITMAP, argument }.encode()
}

fn typed(size: usize, descriptor: usize, ignores_off_page: bool) -> Pointer {
    // The descriptor's word serves as the extra byte.
    let object = allocate::exactly(size.saturating_add(WORD), Kind::TYPED, ignores_off_page);
    let Some(cell) = object.and_then(Cell::containing) else {
        return allocate::out_of_memory(size);
    };
    // SAFETY: the object is new.
    unsafe { store(cell.addresses().end - WORD, descriptor) };
    pointer(cell.start)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_malloc_explicitly_typed(size: usize, descriptor: usize) -> Pointer {
    typed(size, descriptor, false)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_malloc_explicitly_typed_ignore_off_page(
    size: usize,
    descriptor: usize,
) -> Pointer {
    typed(size, descriptor, true)
}
