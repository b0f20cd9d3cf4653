//! Collection while a script runs, and the heap's limit.

use sump::{Collector, Heap, Properties};
use sump_lox::limits::FRAMES;

use crate::{heaps, prints, run_in};

const GARBAGE: &str = include_str!("../../scripts/garbage.lox");
const LIMIT: usize = 1 << 20;

/// A small heap of each collector that `frees` what a script leaves.
fn limited_heaps(frees: fn(Properties) -> bool) -> impl Iterator<Item = Heap> {
    let freeing = Collector::ALL.iter().filter(move |collector| frees(collector.properties()));
    freeing.map(|&it| Heap::builder().collector(it).stress(false).limit(LIMIT).build().unwrap())
}

#[test]
fn garbage_of_every_kind_is_made_safely() {
    prints(&format!("{GARBAGE} litter(100); print 1;"), "1");
}

#[test]
fn garbage_is_freed_under_thousands_of_frames() {
    let script = format!(
        "{GARBAGE}
         fun descend(n) {{
           var link = Link(n);
           if (n == 0) {{ litter(30000); return 0; }}
           return descend(n - 1) + link.name - n + 1;
         }}
         print descend(2000);"
    );
    for mut heap in limited_heaps(|it| it.frees_cycles) {
        assert_eq!(run_in(&mut heap, 3000, &script), ("2000\n".into(), String::new()), "{heap:?}");
    }
}

#[test]
fn a_string_that_died_can_be_made_again() {
    prints(
        r#"fun make() { return "a" + "b" + "c"; }
           make(); var kept = make(); make() + "d"; print kept == make(); print kept + "d";"#,
        "true abcd",
    );
}

#[test]
fn what_a_finished_expression_held_is_freed() {
    let script = "
        class Link { init(next) { this.next = next; } }
        fun chain() { var it; for (var i = 0; i < 11000; i = i + 1) it = Link(it); return it; }
        fun ignore(a, b, c, d, e, f, g, h, i, j, k, l) {}
        ignore(1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, chain());
        print chain() != nil;";
    for mut heap in limited_heaps(|it| it.frees_garbage) {
        assert_eq!(run_in(&mut heap, FRAMES, script), ("true\n".into(), String::new()), "{heap:?}");
    }
}

#[test]
fn passing_the_limit_is_an_error_that_leaves_the_heap_usable() {
    for script in [
        r#"var s = "x"; while (true) s = s + s;"#,
        "class C {} var it; while (true) { var c = C(); c.next = it; it = c; }",
        "var it; while (true) { var last = it; fun f() { last; } it = f; }",
        "class A {} while (true) { class B < A { m() { super.m; } } A = B; }",
        "fun f() { f(); } f();",
    ] {
        for heap in heaps() {
            let mut heap = heap.limit(100_000).build().unwrap();
            let (_, error) = run_in(&mut heap, usize::MAX, script);
            assert!(error.starts_with("Out of memory: "), "{heap:?}: {error}");
            assert!(error.contains("limit of 100000.") && error.ends_with("in script"), "{error}");
            if heap.collector().properties().frees_garbage {
                assert_eq!(run_in(&mut heap, FRAMES, "print 1;").0, "1\n", "{heap:?}: {script}");
            }
        }
    }
}
