//! When realms die, and that each active handle is closed exactly once.

use std::cell::{OnceCell, RefCell};
use std::rc::Rc;
use std::thread;

use proptest::collection::vec;
use sump::CloseReason::{self, HeapDropped, RealmShutDown, Requested};
use sump::{
    ActiveHandle, Gc, GcVec, Heap, Mutator, Realm, Rebrand, Root, Trace, Visitor, VisitorMut,
};

use crate::fixtures::{Deaths, Node, Token, assert_usable};
use crate::panics::{assert_panics, panic_message};
use crate::setup::{for_seeded_cases, on_every_freeing_setup, on_every_setup, through_collections};

type Handle = ActiveHandle<Node<'static>>;

/// Opens handles on numbered nodes, and records their hooks' calls and their deaths.
#[derive(Clone, Default)]
struct Watch {
    deaths: Deaths,
    closed: Rc<RefCell<Vec<(u64, CloseReason)>>>,
}

impl Watch {
    fn realm<'gc>(&self, m: Mutator<'gc>, id: u64) -> Gc<'gc, Realm<Token>> {
        m.alloc_realm(self.deaths.token(id))
    }

    fn rooted_realm(&self, heap: &mut Heap, id: u64) -> Root<Realm<Token>> {
        heap.mutate(|m| m.root(self.realm(m, id)))
    }

    fn open<'gc>(&self, m: Mutator<'gc>, realm: Gc<'gc, Realm<Token>>, id: u64) -> Handle {
        self.open_with(m, realm, id, |_| {})
    }

    /// Opens a handle whose hook goes on to call `then`.
    fn open_with<'gc>(
        &self,
        m: Mutator<'gc>,
        realm: Gc<'gc, Realm<Token>>,
        id: u64,
        then: impl FnOnce(Mutator<'_>) + 'static,
    ) -> Handle {
        let closed = Rc::clone(&self.closed);
        let handle = m.open_handle(realm, self.deaths.node(m, id), move |m, node, reason| {
            closed.borrow_mut().push((node.token.id, reason));
            then(m);
        });
        handle.unwrap()
    }

    /// Checks the hooks that have run since the last check, in ascending order of node.
    #[track_caller]
    fn assert_closed(&self, expected: impl IntoIterator<Item = (u64, CloseReason)>) {
        let mut closed = self.closed.take();
        closed.sort_by_key(|&(id, _)| id);
        assert_eq!(closed, Vec::from_iter(expected));
    }
}

#[derive(Trace)]
struct Globals<'gc>(GcVec<'gc, Gc<'gc, Resident<'gc>>>);

#[derive(Trace)]
struct Resident<'gc> {
    realm: Gc<'gc, Realm<Globals<'gc>>>,
    token: Token,
    #[trace(skip)]
    handle: OnceCell<ActiveHandle<Resident<'static>>>,
}

/// A realm and `count` objects that point at each other. Returns the first object.
fn populate<'gc>(m: Mutator<'gc>, deaths: &Deaths, count: u64) -> Gc<'gc, Resident<'gc>> {
    let realm = m.alloc_realm(Globals(GcVec::new()));
    for token in (0..count).map(|id| deaths.token(id)) {
        realm.data().0.push(m, m.alloc(Resident { realm, token, handle: OnceCell::new() }));
    }
    realm.data().0.get(0).unwrap()
}

#[test]
fn a_realm_lives_while_one_of_its_objects_is_reached_and_then_dies_with_them_all() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let resident = heap.mutate(|m| m.root(populate(m, &deaths, 5)));
        let status = heap.mutate(|m| resident.get(m).realm.status());
        through_collections(&mut heap, |heap| {
            assert_eq!(heap.mutate(|m| resident.get(m).realm.data().0.len()), 5);
            assert!(status.exists() && status.is_running());
            deaths.assert_are([]);
        });
        drop(resident);
        heap.collect();
        assert_eq!(status.exists(), !setup.frees_cycles());
        deaths.assert_are((0..5).filter(|_| setup.frees_cycles()));
        drop(heap);
        assert!(thread::spawn(move || !status.exists() && !status.is_running()).join().unwrap());
    });
}

#[test]
fn a_destructor_sees_that_its_realm_has_gone() {
    on_every_freeing_setup(|setup| {
        let (mut heap, seen) = (setup.heap(), Rc::new(OnceCell::new()));
        let orphan = heap.mutate(|m| {
            let (status, seen) = (m.alloc_realm(()).status(), Rc::clone(&seen));
            m.root(m.alloc(Token::running(move || seen.set(status.exists()).unwrap())))
        });
        heap.collect();
        drop(orphan);
        heap.collect();
        assert_eq!(seen.get(), Some(&false));
    });
}

#[test]
fn a_realm_past_the_limit_is_refused_and_its_data_dropped() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.builder().limit(1024).build().unwrap(), Deaths::default());
        heap.mutate(|m| assert!(m.try_alloc_realm((deaths.token(0), [0u8; 2048])).is_err()));
        deaths.assert_are([0]);
    });
}

