//! The possible roots of garbage cycles: objects that have lost an edge, and still have one.
//!
//! An edge that is fixed at allocation can close no cycle, so every cycle has a cell in it.
//! An object from which no cell can be reached is *acyclic*, and is never a candidate. Rust cannot
//! tell that of a recursive type while it compiles, so each object is asked, at most once.

use foldhash::HashSet;

use crate::object::{Depth, Finding, Flags, Inspector, Object, Tally};

const CLASSIFIED: Flags = Flags::ACYCLIC.and(Flags::MAY_CYCLE);

#[derive(Default)]
pub(super) struct Candidates {
    objects: HashSet<Object>,
    targets: Vec<Object>,
    /// The objects being classified, each with whether its targets have been.
    unclassified: Vec<(Object, bool)>,
}

impl Candidates {
    pub fn len(&self) -> usize {
        self.objects.len()
    }

    /// Hears of a decrement that left `tally`.
    ///
    /// # Safety
    ///
    /// The object is counted, and the program holds no reference into the heap.
    #[inline(always)]
    pub unsafe fn consider(&mut self, object: Object, tally: Tally) {
        if !tally.is(Flags::CANDIDATE.and(Flags::ACYCLIC)) {
            // SAFETY: the caller's promise.
            unsafe { self.add_unless_acyclic(object) }
        }
    }

    /// Forgets those of `condemned` that are about to be freed.
    ///
    /// # Safety
    ///
    /// None has been freed yet.
    pub unsafe fn forget(&mut self, condemned: &[Object]) {
        if self.objects.is_empty() {
            return;
        }
        for object in condemned {
            // SAFETY: the caller's promise.
            let tally = unsafe { object.tally() };
            if tally.is(Flags::CANDIDATE) && !tally.is(Flags::COUNTED) {
                self.objects.remove(object);
            }
        }
    }

    /// Empties the buffer.
    pub fn take(&mut self) -> impl Iterator<Item = Object> + use<> {
        std::mem::take(&mut self.objects).into_iter().inspect(|object| {
            // SAFETY: an object leaves the buffer before it is freed.
            unsafe { object.update_tally(|tally| tally.without(Flags::CANDIDATE)) }
        })
    }

    #[inline(never)]
    unsafe fn add_unless_acyclic(&mut self, object: Object) {
        // SAFETY: as for `consider`.
        unsafe {
            self.classify(object);
            if object.tally().is(Flags::MAY_CYCLE) {
                object.update_tally(|tally| tally.with(Flags::CANDIDATE));
                self.objects.insert(object);
            }
        }
    }

    /// A walk in post-order over objects with no cells, which therefore meets no cycle.
    unsafe fn classify(&mut self, object: Object) {
        self.unclassified.push((object, false));
        while let Some((object, has_classified_targets)) = self.unclassified.pop() {
            // SAFETY: a counted object's targets have not been freed.
            unsafe {
                if object.tally().is(CLASSIFIED) {
                    continue;
                }
                let Some(edges) = fixed_targets(object, &mut self.targets) else {
                    object.update_tally(|tally| tally.with(Flags::MAY_CYCLE));
                    continue;
                };
                if has_classified_targets {
                    let may_cycle = edges.iter().any(|target| target.tally().is(Flags::MAY_CYCLE));
                    let class = if may_cycle { Flags::MAY_CYCLE } else { Flags::ACYCLIC };
                    object.update_tally(|tally| tally.with(class));
                } else {
                    self.unclassified.push((object, true));
                    self.unclassified.extend(edges.iter().map(|&target| (target, false)));
                }
            }
        }
    }
}

/// The targets of an object's strong edges, unless it has one that can change.
unsafe fn fixed_targets(object: Object, targets: &mut Vec<Object>) -> Option<&[Object]> {
    targets.clear();
    let mut has_cell = false;
    let report = |_, finding: Finding<'_>| match finding {
        Finding::Edge(target) => targets.push(target),
        Finding::Cell => has_cell = true,
        _ => {}
    };
    // SAFETY: as for `consider`. A weak cell has a member, or no strong edge.
    unsafe {
        match object.header().descriptor().edge_words() {
            Some((0, _)) => {}
            Some((_, 1..)) => return None,
            _ => Inspector::inspect(object, Depth::Edges, report),
        }
    }
    (!has_cell).then_some(targets)
}
