//! libgc's functions. `include/gc.h` says what each does and needs; their `unsafe` is the C caller's.

#![allow(non_snake_case, clippy::missing_safety_doc)]

mod control;
mod kinds;
mod objects;
mod roots;
mod statistics;
mod threads;
mod weak;

use std::ffi::c_void;

type Pointer = *mut c_void;
