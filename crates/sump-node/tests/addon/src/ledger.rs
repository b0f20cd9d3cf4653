//! A record of the destructors that have run, on every thread.

use std::mem;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};

use sump::Trace;
use sump_node::{Exports, Result, function};

static DESTROYED: Mutex<Vec<u32>> = Mutex::new(Vec::new());
static PRINTS: AtomicBool = AtomicBool::new(false);

/// A field that records its number when it is dropped.
#[derive(Trace)]
pub struct Token {
    #[trace(skip)]
    id: Recorded,
}

struct Recorded(u32);

impl Token {
    pub fn new(id: u32) -> Self {
        Token { id: Recorded(id) }
    }

    pub fn id(&self) -> u32 {
        self.id.0
    }
}

impl Drop for Recorded {
    fn drop(&mut self) {
        DESTROYED.lock().unwrap().push(self.0);
        if PRINTS.load(Ordering::Relaxed) {
            println!("{}", self.0);
        }
    }
}

#[function]
fn take_destroyed() -> Vec<u32> {
    let destroyed = &mut *DESTROYED.lock().unwrap();
    mem::take(destroyed)
}

/// For destructors that run after the last script.
#[function]
fn print_destroyed() {
    PRINTS.store(true, Ordering::Relaxed);
}

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports.function::<take_destroyed>()?.function::<print_destroyed>()
}
