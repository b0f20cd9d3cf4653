//! What the command promises to scripts, and what the manual says of it.

mod listing;
mod manual;
#[path = "../support/mod.rs"]
mod support;
