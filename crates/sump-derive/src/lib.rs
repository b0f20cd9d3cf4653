//! The `Trace` derive for sump.
