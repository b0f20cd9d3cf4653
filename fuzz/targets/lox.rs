//! Any text is refused by the Lox compiler, or becomes code that the machine can run.

#![no_main]

use libfuzzer_sys::fuzz_target;
use sump::{Collector, Heap};
use sump_lox::{Error, Program};

/// Few, since the calls that a script makes can grow as a power of this.
const FRAMES: usize = 5;

fuzz_target!(|source: &str| {
    let program = match Program::compile(source) {
        Ok(program) => program,
        Err(error) => return assert!(!error.to_string().is_empty()),
    };
    // The first two may never end, and the third differs from run to run.
    if ["for", "while", "clock"].iter().any(|word| source.contains(word)) {
        return;
    }
    // A stressed heap frees at once what the compiler has wrongly called a dead register.
    let collector = Collector::ALL[source.len() % Collector::ALL.len()];
    if let (Some(plain), Some(stressed)) =
        (run(&program, Collector::None, false), run(&program, collector, true))
    {
        assert_eq!(plain, stressed, "on {collector}");
    }
});

/// What the script prints and how it ends, unless it runs out of memory.
fn run(program: &Program, collector: Collector, stress: bool) -> Option<String> {
    let options = Heap::builder().collector(collector).stress(stress).limit(1 << 20);
    let mut output = Vec::new();
    let ending = program.run(&mut options.build().unwrap(), FRAMES, &mut output).err();
    if let Some(Error::Runtime { message, .. }) = &ending {
        assert!(!message.contains("does not match its code"), "the compiler wrote bad code");
        if message.starts_with("Out of memory") {
            return None;
        }
    }
    Some(format!("{}{ending:?}", String::from_utf8(output).unwrap()))
}
