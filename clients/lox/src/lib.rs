//! A compiler and a register machine for Lox, the language of *Crafting Interpreters*.
//!
//! This library is published only because the `sump` command runs it as a workload. It is no part of
//! sump's API promise, and may change in any release. The `sump-lox` command's flags are kept.
//!
//! A [`Program`] holds no edges, so it is compiled once and can run in any heap.
//!
//! ```
//! use sump::Heap;
//! use sump_lox::{Program, limits};
//!
//! let program = Program::compile(r#"fun greet(name) { print "Hello, " + name; } greet("Lox");"#)?;
//! let mut output = Vec::new();
//! program.run(&mut Heap::new(), limits::FRAMES, &mut output)?;
//! assert_eq!(output, b"Hello, Lox\n");
//! # Ok::<_, sump_lox::Error>(())
//! ```

#![forbid(unsafe_code)]

mod bytecode;
mod compiler;
mod error;
pub mod limits;
mod source;
mod vm;
pub mod workload;

pub use bytecode::Program;
pub use error::Error;
pub use source::read_script;
pub use vm::Session;
