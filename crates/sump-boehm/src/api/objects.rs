//! Allocating, freeing and finding objects.

use std::ffi::{c_char, c_int};
use std::ptr;

use sump_core::page::WORD;

use super::Pointer;
use crate::allocate::{self, with_extra_byte};
use crate::heap::{Cell, Kind, page_table};
use crate::settings::abort;
use crate::word::{load, pointer, store};

#[unsafe(no_mangle)]
pub extern "C" fn GC_malloc(size: usize) -> Pointer {
    allocate::object(size, Kind::NORMAL)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_malloc_atomic(size: usize) -> Pointer {
    allocate::object(size, Kind::ATOMIC)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_malloc_uncollectable(size: usize) -> Pointer {
    allocate::object(size, Kind::UNCOLLECTABLE)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_malloc_atomic_uncollectable(size: usize) -> Pointer {
    allocate::object(size, Kind::ATOMIC_UNCOLLECTABLE)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_malloc_ignore_off_page(size: usize) -> Pointer {
    allocate::object_slowly(size, Kind::NORMAL, true)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_malloc_atomic_ignore_off_page(size: usize) -> Pointer {
    allocate::object_slowly(size, Kind::ATOMIC, true)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_malloc_many(size: usize) -> Pointer {
    let mut list = 0_usize;
    // SAFETY: it writes `list`.
    unsafe {
        allocate::many(with_extra_byte(size), Kind::NORMAL, (&raw mut list).expose_provenance())
    };
    pointer(list)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_memalign(alignment: usize, size: usize) -> Pointer {
    let object = alignment.checked_next_power_of_two().and_then(|it| allocate::aligned(size, it));
    object.map_or_else(|| allocate::out_of_memory(size), pointer)
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_posix_memalign(
    result: *mut Pointer,
    alignment: usize,
    size: usize,
) -> c_int {
    if alignment < WORD || !alignment.is_power_of_two() {
        return libc::EINVAL;
    }
    let object = GC_memalign(alignment, size);
    if object.is_null() {
        return libc::ENOMEM;
    }
    // SAFETY: the caller's promise.
    unsafe { result.write(object) };
    0
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_strdup(text: *const c_char) -> *mut c_char {
    // SAFETY: the caller's promise.
    if text.is_null() { ptr::null_mut() } else { unsafe { GC_strndup(text, usize::MAX) } }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_strndup(text: *const c_char, most: usize) -> *mut c_char {
    // SAFETY: the caller's promise, and the copy has room for the terminator.
    unsafe {
        let length = libc::strnlen(text, most);
        let copy = GC_malloc_atomic(length + 1).cast::<c_char>();
        if copy.is_null() {
            libc::__errno_location().write(libc::ENOMEM);
        } else {
            copy.copy_from_nonoverlapping(text, length);
            copy.add(length).write(0);
        }
        copy
    }
}

fn cell_at(object: Pointer) -> Cell {
    let cell = Cell::containing(object.addr()).filter(|cell| cell.start == object.addr());
    cell.unwrap_or_else(|| {
        abort(c"GC_free or GC_realloc was given what is not the start of an object")
    })
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_free(object: Pointer) {
    if !object.is_null() {
        // SAFETY: the caller's promise.
        unsafe { allocate::free(cell_at(object)) }
    }
}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_realloc(object: Pointer, size: usize) -> Pointer {
    if object.is_null() {
        return GC_malloc(size);
    }
    let old = cell_at(object);
    // A typed object's descriptor stays in its last word.
    let trailer = if old.kind == Kind::TYPED { WORD } else { 0 };
    let (room, needed) = (old.size - trailer, with_extra_byte(size));
    // SAFETY: the caller's promise, and every range is inside its object.
    unsafe {
        if size == 0 {
            allocate::free(old);
            return ptr::null_mut();
        }
        if (room / 2..=room).contains(&needed) {
            if old.kind.clears() {
                object.byte_add(size).write_bytes(0, room - size);
            }
            return object;
        }
        let new = allocate::object(size.saturating_add(trailer), old.kind);
        if !new.is_null() {
            if let Some(new) = Cell::containing(new.addr()).filter(|_| trailer > 0) {
                store(new.addresses().end - WORD, load(old.start + room));
            }
            new.copy_from_nonoverlapping(object, room.min(size));
            allocate::free(old);
        }
        new
    }
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_base(address: Pointer) -> Pointer {
    pointer(Cell::containing(address.addr()).map_or(0, |cell| cell.start))
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_size(object: Pointer) -> usize {
    Cell::containing(object.addr()).map_or(0, |cell| cell.size)
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_is_heap_ptr(address: Pointer) -> c_int {
    page_table::entry(address.addr()).is_some_and(|entry| entry.is_in_heap()).into()
}

/// With threads, libgc too can check only this much.
#[unsafe(no_mangle)]
pub extern "C" fn GC_is_visible(address: Pointer) -> Pointer {
    if !address.addr().is_multiple_of(WORD)
        || GC_is_heap_ptr(address) != 0 && GC_base(address).is_null()
    {
        abort(c"GC_is_visible was given a place that the collector does not scan");
    }
    address
}

/// There is no incremental mode, and so no dirty page to note.
#[unsafe(no_mangle)]
pub extern "C" fn GC_end_stubborn_change(_: Pointer) {}

#[unsafe(no_mangle)]
pub unsafe extern "C" fn GC_ptr_store_and_dirty(place: *mut Pointer, value: Pointer) {
    // SAFETY: the caller's promise.
    unsafe { place.write(value) }
}

#[unsafe(no_mangle)]
pub extern "C" fn GC_noop1(word: usize) {
    std::hint::black_box(word);
}
