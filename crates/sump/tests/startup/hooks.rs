//! Hooks, and objects that cannot be saved.

use std::cell::{Cell, RefCell};
use std::convert::Infallible;
use std::panic::{AssertUnwindSafe, catch_unwind};

use sump::{Gc, GcMap, GcVec, Heap, LoadError, Member, Mutator, Save, Trace, Weak};

use crate::stressed_heaps;

#[derive(Trace, Save)]
enum Source {
    Text(String),
    #[save(skip)]
    Stream(#[trace(skip)] std::io::Stdin),
}

#[derive(Trace, Save)]
#[save(before = Self::release, after = Self::rebuild)]
struct Module<'gc> {
    name: Gc<'gc, str>,
    source: Member<'gc, Source>,
    #[save(skip)]
    shout: Member<'gc, str>,
    releases: Cell<u32>,
}

impl<'gc> Module<'gc> {
    fn new(m: Mutator<'gc>, name: &str) -> Gc<'gc, Self> {
        let source = Member::new(m.alloc(Source::Stream(std::io::stdin())));
        let (name, releases) = (m.alloc_str(name), Cell::new(0));
        m.alloc(Module { name, source, shout: Member::null(), releases })
    }

    fn release(&self, m: Mutator<'gc>) -> Result<(), &'static str> {
        self.releases.set(self.releases.get() + 1);
        self.source.set(m, None);
        if &*self.name == "busy" { Err("it is busy") } else { Ok(()) }
    }

    fn rebuild(&self, m: Mutator<'gc>) -> Result<(), &'static str> {
        self.shout.set(m, Some(m.alloc_str(&self.name.to_uppercase())));
        if self.name.is_empty() { Err("it has no name") } else { Ok(()) }
    }
}

#[test]
fn hooks_release_and_rebuild_once_for_each_object() {
    for mut heap in stressed_heaps() {
        let loaded = heap.mutate(|m| {
            let module = Module::new(m, "io");
            let snapshot = m.save(m.alloc((module, module, Weak::new(m, module)))).unwrap();
            m.root(m.load::<(Gc<Module>, Gc<Module>, Weak<Module>)>(&snapshot).unwrap().0)
        });
        heap.mutate(|m| {
            let module = loaded.get(m);
            assert_eq!((&*module.shout.get().unwrap(), module.releases.get()), ("IO", 1));
        });
    }
}

#[test]
fn what_a_hook_changes_in_an_earlier_object_is_saved() {
    #[derive(Trace, Save)]
    #[save(before = Self::flush)]
    struct Buffered<'gc>(Gc<'gc, Cell<u8>>);

    impl Buffered<'_> {
        fn flush(&self, _: Mutator<'_>) -> Result<(), Infallible> {
            self.0.set(9);
            Ok(())
        }
    }

    Heap::new().mutate(|m| {
        let sink = m.alloc(Cell::new(0_u8));
        let snapshot = m.save(m.alloc((sink, m.alloc(Buffered(sink))))).unwrap();
        assert_eq!(m.load::<(Gc<Cell<u8>>, Gc<Buffered>)>(&snapshot).unwrap().0.get(), 9);
    });
}

#[test]
fn an_object_that_a_hook_adds_to_an_earlier_one_has_its_own_hook_run_once() {
    #[derive(Trace, Save)]
    struct Slot<'gc>(Member<'gc, Heir<'gc>>);

    #[derive(Trace, Save)]
    #[save(before = Self::bequeath)]
    struct Heir<'gc> {
        slot: Gc<'gc, Slot<'gc>>,
        forebear: Option<Gc<'gc, Heir<'gc>>>,
        generation: u8,
        runs: Cell<u8>,
    }

    impl<'gc> Heir<'gc> {
        fn succeed(m: Mutator<'gc>, slot: Gc<'gc, Slot<'gc>>, generation: u8) {
            let heir = Heir { slot, forebear: slot.0.get(), generation, runs: Cell::new(0) };
            slot.0.set(m, Some(m.alloc(heir)));
        }

