//! Any startup snapshot is refused, or loads as a sound graph that can be saved and loaded again.

#![no_main]

#[path = "../../crates/sump/tests/startup/forge.rs"]
mod forge;
#[allow(dead_code, reason = "shared with the tests")]
#[path = "../../crates/sump/tests/startup/world.rs"]
mod world;

use std::sync::LazyLock;

use libfuzzer_sys::fuzz_target;
use sump::{Collector, Heap, StartupSnapshot};

use crate::forge::{body, sealed, values_start};
use crate::world::World;

static FINGERPRINT: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let good = body(&Heap::new().mutate(|m| m.save(World::new(m))).unwrap());
    good[..values_start(&good)].to_vec()
});

fuzz_target!(|input: &[u8]| {
    let Some((&mode, bytes)) = input.split_first() else { return };
    // Most inputs are given the checksums and the fingerprint, which would turn them all away.
    let snapshot = match mode {
        0 => StartupSnapshot::read(bytes),
        1 => Ok(sealed(bytes)),
        _ => Ok(sealed(&[&FINGERPRINT, bytes].concat())),
    };
    let collector = Collector::ALL[usize::from(mode) % Collector::ALL.len()];
    let limit = if mode < 224 { usize::MAX } else { usize::from(mode - 223) << 8 };
    let mut heap = Heap::builder().collector(collector).stress(true).limit(limit).build().unwrap();
    let loaded = snapshot.and_then(|it| heap.mutate(|m| m.load::<World>(&it).map(|it| m.root(it))));
    heap.verify().unwrap();
    match loaded {
        Err(error) => assert!(!error.to_string().is_empty()),
        // A forged charge for external memory can leave no room for what follows.
        Ok(_) if limit < usize::MAX || heap.stats().external_bytes > 1 << 30 => {}
        Ok(world) => {
            let saved = heap.mutate(|m| m.save(world.get(m))).unwrap();
            heap.mutate(|m| m.load::<World>(&saved).unwrap().exercise(m));
            heap.mutate(|m| world.get(m).exercise(m));
        }
    }
    heap.collect();
});
