//! A conservative collector for C, with the ABI of libgc 8.2. `docs/boehm.md` is its manual, and
//! `include/gc.h` its interface: there is none for Rust.
//!
//! It is sump-core's mark-region space, large-object space and parallel marker, with what C adds:
//!
//! - `heap`: objects have no header, so each block holds one size and kind, which a page table
//!   gives for any word that may be an address;
//! - `mark`: a scanner that takes every such word as an edge, and the roots;
//! - `threads`: their stacks and buffers, and stopping them with a signal;
//! - `weak`: finalizers and disappearing links;
//! - `collector`: the state under the one lock, and a collection from start to end;
//! - `api`: the exported functions. Each is `extern "C"`, so a panic stops the process there.

#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

mod allocate;
mod api;
mod collector;
mod heap;
mod mark;
mod settings;
mod threads;
mod weak;
mod word;

/// A stopped thread may hold `malloc`'s lock, so work lists and tables come from elsewhere. No
/// thread that can be stopped uses this without the collector's lock.
#[global_allocator]
static BOOKKEEPING: dlmalloc::GlobalDlmalloc = dlmalloc::GlobalDlmalloc;
