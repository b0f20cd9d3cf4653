//! The example on `Box` and std's containers, with its lexer, its operations and its lattice.

mod analysis;
mod graph;
mod syntax;

use super::{Error, Report};

pub fn compile(source: &str, report: Report) -> Result<(), Error> {
    for function in &syntax::parse(source)? {
        report(function.name, analysis::summarise(&graph::lower(function)?));
    }
    Ok(())
}
