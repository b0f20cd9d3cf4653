//! Names, fingerprints, generic types and registration.

use std::marker::PhantomData;

use sump::{Gc, Heap, LoadError, Save, Trace, rebrand_dyn, save_dyn, unsize};

/// Declares a `Holder` of a `Point`, in a module that stands for one release of a program.
macro_rules! release {
    ($module:ident: $point:item) => {
        mod $module {
            use super::*;

            #[derive(Trace, Save)]
            pub struct Holder<'gc>(pub Vec<Gc<'gc, Point>>);

            #[derive(Trace, Save)]
            $point
        }
    };
}

release!(first: pub struct Point { pub x: u32, pub y: u32 });
release!(reordered: pub struct Point { y: u32, x: u32 });
release!(retyped: pub struct Point { x: u32, y: f32 });

#[test]
fn a_changed_type_is_named() {
    Heap::new().mutate(|m| {
        let snapshot = m.save(m.alloc(first::Holder(Vec::new()))).unwrap();
        let error = m.load::<reordered::Holder>(&snapshot).unwrap_err();
        assert!(matches!(error, LoadError::ChangedType { name, .. } if name == "Point"));
        assert_eq!(
            m.load::<retyped::Holder>(&snapshot).unwrap_err().to_string(),
            "the snapshot's type `Point` is not this program's: the snapshot has \
             `Point = x: u32; y: u32;`, and the program has `Point = x: u32; y: f32;`; \
             save it again with this program"
        );
        let error = m.load::<str>(&snapshot).unwrap_err();
        assert!(matches!(error, LoadError::ChangedType { name, .. } if name == "Holder"));
    });
}

#[test]
fn a_type_may_be_renamed_laid_out_anew_and_given_skipped_fields() {
    #[derive(Trace, Save)]
    #[save(name = "Point")]
    #[repr(C, align(256))]
    struct Position {
        #[save(skip)]
        cache: u64,
        x: u32,
        y: u32,
    }

    Heap::new().mutate(|m| {
        let snapshot = m.save(m.alloc(first::Point { x: 1, y: 2 })).unwrap();
        let position = m.load::<Position>(&snapshot).unwrap();
        assert_eq!((position.cache, position.x, position.y), (0, 1, 2));
    });
}

#[test]
fn the_instances_of_a_generic_type_are_told_apart() {
    #[derive(Trace, Save)]
    struct Tagged<T, Tag: 'static, Extra>(T, PhantomData<Tag>, #[save(skip)] Option<Extra>);
    type Of<T> = Tagged<T, std::fs::File, std::time::Duration>;
    fn of<T>(value: T) -> Of<T> {
        Tagged(value, PhantomData, None)
    }

    Heap::new().mutate(|m| {
        let snapshot = m.save(m.alloc((of(1_u32), of(m.alloc(2_i32)), of(3_u32)))).unwrap();
        assert_eq!(*m.load::<(Of<u32>, Of<Gc<i32>>, Of<u32>)>(&snapshot).unwrap().1.0, 2);
        let swapped = m.load::<(Of<u32>, Of<Gc<i32>>, Of<Gc<i32>>)>(&snapshot);
        assert!(matches!(swapped, Err(LoadError::ChangedType { .. })));
    });
}

/// Declares a trait, and registers these types for it.
macro_rules! plugins {
    ($name:ident: $($ty:ty),+) => {
        trait $name {}
        impl<T> $name for T {}
        rebrand_dyn!(dyn $name);
        save_dyn!(dyn $name => $($ty),+);
    };
}

plugins!(Old: first::Point, u8);
plugins!(Grown: String, u8, first::Point);
plugins!(Shrunk: u8);
plugins!(Changed: retyped::Point);
plugins!(Ambiguous: String, Box<str>);

#[test]
fn a_trait_object_is_found_by_its_name_in_whatever_list_the_program_has() {
    Heap::new().mutate(|m| {
        let snapshot = m.save(unsize!(m.alloc(first::Point { x: 1, y: 2 }) => dyn Old)).unwrap();
        let loaded = m.load::<dyn Grown>(&snapshot).unwrap();
        assert_eq!(Gc::downcast::<first::Point>(loaded).unwrap().y, 2);
        let error = m.load::<dyn Shrunk>(&snapshot).unwrap_err();
        assert!(matches!(error, LoadError::Unregistered { name, .. } if name == "Point"));
        let error = m.load::<dyn Changed>(&snapshot).unwrap_err();
        assert!(matches!(error, LoadError::ChangedType { name, .. } if name == "Point"));
    });
}

#[test]
fn a_trait_object_that_a_file_could_not_name_is_not_saved() {
    Heap::new().mutate(|m| {
        let error = m.save(m.alloc([unsize!(m.alloc(1_i64) => dyn Old)])).unwrap_err();
        assert_eq!((error.type_name(), error.path()), ("i64", "root[0]"));
        let error = m.save(unsize!(m.alloc(String::new()) => dyn Ambiguous)).unwrap_err();
        assert!(error.to_string().contains("the same name"), "{error}");
    });
}

#[test]
fn registration_neither_hides_the_programs_names_nor_calls_its_methods() {
    #[derive(Trace, Save)]
    struct Schema(u8);
    plugins!(Loader: Schema);

    /// It comes before the method of a slice. Were it called, safe code would choose how an edge is
    /// loaded, and could follow one to an object that is not whole.
    trait Get<T> {
        fn get(&self, _: usize) -> Option<&T> {
            None
        }
    }
    impl<T> Get<T> for [T; 1] {}
    assert_eq!([7].get(0), None);

    Heap::new().mutate(|m| {
        let snapshot = m.save(unsize!(m.alloc(Schema(7)) => dyn Loader)).unwrap();
        let loaded = m.load::<dyn Loader>(&snapshot).unwrap();
        assert_eq!(Gc::downcast::<Schema>(loaded).unwrap().0, 7);
    });
}

#[test]
fn a_method_named_save_is_reached_through_an_edge() {
    #[derive(Trace, Save)]
    struct Document(u32);

    impl Document {
        fn save(&self) -> u32 {
            self.0
        }
    }

    Heap::new().mutate(|m| assert_eq!(m.alloc(Document(2)).save(), 2));
}
