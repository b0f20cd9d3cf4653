//! A cache that forgets its least recently used entry: a map into a doubly linked list.
//!
//! Both directions are ordinary edges. An evicted entry is unlinked, and left to the collector.

mod support;

use std::hash::Hash;

use sump::{Gc, GcMap, Member, Mutator, Trace};

#[derive(Trace)]
struct Entry<'gc, K, V> {
    key: K,
    value: V,
    newer: Member<'gc, Entry<'gc, K, V>>,
    older: Member<'gc, Entry<'gc, K, V>>,
}

#[derive(Trace)]
struct Cache<'gc, K, V> {
    capacity: usize,
    entries: GcMap<'gc, K, Gc<'gc, Entry<'gc, K, V>>>,
    newest: Member<'gc, Entry<'gc, K, V>>,
    oldest: Member<'gc, Entry<'gc, K, V>>,
}

impl<'gc, K: Trace<'gc> + Hash + Eq + Clone, V: Trace<'gc> + Clone> Cache<'gc, K, V> {
    fn new(capacity: usize) -> Self {
        Cache { capacity, entries: GcMap::new(), newest: Member::null(), oldest: Member::null() }
    }

    fn get(&self, m: Mutator<'gc>, key: &K) -> Option<V> {
        let entry = self.entries.get(m, key)?;
        self.unlink(m, entry);
        self.link_newest(m, entry);
        Some(entry.value.clone())
    }

    fn put(&self, m: Mutator<'gc>, key: K, value: V) {
        let entry = m.alloc(Entry { key, value, newer: Member::null(), older: Member::null() });
        if let Some(replaced) = self.entries.insert(m, entry.key.clone(), entry) {
            self.unlink(m, replaced);
        }
        self.link_newest(m, entry);
        if let Some(oldest) = self.oldest.get().filter(|_| self.entries.len() > self.capacity) {
            self.unlink(m, oldest);
            self.entries.remove(m, &oldest.key);
        }
    }

    fn unlink(&self, m: Mutator<'gc>, entry: Gc<'gc, Entry<'gc, K, V>>) {
        let (newer, older) = (entry.newer.get(), entry.older.get());
        newer.as_ref().map_or(&self.newest, |newer| &newer.older).set(m, older);
        older.as_ref().map_or(&self.oldest, |older| &older.newer).set(m, newer);
    }

    fn link_newest(&self, m: Mutator<'gc>, entry: Gc<'gc, Entry<'gc, K, V>>) {
        let older = self.newest.get();
        entry.newer.set(m, None);
        entry.older.set(m, older);
        older.as_ref().map_or(&self.oldest, |older| &older.newer).set(m, Some(entry));
        self.newest.set(m, Some(entry));
    }
}

fn main() {
    support::on_every_collector(|mut heap| {
        let cache = heap.mutate(|m| m.root(m.alloc(Cache::<u32, Gc<str>>::new(3))));
        for page in 0..1000 {
            heap.mutate(|m| {
                let cache = cache.get(m);
                cache.put(m, page, m.alloc_str(&format!("page {page}")));
                cache.get(m, &0).expect("a page that is read each time is never the oldest");
            });
        }
        heap.collect();

        let kept = heap.mutate(|m| {
            let pages = (0..1000).filter_map(|page| cache.get(m).get(m, &page));
            Vec::from_iter(pages.map(|text| text.to_string()))
        });
        assert_eq!(kept, ["page 0", "page 998", "page 999"]);
        let live = heap.stats().live_bytes;
        assert!(live < 1000 || !heap.collector().properties().frees_garbage);
        format!("kept {kept:?}, with {live} bytes live")
    });
}

#[test]
fn the_cache_keeps_recent_entries_and_the_rest_are_freed() {
    main();
}
