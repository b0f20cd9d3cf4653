//! The phases, and the zone that each one's data lives in.

pub mod analysis;
pub mod graph;
pub mod lexer;
pub mod syntax;

use sump::Zone;
use sump::zone::AccountingAllocator;

/// What is wrong with the source.
#[derive(Debug)]
pub struct Error(pub String);

impl Error {
    pub fn undeclared(name: &str) -> Error {
        Error(format!("the variable `{name}` is not declared"))
    }
}

impl std::fmt::Display for Error {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(&self.0)
    }
}

/// What the analyses have found in one function.
#[derive(Debug)]
pub struct Summary {
    pub nodes: usize,
    /// The nodes that the result depends on.
    pub live: usize,
    /// The live nodes that always have the same value.
    pub constant: usize,
    /// The result, if it is one of those.
    pub result: Option<i64>,
}

/// Analyses a module, and reports on each of its functions.
pub fn compile(
    source: &str,
    allocator: &AccountingAllocator,
    mut report: impl FnMut(&str, Summary),
) -> Result<(), Error> {
    let syntax_zone = Zone::builder().name("syntax").allocator(allocator).build();
    let mut graph_zone = Zone::builder().name("graph").allocator(allocator).build();
    for function in syntax::parse(source, &syntax_zone)? {
        let graph = graph::lower(function, &graph_zone)?;
        report(function.name, analysis::summarise(&graph, &graph_zone.scope()));
        graph_zone.reset();
    }
    Ok(())
}
