//! How sump-core's marker scans a C object.

use std::ffi::c_void;
use std::mem::MaybeUninit;
use std::ops::Range;
use std::slice;
use std::sync::atomic::Ordering::Relaxed;

use sump_core::gc::Scan;
use sump_core::os::prefetch;
use sump_core::page::{Block, WORD};
use sump_core::space::MarkAccess;

use super::mark;
use crate::heap::{Cell, Cycle, Descriptor, Plain, USAGE, page_table, procedure};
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
        (self.accepts(word - cell.start) && !entry.is_off_page()).then_some(cell)
    }

    #[inline(always)]
    fn accepts(&self, offset: usize) -> bool {
        let is_registered = || DISPLACEMENTS.get(offset).is_some_and(|valid| valid.load(Relaxed));
        offset == 0 || self.accepts_interior || is_registered()
    }

    /// Marks and scans what is not plain, and returns it if it was unmarked.
    #[inline(never)]
    unsafe fn mark_other<A: MarkAccess>(&mut self, word: usize) -> Option<usize> {
        let cell = self.resolve(word).filter(|cell| mark::<A>(cell.start, cell.size / WORD))?;
        // SAFETY: a cell that was unmarked is an object.
        unsafe { self.add_contents(cell) };
        Some(cell.start)
    }

    /// Lists the words of `ranges`. None is empty, and they have no more than `most` in all.
    #[inline(always)]
    unsafe fn scan_words(&mut self, ranges: &[(usize, usize)], most: usize) {
        self.candidates.reserve(most);
        let (list, least, extent) = (self.candidates.as_mut_ptr(), self.least, self.extent);
        // SAFETY: the words are readable, and the list has room for all of them.
        unsafe {
            let mut next = list.add(self.candidates.len());
            for &(mut address, end) in ranges {
                loop {
                    let word = load(address);
                    if word.wrapping_sub(least) < extent {
                        prefetch(Block::mark_group_of(pointer(word)));
                        next.write(word);
                        next = next.add(1);
                    }
                    address += WORD;
                    if address >= end {
                        break;
                    }
                }
            }
            self.candidates.set_len(next.offset_from_unsigned(list));
        }
    }

    unsafe fn scan(&mut self, object: Range<usize>, descriptor: usize) {
        let start = object.start;
        // SAFETY: the object is readable, and the program vouches for its descriptors.
        unsafe {
            match Descriptor::decode(descriptor) {
                Descriptor::Length(bytes) => {
                    prefetch(pointer::<u8>(start));
                    self.add_range(start..start + bytes.min(object.len()));
                }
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
            let mut grey = [MaybeUninit::<(usize, usize)>::uninit(); LOOKAHEAD];
            let mut next = grey.as_mut_ptr().cast::<(usize, usize)>();
            // SAFETY: candidates are plausible, a cell that was unmarked is an object, and each
            // word adds at most one of those to `grey`.
            unsafe {
                for &word in words {
                    let Some(Plain { start, words, pointers }) = Plain::containing(word) else {
                        self.mark_other::<A>(word).into_iter().for_each(&mut reached);
                        continue;
                    };
                    if self.accepts(word - start) && mark::<A>(start, words) {
                        reached(start);
                        if pointers > 0 {
                            prefetch(pointer::<u8>(start));
                            next.write((start, start + pointers * WORD));
                            next = next.add(1);
                        }
                    }
                }
                let first = grey.as_ptr().cast();
                let grey = slice::from_raw_parts(first, next.offset_from_unsigned(first));
                self.scan_words(grey, LOOKAHEAD * Plain::MOST_WORDS);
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
        unsafe { self.scan_words(&[(range.start, range.end)], GRAIN / WORD) };
        true
    }
}
