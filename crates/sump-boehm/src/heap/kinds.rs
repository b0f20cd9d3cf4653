//! Kinds of object, and the descriptors that say where their pointers are.

use std::ffi::c_void;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use sump_core::page::WORD;

use crate::settings::abort;
use crate::word::{Hook, Word};

/// Takes an object, the two ends of the mark stack, and the descriptor's argument.
pub type MarkProcedure =
    unsafe extern "C" fn(*mut usize, *mut c_void, *mut c_void, usize) -> *mut c_void;

/// A word of libgc's, by its low two bits.
pub enum Descriptor {
    /// Any of the first so many bytes may be a pointer.
    Length(usize),
    /// The highest bit stands for the first word.
    Bitmap(usize),
    Procedure {
        index: usize,
        argument: usize,
    },
    /// The real one is at this offset in the object, or if negative, in what its first word names.
    PerObject(isize),
}

impl Descriptor {
    const PROCEDURE_BITS: u32 = 6;
    /// The procedure for bitmaps that do not fit in a word. libgc reserves the first eight.
    pub const LONG_BITMAP: usize = 1;

    #[inline(always)]
    pub fn decode(word: usize) -> Self {
        match word & 3 {
            0 => Self::Length(word),
            1 => Self::Bitmap(word & !3),
            2 => Self::Procedure {
                index: (word >> 2) % PROCEDURES.len(),
                argument: word >> (2 + Self::PROCEDURE_BITS),
            },
            _ => Self::PerObject((word & !3) as isize),
        }
    }

    pub const fn encode(self) -> usize {
        match self {
            Self::Length(bytes) => bytes,
            Self::Bitmap(bits) => bits | 1,
            Self::Procedure { index, argument } => {
                (argument << Self::PROCEDURE_BITS | index) << 2 | 2
            }
            Self::PerObject(offset) => offset as usize | 3,
        }
    }
}

static PROCEDURES: [Hook<MarkProcedure>; 1 << Descriptor::PROCEDURE_BITS] =
    // SAFETY: it is a function pointer.
    [const { unsafe { Hook::unset() } }; _];

pub fn add_procedure(procedure: MarkProcedure) -> usize {
    static NEXT: AtomicUsize = AtomicUsize::new(8);
    let index = NEXT.fetch_add(1, Relaxed);
    let slot = PROCEDURES.get(index).unwrap_or_else(|| abort(c"more than 56 mark procedures"));
    slot.set(Some(procedure));
    index
}

pub fn procedure(index: usize) -> MarkProcedure {
    PROCEDURES[index].get().unwrap_or_else(|| abort(c"a descriptor names no mark procedure"))
}

struct Rules {
    descriptor: Word,
    /// All ones if the object's size is added to the descriptor.
    size_mask: Word,
    clears: AtomicBool,
}

impl Rules {
    const fn new(descriptor: usize, adds_size: bool, clears: bool) -> Self {
        Rules {
            descriptor: Word::new(descriptor),
            size_mask: Word::new(if adds_size { usize::MAX } else { 0 }),
            clears: AtomicBool::new(clears),
        }
    }
}

static RULES: [Rules; Kind::MOST] = {
    let mut rules = [const { Rules::new(0, false, false) }; _];
    // The last word holds the extra byte, so no pointer fits in it.
    rules[Kind::NORMAL.index()] = Rules::new(WORD.wrapping_neg(), true, true);
    rules[Kind::UNCOLLECTABLE.index()] = Rules::new(0, true, true);
    rules[Kind::TYPED.index()] = Rules::new(Descriptor::PerObject(-8).encode(), true, true);
    rules
};

static KINDS: AtomicUsize = AtomicUsize::new(Kind::TYPED.index() + 1);

/// The first four have libgc's numbers, which programs rely on.
#[derive(Clone, Copy, PartialEq)]
#[repr(transparent)]
pub struct Kind(u8);

impl Kind {
    pub const ATOMIC: Kind = Kind(0);
    pub const NORMAL: Kind = Kind(1);
    pub const UNCOLLECTABLE: Kind = Kind(2);
    pub const ATOMIC_UNCOLLECTABLE: Kind = Kind(3);
    /// Has its descriptor in its last word.
    pub const TYPED: Kind = Kind(4);
    const MOST: usize = 32;

    pub fn add(descriptor: usize, adds_size: bool, clears: bool) -> Kind {
        let index = KINDS.fetch_add(1, Relaxed);
        let rules = RULES.get(index).unwrap_or_else(|| abort(c"more than 32 kinds of object"));
        rules.descriptor.set(descriptor);
        rules.size_mask.set(if adds_size { usize::MAX } else { 0 });
        // What is scanned must not start with the pointers of a dead object.
        rules.clears.store(clears || adds_size || descriptor != 0, Relaxed);
        Kind(index as u8)
    }

    /// The kind that the program has named.
    pub fn numbered(number: i32) -> Kind {
        match u8::try_from(number) {
            Ok(index) if usize::from(index) < KINDS.load(Relaxed) => Kind(index),
            _ => abort(c"an object's kind is not one that GC_new_kind returned"),
        }
    }

    #[inline(always)]
    pub fn from_index(index: u8) -> Kind {
        Kind(index)
    }

    #[inline(always)]
    pub const fn index(self) -> usize {
        self.0 as usize % Self::MOST
    }

    /// For when objects stop having an extra byte.
    pub fn scan_last_words() {
        RULES[Kind::NORMAL.index()].descriptor.set(0);
    }

    #[inline(always)]
    pub fn descriptor(self, size: usize) -> usize {
        let rules = &RULES[self.index()];
        rules.descriptor.get().wrapping_add(size & rules.size_mask.get())
    }

    #[inline]
    pub fn clears(self) -> bool {
        RULES[self.index()].clears.load(Relaxed)
    }

    pub fn is_uncollectable(self) -> bool {
        self == Kind::UNCOLLECTABLE || self == Kind::ATOMIC_UNCOLLECTABLE
    }
}
