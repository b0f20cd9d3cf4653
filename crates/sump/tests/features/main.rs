//! What the optional features add. Run with `--all-features`.

#[path = "../support/child.rs"]
mod child;

mod collections;
mod events;
