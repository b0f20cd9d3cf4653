//! The standard library's trait objects, as the targets of edges.

use std::any::Any;
use std::error::Error;
use std::fmt::{Debug, Display};

use crate::object::Rebrand;

macro_rules! static_objects {
    ($($object:ty),*) => {$(
        // SAFETY: it is `'static`.
        unsafe impl Rebrand<'_> for $object {
            type Branded = Self;
        }
    )*};
}

static_objects!(dyn Any, dyn Debug, dyn Display, dyn Error);