        fn bequeath(&self, m: Mutator<'gc>) -> Result<(), Infallible> {
            self.runs.set(self.runs.get() + 1);
            if self.generation < 3 {
                Self::succeed(m, self.slot, self.generation + 1);
            }
            Ok(())
        }
    }

    Heap::new().mutate(|m| {
        let slot = m.alloc(Slot(Member::null()));
        Heir::succeed(m, slot, 0);
        let loaded = m.load::<Slot>(&m.save(slot).unwrap()).unwrap();
        let line = std::iter::successors(loaded.0.get(), |heir| heir.forebear);
        assert_eq!(Vec::from_iter(line.map(|heir| heir.runs.get())), [1; 4]);
    });
}

#[test]
fn a_hook_that_fails_gives_its_error() {
    Heap::new().mutate(|m| {
        let error = m.save(m.alloc([Module::new(m, "io"), Module::new(m, "busy")])).unwrap_err();
        assert!(error.to_string().ends_with("at root[1]: it is busy"), "{error}");
        let error = m.load::<Module>(&m.save(Module::new(m, "")).unwrap()).unwrap_err();
        assert!(matches!(error, LoadError::Hook { type_name, .. } if type_name.contains("Module")));
        assert!(error.to_string().ends_with("it has no name"));
    });
}

#[test]
fn an_object_that_cannot_be_saved_is_named_with_its_path() {
    #[derive(Trace, Save)]
    struct Runtime<'gc> {
        sources: GcMap<'gc, u8, GcVec<'gc, Gc<'gc, Source>>>,
    }

    Heap::new().mutate(|m| {
        let (runtime, list) = (m.alloc(Runtime { sources: GcMap::new() }), GcVec::new());
        list.push(m, m.alloc(Source::Text("a".into())));
        list.push(m, m.alloc(Source::Stream(std::io::stdin())));
        runtime.sources.insert(m, 0, list);
        assert_eq!(
            m.save(runtime).unwrap_err().to_string(),
            "cannot save the `startup::hooks::Source` at root.sources[0].value[1]: \
             `Source::Stream` is marked `#[save(skip)]`"
        );
    });
}

#[test]
fn a_long_path_lacks_its_middle() {
    #[derive(Trace, Save)]
    enum List<'gc> {
        Next(Gc<'gc, List<'gc>>),
        #[save(skip)]
        End,
    }

    Heap::new().mutate(|m| {
        let list = (0..1000).fold(m.alloc(List::End), |next, _| m.alloc(List::Next(next)));
        let end = ".Next.0".repeat(16);
        assert_eq!(m.save(list).unwrap_err().path(), format!("root{end}.(968 more){end}"));
    });
}

#[test]
fn a_panic_in_a_default_destroys_what_was_loaded_once() {
    thread_local!(static DROPPED: RefCell<Vec<u8>> = const { RefCell::new(Vec::new()) });

    #[derive(Trace, Save)]
    struct Noted(u8);

    impl Drop for Noted {
        fn drop(&mut self) {
            DROPPED.with_borrow_mut(|dropped| dropped.push(self.0));
        }
    }

    #[derive(Trace)]
    struct Bomb;

    impl Default for Bomb {
        fn default() -> Self {
            std::panic::resume_unwind(Box::new(()))
        }
    }

    #[derive(Trace, Save)]
    struct Fused(#[save(skip)] Bomb);

    type Row<'gc> = Gc<'gc, [(Noted, Option<Fused>)]>;
    let snapshot = Heap::new().mutate(|m| {
        let row = |base: u8| {
            m.alloc_slice_with(2, |at| {
                (Noted(base + at as u8), (base + at as u8 == 3).then_some(Fused(Bomb)))
            })
        };
        m.save(m.alloc([row(0), row(2), row(4)])).unwrap()
    });
    for mut heap in stressed_heaps() {
        DROPPED.take();
        let load = || heap.mutate(|m| m.load::<[Row; 3]>(&snapshot).is_ok());
        assert!(catch_unwind(AssertUnwindSafe(load)).is_err());
        heap.collect();
        drop(heap);
        let mut dropped = DROPPED.take();
        dropped.sort_unstable();
        assert_eq!(dropped, [0, 1, 2, 3]);
    }
}
