//! Finding the live objects without the collector, whose marks may be in use.

use foldhash::HashMap;

use crate::object::{Depth, Finding, Inspector, Label, Object};
use crate::page::{BLOCK_BYTES, Block, WORD};

const GROUPS: usize = BLOCK_BYTES / WORD / 64;

/// A bit for each object's header in one block.
struct Page {
    block: Block,
    bits: [u64; GROUPS],
    /// The set's objects before each group, once they are numbered.
    before: [u32; GROUPS],
}

/// A set of objects, which takes about 2% of the memory that they do, and numbers them.
#[derive(Default)]
pub struct LiveSet {
    pages: Vec<Page>,
    by_block: HashMap<Block, usize>,
    len: usize,
}

/// A search for what some objects keep alive, which can be given more of them as it goes.
#[derive(Default)]
pub struct Walk {
    set: LiveSet,
    unscanned: Vec<Object>,
    /// The values of the ephemerons whose keys have not been found.
    values_by_key: HashMap<Object, Vec<Object>>,
}

impl Walk {
    /// Has [`scan`](Self::scan) visit `object`, unless it has been found before.
    #[inline]
    pub fn add(&mut self, object: Object) {
        self.set.add(object, &mut self.unscanned);
    }

    /// Shows `visit` the next object, by way of what it holds, and returns that object.
    ///
    /// # Safety
    ///
    /// As for [`Inspector::inspect`], for each object that has been added since the last
    /// [`forget_unscanned`](Self::forget_unscanned).
    #[inline]
    pub unsafe fn scan(
        &mut self,
        depth: Depth,
        mut visit: impl FnMut(Object, Label, Finding<'_>),
    ) -> Option<Object> {
        let Walk { set, unscanned, values_by_key } = self;
        let object = unscanned.pop()?;
        if !values_by_key.is_empty() {
            let values = values_by_key.remove(&object).into_iter().flatten();
            values.for_each(|value| set.add(value, unscanned));
        }
        let report = |label, finding: Finding<'_>| {
            match finding {
                Finding::Ephemeron { key, value } if !set.contains(key) => {
                    values_by_key.entry(key).or_default().push(value);
                }
                Finding::Edge(target) | Finding::Ephemeron { value: target, .. } => {
                    set.add(target, unscanned);
                }
                _ => {}
            }
            visit(object, label, finding);
        };
        // SAFETY: the caller's promise, which holds for all that a live object keeps alive.
        unsafe { Inspector::inspect(object, depth, report) };
        Some(object)
    }

    /// Keeps only the addresses that have been seen. Those are compared and never followed, so the
    /// walk may then outlast a safepoint, at the price of missing some objects.
    pub fn forget_unscanned(&mut self) {
        self.unscanned.clear();
        self.values_by_key.clear();
    }
}

impl LiveSet {
    /// Finds all that `roots` reach, through ephemerons too, and shows `visit` what each holds.
    ///
    /// # Safety
    ///
    /// As for [`Inspector::inspect`], for each root. No safepoint comes while the set is in use.
    pub unsafe fn reachable_from(
        roots: impl IntoIterator<Item = Object>,
        depth: Depth,
        mut visit: impl FnMut(Object, Label, Finding<'_>),
    ) -> LiveSet {
        let mut walk = Walk::default();
        roots.into_iter().for_each(|root| walk.add(root));
        // SAFETY: the caller's promise.
        while unsafe { walk.scan(depth, &mut visit) }.is_some() {}
        walk.set.number();
        walk.set
    }

    #[inline]
    fn add(&mut self, object: Object, unscanned: &mut Vec<Object>) {
        let block = block_of(object);
        let index = *self.by_block.entry(block).or_insert_with(|| {
            self.pages.push(Page { block, bits: [0; GROUPS], before: [0; GROUPS] });
            self.pages.len() - 1
        });
        let (group, bit) =
            (&mut self.pages[index].bits[object.bit() / 64], 1 << (object.bit() % 64));
        if *group & bit == 0 {
            *group |= bit;
            self.len += 1;
            unscanned.push(object);
        }
    }

    fn number(&mut self) {
        let mut count = 0u32;
        for page in &mut self.pages {
            for (bits, before) in page.bits.iter().zip(&mut page.before) {
                *before = count;
                count = count.wrapping_add(bits.count_ones());
            }
        }
    }

    /// The number of objects.
    pub fn len(&self) -> usize {
        self.len
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.len == 0
    }

    /// Whether an object, which may be dead, is in the set.
    pub fn contains(&self, object: Object) -> bool {
        self.position(object).is_some()
    }

    /// The place of an object in [`iter`](Self::iter), modulo 2³².
    #[inline]
    pub fn position(&self, object: Object) -> Option<u32> {
        let page = &self.pages[*self.by_block.get(&block_of(object))?];
        let (group, bit) = (object.bit() / 64, 1u64 << (object.bit() % 64));
        let earlier = (page.bits[group] & (bit - 1)).count_ones();
        (page.bits[group] & bit != 0).then(|| page.before[group].wrapping_add(earlier))
    }

    /// The objects, a block at a time.
    pub fn iter(&self) -> impl Iterator<Item = Object> {
        self.pages.iter().flat_map(|page| {
            page.bits.iter().enumerate().flat_map(move |(group, &(mut bits))| {
                std::iter::from_fn(move || {
                    let word = group * 64 + std::num::NonZero::new(bits)?.trailing_zeros() as usize;
                    bits &= bits - 1;
                    // SAFETY: the word is in the block.
                    Some(Object::at(unsafe { page.block.start().add(word * WORD) }))
                })
            })
        })
    }
}

#[inline]
fn block_of(object: Object) -> Block {
    // SAFETY: the handle is only compared, unless the object is alive.
    unsafe { object.block() }
}
