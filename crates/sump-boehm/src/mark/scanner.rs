//! How sump-core's marker scans a C object.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::sync::atomic::Ordering::Relaxed;

use sump_core::gc::Scan;
use sump_core::os::prefetch;
use sump_core::page::WORD;
use sump_core::space::MarkAccess;

use super::mark;
use crate::heap::{Cell, Cycle, Descriptor, USAGE, page_table, procedure};
use crate::settings::{DISPLACEMENTS, EXTRA_BYTE};
use crate::word::{load, pointer};

/// The most that is scanned at once.
const GRAIN: usize = 128 * WORD;
/// How many objects are marked and prefetched before the first of them is scanned.
const LOOKAHEAD: usize = 32;
/// libgc's bias on the offset of a descriptor that is reached through the object's first word.
const INDIRECT_BIAS: isize = 16;

/// Lists the words that are in the heap's range of addresses.
pub struct Conservative {
    candidates: Vec<usize>,
    ranges: Vec<Range<usize>>,
    least: usize,
    extent: usize,
    accepts_interior: bool,
    cycle: Cycle,
}

impl Conservative {
    pub fn new() -> Self {
        let (candidates, ranges) = Default::default();
        Conservative {
            candidates,
            ranges,
            least: 0,
            extent: 0,
            accepts_interior: true,
            cycle: Cycle::new(0),
        }
    }

    /// Takes up the heap's bounds and settings for the collection that is starting.
    pub fn begin(&mut self) {
        let plausible = page_table::plausible();
        (self.least, self.extent) = (plausible.start, plausible.len());
        self.accepts_interior = EXTRA_BYTE.get() != 0;
        self.cycle = Cycle::new(USAGE.collections.get() + 1);
    }

    /// Frees lists that one wide graph made long.
    pub fn end(&mut self) {
        self.candidates.shrink_to(1 << 14);
    }

    /// Lists a word of the heap or of static data.
    #[inline(always)]
    pub fn add(&mut self, word: usize) {
        if word.wrapping_sub(self.least) < self.extent {
            self.candidates.push(word);
        }
    }

    /// Lists the aligned words of a range, later.
    ///
    /// # Safety
    ///
    /// It stays readable until marking ends.
    pub unsafe fn add_range(&mut self, range: Range<usize>) {
        self.ranges.extend(Some(aligned(range)).filter(|range| !range.is_empty()));
    }

    /// Lists the words of a stack, now. A compiler may keep only a pointer into an object's middle
    /// there, so that counts whatever the settings say.
    ///
    /// # Safety
    ///
    /// It is readable.
    pub unsafe fn add_stack(&mut self, range: Range<usize>) {
        // SAFETY: the caller's promise.
        for word in aligned(range).step_by(WORD).map(|address| unsafe { load(address) }) {
            match Cell::containing(word) {
                Some(cell) if !self.accepts_interior => self.add(cell.start),
                _ => self.add(word),
            }
        }
    }

    /// Lists an object's edges without marking it.
    ///
    /// # Safety
    ///
    /// It has not been swept.
    pub unsafe fn add_contents(&mut self, cell: Cell) {
        // SAFETY: the caller's promise.
        unsafe { self.scan(cell.addresses(), cell.kind.descriptor(cell.size)) }
    }

    /// Scans the ranges too, and keeps the candidates that `wanted` accepts.
    ///
    /// # Safety
    ///
    /// As for [`Scan::resume`].
    pub unsafe fn retain(&mut self, mut wanted: impl FnMut(Option<Cell>) -> bool) {
        // SAFETY: the caller's promise.
        while unsafe { self.resume() } {}
        let mut candidates = std::mem::take(&mut self.candidates);
        candidates.retain(|&word| wanted(self.resolve(word)));
        self.candidates = candidates;
    }

    /// The cell that a word keeps alive. If it names free memory, that is black-listed.
    #[inline(always)]
    fn resolve(&self, word: usize) -> Option<Cell> {
        let entry = page_table::entry(word)?;
        let Some(cell) = entry.cell(word) else {
            entry.suspect(self.cycle);
            return None;
        };
        let is_valid = word == cell.start
            || if self.accepts_interior {
                !entry.is_off_page()
            } else {
                DISPLACEMENTS.get(word - cell.start).is_some_and(|valid| valid.load(Relaxed))
            };
        is_valid.then_some(cell)
    }

    #[inline(always)]
    unsafe fn scan(&mut self, object: Range<usize>, descriptor: usize) {
        // SAFETY: the object is readable, and the program vouches for its descriptors.
        unsafe {
            match Descriptor::decode(descriptor) {
                Descriptor::Length(bytes) if bytes <= GRAIN => {
                    self.scan_words(object.start, bytes / WORD)
                }
                _ => self.scan_slowly(object, descriptor),
            }
        }
    }

