//! The young generation, and the two ways of emptying it.

use sump_core::gc::{Evacuator, NurserySizer, Purpose, RememberedSet, TenuringPolicy};
use sump_core::page::{BLOCK_BYTES, BlockKind};
use sump_core::space::{BumpSpace, Filled, Region};

use super::destinations::Promotion;
use crate::collectors::parts::Mature;
use crate::collectors::{Context, Settings};

pub(super) struct Nursery {
    pub eden: BumpSpace,
    pub aged: BumpSpace,
    /// The aged space that a minor collection is filling.
    ageing: BumpSpace,
    pub aged_bytes: usize,
    remembered: RememberedSet,
    pub sizer: NurserySizer,
    pub tenuring: TenuringPolicy,
}

impl Nursery {
    pub fn new(settings: &Settings) -> Self {
        let (eden, aged, ageing, remembered, tenuring) = Default::default();
        let sizer = NurserySizer::new(settings.steps_a_pause());
        Nursery { eden, aged, ageing, aged_bytes: 0, remembered, sizer, tenuring }
    }

    /// Whether one long call has left more than a minor collection can do within the pause goal.
    ///
    /// # Safety
    ///
    /// As for [`evacuate`](Self::evacuate).
    pub unsafe fn is_oversized(&self, cx: &Context<'_>) -> bool {
        let most = cx.settings.unsplit_steps();
        if cx.destructors.young_count() + cx.weak.young_count() > 4 * most {
            return true;
        }
        // SAFETY: the caller's promise.
        !cx.is_usual_for(self.sizer)
            && !unsafe { self.remembered.is_quick(cx.roots, cx.writes, most / 2) }
    }

    /// Gives every young object, dead or alive, to the old space, where it is.
    ///
    /// # Safety
    ///
    /// As for [`evacuate`](Self::evacuate). The nursery is not used until `unarmed` is empty.
    pub unsafe fn promote_in_place(
        &mut self,
        cx: &mut Context<'_>,
        mature: &mut Mature,
        unarmed: &mut Filled,
    ) {
        // SAFETY: the caller's promise. Each block is filled with objects up to its seal.
        let large_bytes = unsafe {
            std::mem::take(cx.buffer).seal();
            for block in self.eden.take_blocks().chain(self.aged.take_blocks()) {
                mature.small.adopt(block);
                unarmed.add(Region::of(block));
            }
            mature.promote_large(|object| unarmed.add_object(object))
        };
        let bytes = cx.usage.allocated + std::mem::take(&mut self.aged_bytes);
        mature.small_bytes += bytes - large_bytes;
        cx.counters.promoted_bytes += bytes as u64;
        self.remembered.clear();
    }

    /// A minor collection.
    ///
    /// # Safety
    ///
    /// This is a safepoint of `cx`'s heap, whose old spaces are `mature`, and every old cell is
    /// armed or logged. No cycle is in progress if the purpose is to age.
    pub unsafe fn evacuate(&mut self, cx: &mut Context<'_>, mature: &mut Mature, purpose: Purpose) {
        let (old_before, freed) = (mature.bytes(), cx.settings.freed());
        *cx.buffer = Region::EMPTY;
        cx.retain_pinned(true);
        let ageing = (purpose == Purpose::Age).then_some(&mut self.ageing);
        let promotion =
            Promotion { mature, ageing, buffer: Region::EMPTY, aged_bytes: 0, aged_again: 0 };
        let mut evacuator = Evacuator::new(promotion, cx.snapshot.epoch());
        // SAFETY: the caller's promise. A cycle starts with nothing remembered, and frees no
        // object that the program could reach since.
        unsafe {
            self.remembered.evacuate_young(&mut evacuator, cx.roots, cx.writes, cx.weak, purpose);
            cx.destructors.sweep_young(&evacuator);
        }
        let (work, Promotion { buffer, aged_bytes, aged_again, .. }) =
            (evacuator.work, evacuator.destination);
        mature.small_bytes += work.moved_bytes - aged_bytes + work.retained_bytes;

        if purpose != Purpose::Empty && !self.eden.is_empty() {
            let eden = (cx.usage.allocated, work.moved_bytes - aged_again);
            let can_grow = self.sizer.update(eden.0, eden.1);
            self.tenuring.update(eden, (self.aged_bytes, aged_again), can_grow);
        }
        let keep = match purpose {
            Purpose::Empty => 0,
            Purpose::Age | Purpose::Promote => {
                self.sizer.bytes(old_before, cx.settings.limit) + BLOCK_BYTES
            }
        };
        // SAFETY: the dead have been destroyed, and the rest of the buffer is free.
        unsafe {
            buffer.seal();
            mature.large.sweep_young(freed);
            mature.promote_large(|_| {});
            self.eden.reset(keep, freed, |retained| mature.adopt_sparse(retained));
            self.aged.reset(0, freed, |retained| mature.adopt_sparse(retained));
        }
        std::mem::swap(&mut self.aged, &mut self.ageing);
        self.aged.set_kind(BlockKind::FromSpace);
        self.aged_bytes = aged_bytes;
        if aged_bytes == 0 {
            self.remembered.clear();
        }
        cx.count(work);
        cx.counters.promoted_bytes += (mature.bytes() - old_before) as u64;
    }
}
