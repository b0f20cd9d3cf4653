//! Tasks that share a heap, and hold objects across `.await`.
//!
//! A `mutate` call cannot wait, so a task keeps a [`Root`] while it is suspended. Heaps and roots
//! stay on their thread: use an executor for local tasks, such as Tokio's `LocalSet`.

mod support;

use std::future::poll_fn;
use std::task::{Context, Poll, Waker};

use sump::{Gc, GcVec, Root, SharedHeap};

type Lines<'gc> = GcVec<'gc, Gc<'gc, str>>;

/// Gathers a line each time that it is resumed, and joins them at the end.
async fn download(heap: &SharedHeap, name: &str) -> String {
    let lines: Root<Lines<'static>> = heap.mutate(|m| m.root(m.alloc(Lines::new())));
    for part in 1..=3 {
        yield_now().await;
        heap.mutate(|m| lines.get(m).push(m, m.alloc_str(&format!("{name}{part}"))));
    }
    heap.mutate(|m| Vec::from_iter(lines.get(m).iter().map(|line| line.to_string())).join(" "))
}

/// Stands in for waiting on a socket.
async fn yield_now() {
    let mut waited = false;
    poll_fn(|cx| {
        if std::mem::replace(&mut waited, true) {
            return Poll::Ready(());
        }
        cx.waker().wake_by_ref();
        Poll::Pending
    })
    .await;
}

fn main() {
    support::on_every_collector(|heap| {
        let heap = heap.into_shared();
        let mut tasks = Vec::from(["a", "b"].map(|name| Box::pin(download(&heap, name))));
        let mut results = Vec::new();

        // The smallest of executors. It collects whenever every task is suspended.
        let mut cx = Context::from_waker(Waker::noop());
        while !tasks.is_empty() {
            tasks.retain_mut(|task| {
                task.as_mut().poll(&mut cx).map(|result| results.push(result)).is_pending()
            });
            heap.collect();
        }

        assert_eq!(results, ["a1 a2 a3", "b1 b2 b3"]);
        results.join(", ")
    });
}

#[test]
fn a_suspended_task_keeps_its_objects() {
    main();
}
