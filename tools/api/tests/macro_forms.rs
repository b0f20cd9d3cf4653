//! Every attribute and form that sump's macros accept. They are part of the API, and no listing
//! shows them, so this file may only grow.

use std::fmt::Error;

use sump::{
    Describe, Description, Gc, Heap, Mutator, Pack, Save, Trace, rebrand_dyn, save_dyn, unsize,
};

#[derive(Trace, Pack, Save)]
#[trace(describe)]
#[save(name = "Named", before = Self::hook, after = Self::hook)]
struct Record<'gc> {
    edge: Gc<'gc, Choice<u8>>,
    #[trace(skip)]
    untraced: u8,
    #[save(skip)]
    unsaved: u8,
}

impl<'gc> Record<'gc> {
    fn hook(&self, _: Mutator<'gc>) -> Result<(), Error> {
        Ok(())
    }
}

impl Describe for Record<'_> {
    fn describe(&self, description: &mut Description<'_>) {
        description.name("a record");
    }
}

#[derive(Trace, Pack, Save, Debug, PartialEq)]
enum Choice<T> {
    Saved(T),
    #[save(skip)]
    Unsaved,
}

trait Branded<'gc> {}
rebrand_dyn!(for<'gc> dyn Branded<'gc> + 'gc);
save_dyn!(for<'gc> dyn Branded<'gc> + 'gc => Record<'gc>, u8,);
impl<'gc> Branded<'gc> for Record<'gc> {}
impl Branded<'_> for u8 {}

trait Plain {}
rebrand_dyn!(dyn Plain);
save_dyn!(dyn Plain => u8);
impl Plain for u8 {}

#[test]
fn the_macros_accept_every_released_form() {
    Heap::new().mutate(|m| {
        assert!(m.save(m.alloc(Choice::<u8>::Unsaved)).is_err());
        assert!(m.save(unsize!(m.alloc(1u8) => dyn Plain)).is_ok());
        assert_eq!(unsize!(m.alloc([1u8, 2]) => [u8]).len(), 2);

        let record = m.alloc(Record { edge: m.alloc(Choice::Saved(1)), untraced: 2, unsaved: 3 });
        let snapshot = m.save(unsize!(record => dyn Branded<'_>)).unwrap();
        let copy = Gc::downcast::<Record>(m.load::<dyn Branded>(&snapshot).unwrap()).unwrap();
        assert_eq!((&*copy.edge, copy.untraced, copy.unsaved), (&Choice::Saved(1), 2, 0));
    });
}
