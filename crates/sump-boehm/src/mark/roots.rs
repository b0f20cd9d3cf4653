//! Static roots: the data of every loaded object, and the ranges that the program adds or excludes.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::slice;

use libc::{PF_W, PT_GNU_RELRO, PT_LOAD, dl_phdr_info};

use super::Conservative;
use crate::heap::page_table;
use crate::settings::{self, is_on};

#[derive(Default)]
pub struct Roots {
    pub added: Vec<Range<usize>>,
    /// In order of their starts.
    excluded: Vec<Range<usize>>,
}

impl Roots {
    pub fn add(&mut self, range: Range<usize>) {
        let covers = |old: &Range<usize>| old.start <= range.start && range.end <= old.end;
        if !range.is_empty() && !self.added.iter().any(covers) {
            self.added.push(range);
        }
    }

    pub fn remove_within(&mut self, region: Range<usize>) {
        self.added.retain(|range| range.start < region.start || range.end > region.end);
    }

    pub fn exclude(&mut self, range: Range<usize>) {
        let place = self.excluded.partition_point(|other| other.start < range.start);
        self.excluded.insert(place, range);
    }

    pub fn clear_exclusions(&mut self) {
        self.excluded.clear();
    }

    /// Lists them, and returns their size.
    ///
    /// # Safety
    ///
    /// No library is unloaded until marking ends.
    pub unsafe fn add_to(&self, scanner: &mut Conservative) -> usize {
        let mut bytes = 0;
        let mut add = |range: Range<usize>| {
            for_each_outside(range, &self.excluded, |part| {
                bytes += part.len();
                // SAFETY: the caller's promise, or the program's that what it added is readable.
                unsafe { scanner.add_range(part) };
            });
        };
        self.added.iter().cloned().for_each(&mut add);
        for_each_library(|library| {
            for_each_data_segment(library, &mut add);
            // The program itself comes first.
            !is_on(&settings::SKIPS_LIBRARIES)
        });
        bytes
    }
}

/// Visits the parts of `range` that none of `holes`, which are in order of their starts, covers.
fn for_each_outside(
    mut range: Range<usize>,
    holes: &[Range<usize>],
    mut visit: impl FnMut(Range<usize>),
) {
    for hole in holes.iter().take_while(|hole| hole.start < range.end) {
        if range.start < hole.start {
            visit(range.start..hole.start);
        }
        range.start = range.start.max(hole.end);
    }
    if !range.is_empty() {
        visit(range);
    }
}

/// What the loader makes read-only after relocating it holds no pointer into the heap.
fn for_each_data_segment(library: &dl_phdr_info, mut visit: impl FnMut(Range<usize>)) {
    // SAFETY: the loader gives that many headers.
    let headers = unsafe { slice::from_raw_parts(library.dlpi_phdr, library.dlpi_phnum.into()) };
    let addresses = |header: &libc::Elf64_Phdr| {
        let start = library.dlpi_addr.wrapping_add(header.p_vaddr) as usize;
        start..start + header.p_memsz as usize
    };
    let read_only = headers.iter().find(|header| header.p_type == PT_GNU_RELRO);
    let mut holes = [read_only.map_or(0..0, addresses), page_table::statics()];
    holes.sort_unstable_by_key(|hole| hole.start);
    for header in headers.iter().filter(|it| it.p_type == PT_LOAD && it.p_flags & PF_W != 0) {
        for_each_outside(addresses(header), &holes, &mut visit);
    }
}

/// Visits each loaded object until `visit` returns false. The loader's lock is held meanwhile.
fn for_each_library<F: FnMut(&dl_phdr_info) -> bool>(mut visit: F) {
    unsafe extern "C" fn call<F: FnMut(&dl_phdr_info) -> bool>(
        library: *mut dl_phdr_info,
        _: usize,
        visit: *mut c_void,
    ) -> c_int {
        // SAFETY: the loader passes a library, and the closure below.
        unsafe { (!(*visit.cast::<F>())(&*library)).into() }
    }
    // SAFETY: `call` is given the closure that it expects.
    unsafe { libc::dl_iterate_phdr(Some(call::<F>), (&raw mut visit).cast()) };
}

/// Runs `work` while no library can be added or unmapped. Taking the loader's lock before the world
/// stops also ensures that no stopped thread has it. It is recursive.
pub fn with_libraries_held(work: impl FnOnce()) {
    let mut work = Some(work);
    for_each_library(|_| {
        work.take().into_iter().for_each(|work| work());
        false
    });
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn overlapping_exclusions_leave_only_what_none_covers() {
        let mut parts = Vec::new();
        for_each_outside(10..100, &[0..12, 20..50, 30..40, 45..60, 200..300], |it| parts.push(it));
        assert_eq!(parts, [12..20, 60..100]);
    }
}
