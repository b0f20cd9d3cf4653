//! Actors, each with a heap of its own, on `async-executor` and `async-channel`.
//!
//! A heap stays on its thread, so each thread runs a local executor, and an actor makes its heap
//! once it is there. Only messages cross.

use std::pin::Pin;
use std::sync::Arc;
use std::thread;

use async_channel::{Receiver, Sender, unbounded};
use async_executor::LocalExecutor;
use futures_lite::future::block_on;
use sump::{Bytes, Collector, Gc, Heap, Message, Pack, Trace};

const THREADS: usize = 2;

/// Starts an actor, whose future may then hold its heap and its roots.
type Actor = Box<dyn FnOnce(Heap) -> Pin<Box<dyn Future<Output = ()>>> + Send>;

fn actor(body: impl AsyncFnOnce(Heap) + Send + 'static) -> Actor {
    Box::new(|heap| Box::pin(body(heap)))
}

fn new_heap() -> Heap {
    Heap::builder().collector(Collector::Region).build().expect("valid `SUMP_` variables")
}

/// Deals the actors out to the threads, and returns when all have ended.
fn run(actors: impl IntoIterator<Item = Actor>) {
    let mut shares: [Vec<Actor>; THREADS] = Default::default();
    for (position, actor) in actors.into_iter().enumerate() {
        shares[position % THREADS].push(actor);
    }
    thread::scope(|scope| {
        for share in shares {
            scope.spawn(|| {
                let executor = LocalExecutor::new();
                let tasks = share.into_iter().map(|start| executor.spawn(start(new_heap())));
                for task in Vec::from_iter(tasks) {
                    block_on(executor.run(task));
                }
            });
        }
    });
}

/// What goes round the ring.
#[derive(Trace, Pack)]
struct Token<'gc> {
    hops_left: usize,
    /// The last actor that held it.
    signature: Gc<'gc, str>,
    #[trace(skip)]
    finish: Sender<String>,
}

type Letter = Message<Token<'static>>;

/// Signs each token and passes it on. An actor that ends closes the next one's mailbox.
async fn relay(mut heap: Heap, number: usize, mailbox: Receiver<Letter>, next: Sender<Letter>) {
    let name = heap.mutate(|m| m.root(m.alloc_str(&format!("actor {number}"))));
    while let Ok(letter) = mailbox.recv().await {
        let onward = heap.mutate(|m| {
            let Token { hops_left, signature, finish } = &*letter.unpack(m);
            let Some(hops_left) = hops_left.checked_sub(1) else {
                finish.try_send(signature.to_string()).expect("the result is awaited");
                return None;
            };
            let token = Token { hops_left, signature: name.get(m), finish: finish.clone() };
            Some(m.pack(m.alloc(token)))
        });
        let Some(letter) = onward else { break };
        next.send(letter).await.expect("the ring is whole while the token travels");
    }
}

/// Passes a token on `hops` times in a ring of `size` actors, and returns the last signature.
fn ring(size: usize, hops: usize) -> String {
    let (mut addresses, mailboxes): (Vec<_>, Vec<_>) = (0..size).map(|_| unbounded()).unzip();
    let (finish, result) = unbounded();
    let first = new_heap().mutate(|m| {
        m.pack(m.alloc(Token { hops_left: hops, signature: m.alloc_str("nobody"), finish }))
    });
    addresses[0].try_send(first).expect("the mailbox is open");

    addresses.rotate_left(1);
    run(mailboxes.into_iter().zip(addresses).enumerate().map(|(number, (mailbox, next))| {
        actor(async move |heap| relay(heap, number, mailbox, next).await)
    }));
    result.try_recv().expect("the token has arrived")
}

/// Has `workers` actors each add up a part of `payload`, which they all share.
fn fan_out(workers: usize, payload: &[u8]) -> u64 {
    let (addresses, mailboxes): (Vec<_>, Vec<_>) = (0..workers).map(|_| unbounded()).unzip();
    let (reply, sums) = unbounded();

    let message: Message<Bytes> = new_heap().mutate(|m| m.pack(m.alloc_bytes(payload)));
    let message = Arc::new(message);
    for address in addresses {
        address.try_send(Arc::clone(&message)).expect("the mailbox is open");
    }

    run(mailboxes.into_iter().enumerate().map(|(number, mailbox)| {
        let reply = reply.clone();
        actor(async move |mut heap| {
            while let Ok(message) = mailbox.recv().await {
                let sum: u64 = heap.mutate(|m| {
                    let payload = message.unpack(m);
                    payload.iter().skip(number).step_by(workers).copied().map(u64::from).sum()
                });
                reply.send(sum).await.expect("the sums are awaited");
            }
        })
    }));
    std::iter::from_fn(|| sums.try_recv().ok()).sum()
}

fn main() {
    let last = ring(1000, 20_500);
    assert_eq!(last, "actor 499");
    println!("ring: the token was last passed on by {last}");

    let payload = Vec::from_iter((0..=u8::MAX).cycle().take(1 << 20));
    let sum = fan_out(1000, &payload);
    assert_eq!(sum, payload.iter().copied().map(u64::from).sum());
    println!("fan-out: 1000 actors shared 1 MiB, whose bytes add up to {sum}");
}

#[test]
fn a_token_goes_round_the_ring_and_a_payload_reaches_every_worker() {
    main();
}
