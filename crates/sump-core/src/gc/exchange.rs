//! The hand-over of work between a heap's thread and its helper.
//!
//! The helper's job ends when it finds nothing left, and the giver starts a new one when it finds
//! none running. Both happen under one lock, so work is never stranded, and nothing spins or
//! wakes while there is none.

use crate::sync::{Mutex, lock};

struct State<T> {
    packets: Vec<T>,
    /// The helper has a job, which may not have begun.
    is_helping: bool,
    /// It has work that is not in `packets`.
    holds_work: bool,
}

pub(crate) struct Exchange<T>(Mutex<State<T>>);

impl<T> Exchange<T> {
    pub fn new() -> Self {
        Exchange(Mutex::new(State { packets: Vec::new(), is_helping: false, holds_work: false }))
    }

    /// Leaves work for the helper, and returns whether the caller must start its job.
    #[must_use]
    pub fn give(&self, packet: T) -> bool {
        let mut state = lock(&self.0);
        state.packets.push(packet);
        !std::mem::replace(&mut state.is_helping, true)
    }

    /// The helper's next work. With none, its job must end.
    pub fn next(&self) -> Option<T> {
        let mut state = lock(&self.0);
        let packet = state.packets.pop();
        (state.is_helping, state.holds_work) = (packet.is_some(), packet.is_some());
        packet
    }

    /// Has the helper `split` some of its work off, if there is none to steal.
    pub fn offer(&self, split: impl FnOnce() -> Option<T>) {
        // Splitting allocates, which is not done under the lock.
        if lock(&self.0).packets.is_empty()
            && let Some(packet) = split()
        {
            lock(&self.0).packets.push(packet);
        }
    }

    /// Has the helper put down all its work, until its next call to [`next`](Self::next).
    pub fn put_down(&self, packet: Option<T>) {
        let mut state = lock(&self.0);
        state.packets.extend(packet);
        state.holds_work = false;
    }

    /// Takes work back.
    pub fn steal(&self) -> Option<T> {
        lock(&self.0).packets.pop()
    }

    /// Whether the helper has no work, and will have none until it is given more.
    pub fn is_done(&self) -> bool {
        let state = lock(&self.0);
        state.packets.is_empty() && !state.holds_work
    }
}