#[test]
fn a_forgotten_handle_keeps_its_object_and_realm_until_the_heap_drops() {
    on_every_setup(|setup| {
        let (mut heap, watch) = (setup.heap(), Watch::default());
        let deaths = watch.deaths.clone();
        heap.mutate(|m| watch.open_with(m, watch.realm(m, 0), 1, move |_| deaths.assert_are([])));
        through_collections(&mut heap, |_| watch.deaths.assert_are([]));
        watch.assert_closed([]);
        drop(heap);
        watch.assert_closed([(1, HeapDropped)]);
        watch.deaths.assert_are([0, 1]);
    });
}

#[test]
fn closing_runs_the_hook_once_and_lets_the_object_and_realm_die() {
    on_every_setup(|setup| {
        let (mut heap, watch) = (setup.heap(), Watch::default());
        let handle = heap.mutate(|m| watch.open(m, watch.realm(m, 0), 1));
        through_collections(&mut heap, |heap| {
            assert_eq!(heap.mutate(|m| handle.get(m).unwrap().token.id), 1);
        });
        heap.mutate(|m| {
            assert!(handle.clone().close(m));
            watch.assert_closed([(1, Requested)]);
            assert!(!handle.is_open() && handle.get(m).is_none() && !handle.close(m));
        });
        watch.deaths.assert_collected(&mut heap, [0, 1]);
        drop(heap);
        watch.assert_closed([]);
    });
}

#[test]
fn an_object_can_hold_its_own_handle_which_is_closed_when_the_hook_runs() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let handle = heap.mutate(|m| {
            let resident = populate(m, &deaths, 2);
            let handle = m.open_handle(resident.realm, resident, |m, resident, _| {
                let own = resident.handle.get().unwrap();
                assert!(!own.is_open() && own.get(m).is_none() && !own.close(m));
                assert_eq!(resident.realm.data().0.get(1).unwrap().token.id, 1);
            });
            resident.handle.get_or_init(|| handle.unwrap()).clone()
        });
        through_collections(&mut heap, |_| deaths.assert_are([]));
        assert!(heap.mutate(|m| handle.close(m)));
        heap.collect();
        deaths.assert_are((0..2).filter(|_| setup.frees_cycles()));
    });
}

#[test]
fn a_realm_can_be_the_object_of_its_own_handle() {
    fn clear<'gc>(m: Mutator<'gc>, realm: Gc<'gc, Realm<Globals<'gc>>>, _: CloseReason) {
        realm.data().0.truncate(m, 0);
    }
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let handle = heap.mutate(|m| {
            let realm = populate(m, &deaths, 3).realm;
            m.open_handle(realm, realm, clear).unwrap()
        });
        deaths.assert_collected(&mut heap, []);
        let _realm = heap.mutate(|m| m.root(handle.get(m).unwrap()));
        heap.mutate(|m| handle.close(m));
        deaths.assert_collected(&mut heap, 0..3);
    });
}

#[test]
fn shutting_down_closes_only_that_realms_handles_and_refuses_new_ones() {
    on_every_setup(|setup| {
        let (mut heap, watch) = (setup.heap(), Watch::default());
        heap.mutate(|m| {
            let realms = [10, 11].map(|id| watch.realm(m, id));
            (0..4).for_each(|id| _ = watch.open(m, realms[id % 2], id as u64));
            realms[0].shut_down(m);
            realms[0].shut_down(m);
            assert_eq!(realms.map(|realm| realm.handle_count()), [0, 2]);
            assert_eq!(realms.map(|realm| realm.status().is_running()), [false, true]);
            assert!(realms[0].status().exists());
            let refused = m.open_handle(realms[0], m.alloc(0), |_, _, _| panic!("never opened"));
            assert!(refused.unwrap_err().to_string().contains("shut down"));
        });
        watch.assert_closed([(0, RealmShutDown), (2, RealmShutDown)]);
        watch.deaths.assert_collected(&mut heap, [0, 2, 10]);
        drop(heap);
        watch.assert_closed([(1, HeapDropped), (3, HeapDropped)]);
    });
}

#[test]
fn a_hook_can_open_handles_and_shut_realms_down() {
    on_every_setup(|setup| {
        let (mut heap, watch) = (setup.heap(), Watch::default());
        let (realm, inner) = (watch.rooted_realm(&mut heap, 10), watch.clone());
        heap.mutate(|m| {
            let first = watch.open_with(m, realm.get(m), 0, move |m| {
                inner.open(m, realm.get(m), 1);
                inner.open(m, inner.realm(m, 11), 2);
                realm.get(m).shut_down(m);
            });
            first.close(m);
        });
        watch.assert_closed([(0, Requested), (1, RealmShutDown)]);
        drop(heap);
        watch.assert_closed([(2, HeapDropped)]);
    });
}

#[test]
fn no_handle_opens_while_the_heap_drops_even_in_a_new_realm() {
    on_every_setup(|setup| {
        let (mut heap, watch) = (setup.heap(), Watch::default());
        let (idle, inner) = (watch.rooted_realm(&mut heap, 1), watch.clone());
        heap.mutate(|m| {
            watch.open_with(m, watch.realm(m, 2), 0, move |m| {
                for realm in [idle.get(m), inner.realm(m, 3)] {
                    assert!(m.open_handle(realm, realm, |_, _, _| {}).is_err());
                }
            })
        });
        drop(heap);
        watch.assert_closed([(0, HeapDropped)]);
        watch.deaths.assert_are(0..4);
    });
}

