use sump::Trace;
use sump_node::{class, function};

#[function]
fn takes_a_borrow(_text: &str) {} //~ JavaScript cannot give a member a `&str`

#[derive(Trace)]
struct Counter;

#[class] //~ a constructor of `Counter` cannot return `u32`
impl Counter {
    #[constructor]
    fn new() -> u32 {
        0
    }
}

fn main() {}