    /// With no branch on a word, since pointers and integers come in no order.
    #[inline(always)]
    unsafe fn scan_words(&mut self, start: usize, count: usize) {
        self.candidates.reserve(count);
        let (list, mut length) = (self.candidates.as_mut_ptr(), self.candidates.len());
        let (least, extent) = (self.least, self.extent);
        // SAFETY: the words are readable, and the list has room for all of them.
        unsafe {
            for index in 0..count {
                let word = load(start + index * WORD);
                list.add(length).write(word);
                length += usize::from(word.wrapping_sub(least) < extent);
            }
            self.candidates.set_len(length);
        }
    }

    #[inline(never)]
    unsafe fn scan_slowly(&mut self, object: Range<usize>, descriptor: usize) {
        let start = object.start;
        // SAFETY: as for `scan`.
        unsafe {
            match Descriptor::decode(descriptor) {
                Descriptor::Length(bytes) => self.add_range(start..start + bytes.min(object.len())),
                Descriptor::Bitmap(bits) => self.scan_bits(object, bits.reverse_bits()),
                Descriptor::Procedure { index: Descriptor::LONG_BITMAP, argument } => {
                    let groups = &*pointer::<Vec<usize>>(argument);
                    for (start, &bits) in object.clone().step_by(64 * WORD).zip(groups) {
                        self.scan_bits(start..object.end, bits);
                    }
                }
                Descriptor::Procedure { index, argument } => {
                    // The procedure only passes its "mark stack" on to `GC_mark_and_push`.
                    let this: *mut c_void = (&raw mut *self).cast();
                    procedure(index)(pointer(start), this, this.wrapping_byte_add(GRAIN), argument);
                }
                Descriptor::PerObject(offset @ 0..) => {
                    self.scan(object, load(start + offset as usize))
                }
                Descriptor::PerObject(offset) => match load(start) {
                    0 => {}
                    class => {
                        self.scan(object, load(class.wrapping_add_signed(-offset - INDIRECT_BIAS)))
                    }
                },
            }
        }
    }

    /// The lowest bit stands for the first word.
    unsafe fn scan_bits(&mut self, words: Range<usize>, mut bits: usize) {
        while bits != 0 {
            let address = words.start + bits.trailing_zeros() as usize * WORD;
            if address < words.end {
                // SAFETY: it is in the object.
                self.add(unsafe { load(address) });
            }
            bits &= bits - 1;
        }
    }
}

fn aligned(range: Range<usize>) -> Range<usize> {
    range.start.next_multiple_of(WORD)..range.end / WORD * WORD
}

impl Scan for Conservative {
    type Target = usize;
    type Deferred = Range<usize>;

    #[inline(always)]
    fn lists(&mut self) -> (&mut Vec<usize>, &mut Vec<Range<usize>>) {
        (&mut self.candidates, &mut self.ranges)
    }

    /// Marking reads only side tables, so an object is fetched only if it is to be scanned.
    #[inline(always)]
    unsafe fn mark_each<A: MarkAccess>(&mut self, words: &[usize], mut reached: impl FnMut(usize)) {
        for words in words.chunks(LOOKAHEAD) {
            let (mut grey, mut count) = ([MaybeUninit::uninit(); LOOKAHEAD], 0);
            for cell in words.iter().filter_map(|&word| self.resolve(word)) {
                if !mark::<A>(cell) {
                    continue;
                }
                reached(cell.start);
                let descriptor = cell.kind.descriptor(cell.size);
                if descriptor != 0 {
                    prefetch(pointer::<u8>(cell.start));
                    grey[count % LOOKAHEAD].write((cell.start, cell.size, descriptor));
                    count += 1;
                }
            }
            for object in &grey[..count] {
                // SAFETY: it was written above, and a cell that was unmarked is an object.
                unsafe {
                    let (start, size, descriptor) = object.assume_init();
                    self.scan(start..start + size, descriptor);
                }
            }
        }
    }

    unsafe fn resume(&mut self) -> bool {
        let Some(mut range) = self.ranges.pop() else { return false };
        // Halves, so that another thread can take a share of one long range.
        while range.len() > GRAIN {
            let middle = range.start + (range.len() / 2).next_multiple_of(GRAIN);
            self.ranges.push(middle..range.end);
            range.end = middle;
        }
        // SAFETY: the promise of `add_range`.
        unsafe { self.scan_words(range.start, range.len() / WORD) };
        true
    }
}