#[test]
fn a_long_chain_of_handles_that_close_each_other_needs_no_stack() {
    const LINKS: u64 = if cfg!(miri) { 100 } else { 50_000 };
    let watch = Watch::default();
    Heap::new().mutate(|m| {
        let realm = watch.realm(m, LINKS);
        let first = (1..LINKS).fold(watch.open(m, realm, 0), |next, id| {
            watch.open_with(m, realm, id, move |m| assert!(next.close(m) && !next.is_open()))
        });
        first.close(m);
    });
    watch.assert_closed((0..LINKS).map(|id| (id, Requested)));
}

#[test]
fn when_hooks_panic_the_others_run_and_the_first_panic_resumes() {
    on_every_setup(|setup| {
        let (mut heap, watch) = (setup.heap(), Watch::default());
        let realms = [6, 7].map(|id| watch.rooted_realm(&mut heap, id));
        heap.mutate(|m| {
            for id in 0..6 {
                let realm = realms[id as usize / 3].get(m);
                watch.open_with(m, realm, id, move |_| panic!("hook {id}"));
            }
        });
        let first_to_run = || format!("hook {}", watch.closed.borrow()[0].0);

        let message = panic_message(|| heap.mutate(|m| realms[0].get(m).shut_down(m)));
        assert_eq!(message, first_to_run());
        watch.assert_closed((0..3).map(|id| (id, RealmShutDown)));
        watch.deaths.assert_collected(&mut heap, 0..3);
        assert_usable(&mut heap);

        assert_eq!(panic_message(|| drop(heap)), first_to_run());
        watch.assert_closed((3..6).map(|id| (id, HeapDropped)));
        watch.deaths.assert_are(0..8);
    });
}

struct Untraceable;

// SAFETY: it is `'static`.
unsafe impl Rebrand<'_> for Untraceable {
    type Branded = Self;
}

// SAFETY: it has no edges to miss.
unsafe impl Trace<'_> for Untraceable {
    const HAS_EDGES: bool = true;

    fn trace<V: Visitor>(_: &Self, _: &mut V) {
        panic!("untraceable");
    }

    fn trace_mut<V: VisitorMut>(_: &mut Self, _: &mut V) {
        panic!("untraceable");
    }
}

#[test]
fn a_poisoned_heap_drops_its_hooks_without_calling_them() {
    on_every_freeing_setup(|setup| {
        let (mut heap, watch) = (setup.heap(), Watch::default());
        let captured = watch.deaths.token(2);
        let handle = heap.mutate(|m| watch.open_with(m, watch.realm(m, 0), 1, |_| drop(captured)));
        assert_panics("untraceable", || {
            let _root = heap.mutate(|m| m.root(m.alloc(Untraceable)));
            heap.collect();
        });
        drop(heap);
        assert!(!handle.is_open());
        watch.assert_closed([]);
        watch.deaths.assert_are(0..3);
    });
}

#[test]
fn the_wrong_heap_panics_and_closes_nothing() {
    on_every_setup(|setup| {
        let (mut heap, mut other, watch) = (setup.heap(), setup.heap(), Watch::default());
        let handle = heap.mutate(|m| {
            let realm = watch.realm(m, 0);
            let handle = watch.open(m, realm, 1);
            assert_panics("wrong heap", || other.mutate(|m| realm.shut_down(m)));
            handle
        });
        assert_panics("wrong heap", || other.mutate(|m| handle.close(m)));
        assert_panics("wrong heap", || other.mutate(|m| handle.get(m).is_some()));
        assert!(handle.is_open());
        drop(heap);
        watch.assert_closed([(1, HeapDropped)]);
        assert!(!other.mutate(|m| handle.close(m)));
    });
}

#[test]
fn handles_closed_in_any_order_agree_with_a_model() {
    on_every_setup(|setup| {
        for_seeded_cases(8, vec((0..3usize, 0..64usize), 0..100), |steps| {
            let (mut heap, watch) = (setup.heap(), Watch::default());
            let realm = watch.rooted_realm(&mut heap, u64::MAX);
            let mut model: Vec<(Handle, bool)> = Vec::new();
            for (action, pick) in steps {
                heap.mutate(|m| {
                    let count = model.len();
                    if action > 0 || count == 0 {
                        return model.push((watch.open(m, realm.get(m), count as u64), true));
                    }
                    let id = pick % count;
                    let was_open = std::mem::take(&mut model[id].1);
                    assert_eq!(model[id].0.close(m), was_open);
                    watch.assert_closed(was_open.then_some((id as u64, Requested)));
                });
            }
            drop(heap);
            let open = (0..).zip(&model).filter(|(_, (_, open))| *open);
            watch.assert_closed(open.map(|(id, _)| (id, HeapDropped)));
        });
    });
}
