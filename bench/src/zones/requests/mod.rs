//! The request example under load, and the same server with no arenas.

mod boxed;
mod collected;
#[expect(dead_code, reason = "no request times out here")]
#[path = "../../../../crates/sump/examples/requests/server/mod.rs"]
mod server;

use bench_worker::{Entry, Stopwatch};
use server::{Catalogue, Refusal};
use sump::{Collector, Heap, Root};
use sump_workloads::XorShift;

use crate::new_heap;

const PRODUCTS: u32 = 200_000;
const CONNECTIONS: usize = 256;
const REQUESTS: usize = 200_000;

const HEAD: &str = "POST /quote HTTP/1.1\nHost: shop.example\nUser-Agent: till/2.4\n\
                    Accept: text/plain\nAccept-Language: en-GB\nAccept-Encoding: gzip\n\
                    Connection: keep-alive\nContent-Type: text/plain\nCookie: session=5f2b9c1e\n";

pub fn entries() -> Vec<Entry> {
    use Collector::{Generational, MarkSweep};
    vec![
        Entry::new("requests", "arena", || measure(|| Arenas::new(MarkSweep))),
        Entry::new("requests", "mark-sweep", || measure(|| collected::Shop::new(MarkSweep))),
        Entry::new("requests", "generational", || measure(|| collected::Shop::new(Generational))),
        Entry::new("requests", "box", || measure(boxed::Shop::new)),
    ]
}

trait Server {
    fn receive(&mut self, connection: usize, text: &str) -> Result<(), Refusal>;
    fn respond(&mut self, connection: usize, reply: &mut String) -> Result<(), Refusal>;
}

/// Keeps a request in flight on every connection, and answers them in a random order.
fn measure<S: Server>(start: impl FnOnce() -> S) {
    let mut random = XorShift::new();
    let texts = Vec::from_iter((0..500).map(|id| request(id, &mut random)));
    Stopwatch::time(|_| {
        let (mut server, mut reply, mut checksum) = (start(), String::new(), 0);
        for (count, text) in texts.iter().cycle().take(REQUESTS).enumerate() {
            let mut connection = count;
            if count >= CONNECTIONS {
                connection = random.next_u32() as usize % CONNECTIONS;
                reply.clear();
                server.respond(connection, &mut reply).expect("a request is in flight");
                checksum += reply.bytes().map(u64::from).sum::<u64>();
            }
            server.receive(connection, text).expect("the request is well formed");
        }
        std::mem::forget(server);
        checksum
    });
}

/// Asks the price of 1 to 40 products, whose popularity follows Zipf's law.
fn request(id: usize, random: &mut XorShift) -> String {
    let line = |_| {
        let uniform = f64::from(random.next_u32()) / f64::from(u32::MAX);
        let product = f64::from(PRODUCTS).powf(uniform) as u32 - 1;
        let quantity = 1 + random.next_u32() % 9;
        format!("product=p{product}&quantity={quantity}&unit=each&gift=no\n")
    };
    format!("{HEAD}X-Request-Id: {id}\n\n{}", String::from_iter((0..=id % 40).map(line)))
}

fn prices() -> impl Iterator<Item = (String, u64)> {
    (0..PRODUCTS).map(|product| (format!("p{product}"), u64::from(product % 5_000)))
}

/// The example's server.
struct Arenas {
    catalogue: Root<Catalogue<'static>>,
    connections: Vec<Root<server::Connection>>,
    heap: Heap,
}

impl Arenas {
    fn new(collector: Collector) -> Self {
        let mut heap = new_heap(collector);
        let catalogue = heap.mutate(|m| m.root(Catalogue::new(m, prices())));
        let connect = |_| heap.mutate(|m| m.root(server::Connection::new(m)));
        Arenas { catalogue, connections: (0..CONNECTIONS).map(connect).collect(), heap }
    }
}

impl Server for Arenas {
    fn receive(&mut self, connection: usize, text: &str) -> Result<(), Refusal> {
        self.heap.mutate(|m| self.connections[connection].get(m).receive(m, text))
    }

    fn respond(&mut self, connection: usize, reply: &mut String) -> Result<(), Refusal> {
        let connection = &self.connections[connection];
        self.heap.mutate(|m| connection.get(m).respond(m, &self.catalogue.get(m), reply))
    }
}
