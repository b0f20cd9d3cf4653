//! [`Trace`](super::Trace) for the standard library.
