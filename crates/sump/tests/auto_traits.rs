//! Which public types may cross threads, and which may be subtyped.
//!
//! The subtyping that must be refused is in `compile_fail/*_invariant.rs`.

use std::rc::Rc;

use sump::{
    AllocError, BuildError, Collector, External, Finalizer, Gc, GcCell, GcMap, GcRefCell, GcVec,
    Heap, HeapBuilder, Identity, Member, Mutator, ParseCollectorError, Pauses, Pinned, Properties,
    Root, RootStack, SendRoot, SharedHeap, Stack, Stats, Thin, Untraced, VecIter, VecRef,
    VecRefMut, VerifyError, Weak, WeakMap, WeakMember, WeakRoot, WeakSet, WithTail,
};

/// Whether a type implements a trait. The inherent constant wins where its bound holds.
macro_rules! implements {
    ($ty:ty: $bound:path) => {{
        struct Probe<T>(T);
        #[allow(dead_code, reason = "only one of the two constants is chosen")]
        trait Otherwise {
            const IMPLEMENTS: bool = false;
        }
        impl<T> Otherwise for Probe<T> {}
        #[allow(dead_code, reason = "only one of the two constants is chosen")]
        impl<T: $bound> Probe<T> {
            const IMPLEMENTS: bool = true;
        }
        Probe::<$ty>::IMPLEMENTS
    }};
}

macro_rules! assert_threading {
    (send: $send:literal, sync: $sync:literal, $($ty:ty),+) => {$(
        let found = (implements!($ty: Send), implements!($ty: Sync));
        assert_eq!(found, ($send, $sync), "(Send, Sync) for {}", stringify!($ty));
    )+};
}

#[test]
fn a_heap_and_whatever_points_into_it_stay_on_their_thread() {
    assert_threading!(send: false, sync: false, Heap, Mutator<'_>, Root<u8>);
    assert_threading!(send: false, sync: false, sump::AnyGc<'_>, sump::LiveObjects<'_>);
    assert_threading!(send: false, sync: false, Gc<'_, u8>, Member<'_, u8>, GcVec<'_, u8>);
    assert_threading!(send: false, sync: false, GcCell<Gc<'_, u8>>, GcRefCell<Gc<'_, u8>>);
    assert_threading!(send: false, sync: false, GcMap<'_, u8, u8>);
    assert_threading!(send: false, sync: false, VecIter<'_, '_, u8>, VecRef<'_, u8>, VecRefMut<'_, u8>);
}

#[test]
fn weak_edges_and_handles_stay_on_their_thread() {
    assert_threading!(send: false, sync: false, Weak<'_, u8>, WeakMember<'_, u8>, WeakRoot<u8>);
    assert_threading!(send: false, sync: false, WeakMap<'_, u8, u8>, WeakSet<'_, u8>);
    assert_threading!(send: false, sync: false, Finalizer<'_, u8>, Identity<'_, u8>, Thin<'_, str>);
    assert_threading!(send: false, sync: false, RootStack<u8>, Stack<'_, '_, u8>, Pinned<u8>);
    assert_threading!(send: false, sync: false, SharedHeap, External);
    assert_threading!(send: false, sync: false, sump::Realm<u8>, sump::ActiveHandle<u8>);
}

#[test]
fn a_send_root_crosses_threads_whatever_it_holds() {
    assert_threading!(send: true, sync: true, SendRoot<u8>, SendRoot<Gc<'static, u8>>, SendRoot<str>);
}

#[test]
fn a_message_crosses_threads_and_what_packs_or_holds_its_contents_does_not() {
    use sump::{Bytes, Message, Packer, Unpacker};
    assert_threading!(send: true, sync: true, Message<Gc<'static, u8>>, Message<str>, Message<Bytes>);
    assert_threading!(send: false, sync: false, Bytes, Packer<'_>, Unpacker<'_, '_>);
}

#[test]
fn a_head_and_tail_cross_threads_as_they_would_alone() {
    assert_threading!(send: true, sync: true, Box<WithTail<u8, u8>>);
    assert_threading!(send: false, sync: false, Box<WithTail<Rc<u8>, u8>>, Box<WithTail<u8, Rc<u8>>>);
}

#[test]
fn cells_of_plain_data_can_be_sent_but_not_shared() {
    assert_threading!(send: true, sync: false, GcCell<u8>, GcRefCell<u8>);
}

#[test]
fn settings_statistics_and_errors_cross_threads() {
    assert_threading!(send: true, sync: true, HeapBuilder, Collector, Properties, Stats, Pauses);
    assert_threading!(send: true, sync: true, sump::RealmStatus, sump::CloseReason, sump::ShutDownError);
    assert_threading!(send: true, sync: true, AllocError, BuildError, ParseCollectorError, VerifyError);
    assert_threading!(send: true, sync: true, sump::AllocErrorKind, sump::BuildErrorKind);
}

#[test]
fn untraced_crosses_threads_as_its_contents_do() {
    assert_threading!(send: true, sync: true, Untraced<u8>);
    assert_threading!(send: false, sync: false, Untraced<Rc<u8>>);
}

#[test]
fn a_loan_from_a_vector_can_be_shortened() {
    fn shorten<'short, 'long: 'short>(
        shared: VecRef<'long, &'static str>,
        exclusive: VecRefMut<'long, usize>,
    ) -> (VecRef<'short, &'short str>, VecRefMut<'short, usize>) {
        (shared, exclusive)
    }
    Heap::new().mutate(|m| {
        let (words, lengths) = (GcVec::new(), GcVec::new());
        words.push(m, "four");
        lengths.push(m, 4);
        let (word, length) =
            shorten(words.borrow(m, 0).unwrap(), lengths.borrow_mut(m, 0).unwrap());
        assert_eq!(word.len(), *length);
    });
}

#[test]
fn a_startup_snapshot_and_its_errors_cross_threads_and_a_description_does_not() {
    use sump::{Description, LoadError, SaveError, StartupSnapshot};
    assert_threading!(send: true, sync: true, StartupSnapshot, LoadError, SaveError);
    assert_threading!(send: false, sync: false, Description<'_>);
}
