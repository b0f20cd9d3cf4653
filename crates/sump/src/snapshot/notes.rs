//! What objects say of themselves, and the roots that they hold. It is asked for once, since the
//! program's answers could change, and a snapshot's counts must not.

use std::hash::BuildHasher;

use foldhash::HashMap;
use foldhash::quality::FixedState;
use sump_core::object::{Finding, Label, Object};

use super::names::{Name, Names, short_type_name};

/// What is known of one object beyond its edges.
#[derive(Default)]
pub(super) struct Note {
    pub name: Option<Name>,
    pub is_detached: Option<bool>,
    /// Its children in [`Notes::owned`], which are next to each other.
    pub owned: std::ops::Range<u32>,
    /// The addresses of the slots of the roots that it holds.
    pub roots: Vec<(Label, usize)>,
    /// The values of the ephemerons that it is the key of, each after its table.
    pub values: Vec<(Object, Object)>,
}

/// Memory outside the heap.
pub(super) struct Owned {
    pub name: Name,
    pub edge: Name,
    pub bytes: usize,
    /// Stands for an identity hash.
    pub hash: u64,
    /// Whether an earlier snapshot has had its owner.
    pub may_be_known: bool,
}

#[derive(Default)]
pub(super) struct Notes {
    pub by_object: HashMap<Object, Note>,
    pub owned: Vec<Owned>,
}

impl Notes {
    /// Keeps a finding, unless it is an edge that can be found again.
    ///
    /// # Safety
    ///
    /// The object is alive, and its findings come one after another.
    #[inline]
    pub unsafe fn take(
        &mut self,
        object: Object,
        label: Label,
        finding: Finding<'_>,
        names: &mut Names,
    ) {
        use Finding::{Awaited, Cell, Edge, Weak};
        if !matches!(finding, Edge(_) | Weak(_) | Awaited(_) | Cell) {
            // SAFETY: the caller's promise.
            unsafe { self.keep(object, label, finding, names) }
        }
    }

    unsafe fn keep(
        &mut self,
        object: Object,
        label: Label,
        finding: Finding<'_>,
        names: &mut Names,
    ) {
        let subject = if let Finding::Ephemeron { key, .. } = finding { key } else { object };
        let note = self.by_object.entry(subject).or_default();
        match finding {
            Finding::Name(name) if label == Label::Whole => {
                note.name = Some(names.of(&name.to_string()))
            }
            Finding::Detached(is_detached) if label == Label::Whole => {
                note.is_detached = Some(is_detached)
            }
            Finding::Root(slot) => note.roots.push((label, slot)),
            Finding::Ephemeron { value, .. } => note.values.push((object, value)),
            Finding::Owned(name, bytes) => {
                let edge = match (name, label) {
                    (Some(name), Label::Whole) => name.to_string(),
                    _ => label.to_string(),
                };
                // SAFETY: as for `take`.
                let name =
                    name.map_or_else(|| unsafe { part_name(object, label) }, |it| it.to_string());
                let index = self.owned.len() as u32;
                note.owned =
                    if note.owned.is_empty() { index } else { note.owned.start }..index + 1;
                // SAFETY: as for `take`.
                let (owner, may_be_known) =
                    unsafe { (object.identity_hash(), object.is_profiled()) };
                let hash = FixedState::default().hash_one((owner, note.owned.len()));
                self.owned.push(Owned {
                    name: names.of(&name),
                    edge: names.of(&edge),
                    bytes,
                    hash,
                    may_be_known,
                });
            }
            _ => {}
        }
    }
}

/// `Type.field`, which is the same for every element of a sequence.
///
/// # Safety
///
/// The object is alive.
pub(super) unsafe fn part_name(object: Object, label: Label) -> String {
    // SAFETY: the caller's promise.
    let holder = short_type_name(unsafe { object.header().descriptor() }.name());
    match label {
        Label::Field(field) => format!("{holder}.{field}"),
        Label::Whole | Label::Element(_) => format!("{holder} contents"),
    }
}
