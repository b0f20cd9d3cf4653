//! The compiler example, on a module of random functions.

mod boxed;
#[path = "../../../../crates/sump/examples/compiler/pass/mod.rs"]
mod pass;
mod source;

use bench_worker::{Entry, Stopwatch};
use pass::{Error, Summary};
use sump::zone::AccountingAllocator;

const FUNCTIONS: usize = 200;
const ROUNDS: usize = 200;

type Report<'a> = &'a mut dyn FnMut(&str, Summary);

pub fn entries() -> Vec<Entry> {
    let allocator = AccountingAllocator::new();
    vec![
        Entry::new("compiler", "zone", move || {
            measure(|source, report| pass::compile(source, &allocator, report));
        }),
        Entry::new("compiler", "box", || measure(boxed::compile)),
    ]
}

fn measure(compile: impl Fn(&str, Report) -> Result<(), Error>) {
    let source = source::module(FUNCTIONS);
    Stopwatch::time(|_| {
        let mut checksum = 0u64;
        let mut report = |name: &str, Summary { nodes, live, constant, result }| {
            for part in [name.len(), nodes, live, constant, result.unwrap_or(-1) as usize] {
                checksum = checksum.wrapping_mul(31).wrapping_add(part as u64);
            }
        };
        (0..ROUNDS).for_each(|_| compile(&source, &mut report).expect("the module has no errors"));
        checksum
    });
}
