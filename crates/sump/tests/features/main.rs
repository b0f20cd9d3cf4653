//! What the optional features add. Run with `--all-features`.

mod collections;
mod events;
