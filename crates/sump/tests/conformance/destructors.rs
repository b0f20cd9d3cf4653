//! When and where destructors run, and what they may do.

use std::cell::RefCell;
use std::rc::Rc;
use std::thread;

use sump::{Heap, Root};

use crate::fixtures::{Deaths, Token, assert_usable, id_of};
use crate::load::{Ballast, MIB, churn};
use crate::panics::panic_message;
use crate::setup::{on_every_freeing_setup, on_every_setup, through_collections};

#[test]
fn each_destructor_runs_once_whatever_the_objects_age() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let mut roots = Vec::new();
        for id in 0..10 {
            roots.push(deaths.rooted_node(&mut heap, id));
            if id % 2 == 0 {
                churn(&mut heap);
            }
        }
        let kept: Vec<_> = roots.into_iter().step_by(2).collect();
        deaths.assert_collected(&mut heap, [1, 3, 5, 7, 9]);
        deaths.assert_collected(&mut heap, [1, 3, 5, 7, 9]);
        drop(heap);
        deaths.assert_are(0..10);
        drop(kept);
    });
}

#[test]
fn garbage_is_destroyed_without_a_call_to_collect() {
    on_every_freeing_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        heap.mutate(|m| (0..100).for_each(|id| _ = deaths.node(m, id)));
        (0..3).for_each(|_| churn(&mut heap));
        deaths.assert_are(0..100);
    });
}

#[test]
fn destructors_run_on_the_heaps_thread_when_helpers_mark() {
    on_every_setup(|setup| {
        let mut heap = setup.builder().marking_threads(2).build().unwrap();
        let mut ballast = Ballast::default();
        assert!(ballast.grow(&mut heap, 16 * MIB));

        let (deaths, owner) = (Deaths::default(), thread::current().id());
        heap.mutate(|m| {
            for id in 0..1000 {
                let token = deaths.token(id);
                m.alloc(Token::running(move || {
                    assert_eq!(thread::current().id(), owner);
                    drop(token);
                }));
            }
        });
        deaths.assert_collected(&mut heap, 0..1000);
    });
}

#[test]
fn a_destructor_clones_and_drops_roots_of_its_own_heap() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let (released, passed_on) =
            (deaths.rooted_node(&mut heap, 0), deaths.rooted_node(&mut heap, 1));
        let heir = Rc::new(RefCell::new(None));
        let will = Rc::clone(&heir);
        let holder = Token::running(move || {
            will.replace(Some(passed_on.clone()));
            drop(released);
        });
        let holder = heap.mutate(|m| m.root(m.alloc(holder)));
        through_collections(&mut heap, |_| deaths.assert_are([]));

        drop(holder);
        heap.collect();
        deaths.assert_collected(&mut heap, [0]);
        if setup.frees_garbage() {
            assert_eq!(id_of(&mut heap, &heir.take().unwrap()), 1);
        }
        drop(heap);
        deaths.assert_are(0..2);
    });
}

#[test]
fn a_root_stored_in_its_own_object_leaks_it_until_the_heap_drops() {
    on_every_setup(|setup| {
        let (mut heap, deaths) = (setup.heap(), Deaths::default());
        let slot = Rc::new(RefCell::new(None));
        let owned = (Rc::clone(&slot), deaths.token(0));
        slot.replace(Some(heap.mutate(|m| m.root(m.alloc(Token::running(move || drop(owned)))))));
        drop(slot);
        deaths.assert_collected(&mut heap, []);
        drop(heap);
        deaths.assert_are([0]);
    });
}

#[test]
fn a_destructor_makes_uses_and_drops_other_heaps() {
    on_every_setup(|setup| {
        let (mut heap, mut other, deaths) = (setup.heap(), setup.heap(), Deaths::default());
        let root = deaths.rooted_node(&mut other, 5);
        let user = Token::running(move || {
            assert_usable(&mut other);
            assert_eq!(id_of(&mut other, &root), 5);
            assert_usable(&mut setup.heap());
        });
        heap.mutate(|m| _ = m.alloc(user));
        deaths.assert_collected(&mut heap, [5]);
        drop(heap);
        deaths.assert_are([5]);
    });
}

/// Thirty objects with destructors, a third of which panic.
#[derive(Default)]
struct Minefield {
    deaths: Deaths,
    messages: Rc<RefCell<Vec<String>>>,
}

impl Minefield {
    /// Allocates the objects, which live as long as the roots.
    fn lay(&self, heap: &mut Heap) -> Vec<Root<Token>> {
        let mine = |id| {
            let (deaths, messages) = (self.deaths.clone(), Rc::clone(&self.messages));
            Token::running(move || {
                deaths.record(id);
                if id % 3 == 1 {
                    let message = format!("destructor {id}");
                    messages.borrow_mut().push(message.clone());
                    panic!("{message}");
                }
            })
        };
        heap.mutate(|m| (0..30).map(|id| m.root(m.alloc(mine(id)))).collect())
    }

    /// Checks that `body` runs every destructor and then resumes the first panic.
    fn assert_set_off_by(&self, body: impl FnOnce()) {
        let message = panic_message(body);
        assert_eq!(Some(&message), self.messages.borrow().first());
        self.deaths.assert_are(0..30);
    }
}

/// Lays a minefield in a heap that `finish` then clears, and checks the heap afterwards.
fn check_panicking_destructors(finish: fn(&mut Heap)) {
    on_every_freeing_setup(|setup| {
        let (mut heap, mines) = (setup.heap(), Minefield::default());
        let survivor = Deaths::default().rooted_node(&mut heap, 8);
        drop(mines.lay(&mut heap));
        mines.assert_set_off_by(|| finish(&mut heap));
        assert_usable(&mut heap);
        assert_eq!(id_of(&mut heap, &survivor), 8);
        drop(heap);
        mines.deaths.assert_are(0..30);
    });
}

#[test]
fn the_first_panic_resumes_after_the_other_destructors_at_a_safepoint() {
    check_panicking_destructors(|heap| (0..3).for_each(|_| churn(heap)));
}

#[test]
fn the_first_panic_resumes_after_the_other_destructors_in_collect() {
    check_panicking_destructors(Heap::collect);
}

#[test]
fn the_first_panic_resumes_after_the_other_destructors_when_the_heap_drops() {
    on_every_setup(|setup| {
        let (mut heap, mines) = (setup.heap(), Minefield::default());
        let _roots = mines.lay(&mut heap);
        mines.assert_set_off_by(|| drop(heap));
    });
}

#[test]
fn a_destructors_panic_does_not_abort_a_thread_that_is_already_unwinding() {
    on_every_setup(|setup| {
        let mines = Minefield::default();
        let message = panic_message(|| {
            let mut heap = setup.heap();
            let roots = mines.lay(&mut heap);
            heap.mutate(|_| {
                drop(roots);
                panic!("in mutate");
            })
        });
        assert_eq!(message, "in mutate");
        mines.deaths.assert_are(0..30);
    });
}
