//! A recursive evaluator that collects with 1,000 frames below it.
//!
//! A heap collects only between `mutate` calls, so the evaluator recurses *outside* them. Each
//! frame keeps what it needs in [`Root`]s, and enters the heap for one short step at a time.

mod support;

use sump::{Gc, Heap, Root, Trace};

const DEPTH: i64 = 1000;

#[derive(Trace)]
enum Expr<'gc> {
    Number(i64),
    Add(Gc<'gc, Expr<'gc>>, Gc<'gc, Expr<'gc>>),
    /// Collects, as Lua's `collectgarbage` does, and has the value 0.
    Collect,
}

/// One node of an [`Expr`], in a form that can leave `mutate`.
enum Step {
    Done(Root<i64>),
    Add(Root<Expr<'static>>, Root<Expr<'static>>),
    Collect,
}

fn eval(heap: &mut Heap, expr: &Root<Expr<'static>>) -> Root<i64> {
    let step = heap.mutate(|m| match *expr.get(m) {
        Expr::Number(number) => Step::Done(m.root(m.alloc(number))),
        Expr::Add(left, right) => Step::Add(m.root(left), m.root(right)),
        Expr::Collect => Step::Collect,
    });
    match step {
        Step::Done(value) => value,
        Step::Add(left, right) => {
            // While the right side runs, this frame's root is all that keeps the left value alive.
            let left = eval(heap, &left);
            let right = eval(heap, &right);
            heap.mutate(|m| m.root(m.alloc(*left.get(m) + *right.get(m))))
        }
        Step::Collect => {
            heap.collect();
            heap.mutate(|m| m.root(m.alloc(0_i64)))
        }
    }
}

fn main() {
    support::on_every_collector(|mut heap| {
        // 1000 + (999 + (... + (1 + collect)))
        let program = heap.mutate(|m| {
            let add = |rest, number| m.alloc(Expr::Add(m.alloc(Expr::Number(number)), rest));
            m.root((1..=DEPTH).fold(m.alloc(Expr::Collect), add))
        });
        let result = eval(&mut heap, &program);
        let sum = heap.mutate(|m| *result.get(m));

        assert_eq!(sum, DEPTH * (DEPTH + 1) / 2);
        let stats = heap.stats();
        assert!(stats.major_collections > 0 || !heap.collector().properties().frees_garbage);
        format!("the sum is {sum}, and {} bytes moved on the way", stats.moved_bytes)
    });
}

#[test]
fn values_in_a_thousand_frames_survive_a_collection() {
    main();
}
