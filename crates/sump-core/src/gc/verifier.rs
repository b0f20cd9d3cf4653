//! Checks that every reachable edge points to an object of this heap.

use std::fmt;
use std::ops::Range;

use foldhash::HashSet;

use super::RootTable;
use crate::object::{Depth, Finding, Inspector, Label, Object, POISON};
use crate::page::WORD;

/// An edge that does not point to a live object of its heap.
///
/// Safe code cannot cause one. It shows a hand-written `Trace` that breaks its contract, or a bug
/// in sump.
#[derive(Clone, Debug)]
pub struct VerifyError {
    /// The holder's type and address, or nothing for a root.
    parent: Option<(&'static str, usize)>,
    label: Label,
    child: usize,
    fault: &'static str,
}

impl fmt::Display for VerifyError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("bad edge: ")?;
        match (self.parent, self.label) {
            (None, _) => f.write_str("a root")?,
            (Some((name, at)), Label::Whole) => write!(f, "`{name}` at {at:#x}")?,
            (Some((name, at)), Label::Field(field)) => {
                write!(f, "field `{field}` of `{name}` at {at:#x}")?
            }
            (Some((name, at)), Label::Element(index)) => {
                write!(f, "element {index} of `{name}` at {at:#x}")?
            }
        }
        write!(f, " points to {:#x}, which {}", self.child, self.fault)?;
        f.write_str("; check that each hand-written `Trace` reports every edge in both methods")
    }
}

impl std::error::Error for VerifyError {}

/// Walks all that `roots` reach. `extents` are the addresses that the heap's spaces own.
///
/// # Safety
///
/// The extents are readable, no collection is moving objects, and the program holds no reference
/// into the heap.
pub unsafe fn verify(roots: &RootTable, mut extents: Vec<Range<usize>>) -> Result<(), VerifyError> {
    extents.sort_unstable_by_key(|extent| extent.start);
    let (mut seen, mut unscanned) = (HashSet::default(), Vec::new());
    let mut follow =
        |parent: Option<Object>, label, target: Object, unscanned: &mut Vec<Object>| {
            if !seen.insert(target) {
                return Ok(());
            }
            // SAFETY: the caller's promise.
            let Some(fault) = (unsafe { fault_of(target, &extents) }) else {
                unscanned.push(target);
                return Ok(());
            };
            // SAFETY: the parent has passed this check.
            let name = |parent: Object| unsafe { parent.header().descriptor() }.name();
            let parent = parent.map(|parent| (name(parent), parent.value().addr().get()));
            let child = target.value().addr().get();
            Err(VerifyError { parent, label, child, fault })
        };

    let mut rooted = Vec::new();
    // SAFETY: a root's slot holds an edge.
    roots.for_each(|slot| rooted.extend(unsafe { slot.word().target() }));
    for target in rooted {
        follow(None, Label::Whole, target, &mut unscanned)?;
    }
    while let Some(parent) = unscanned.pop() {
        let mut outcome = Ok(());
        let report = |label, finding: Finding<'_>| {
            if let Finding::Edge(target)
            | Finding::Weak(target)
            | Finding::Awaited(target)
            | Finding::Ephemeron { value: target, .. } = finding
                && outcome.is_ok()
            {
                outcome = follow(Some(parent), label, target, &mut unscanned);
            }
        };
        // SAFETY: the object has passed the check.
        unsafe { Inspector::inspect(parent, Depth::Edges, report) };
        outcome?;
    }
    Ok(())
}

unsafe fn fault_of(object: Object, extents: &[Range<usize>]) -> Option<&'static str> {
    let address = object.address().addr().get();
    let extent = extents.get(extents.partition_point(|extent| extent.end <= address));
    if !address.is_multiple_of(WORD) || !extent.is_some_and(|extent| extent.contains(&address)) {
        return Some("is in no memory that the heap is using");
    }
    // SAFETY: the word is aligned, and inside an extent.
    let (word, header) = unsafe { (object.address().cast::<usize>().read(), object.header()) };
    match word.to_ne_bytes() {
        bytes if bytes.iter().all(|&byte| byte == POISON) => Some("has been freed"),
        _ if !header.is_descriptor() => Some("has moved"),
        _ if word < size_of::<crate::object::Descriptor>() => Some("has no header"),
        _ => None,
    }
}
