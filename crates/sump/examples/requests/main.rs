//! A server that quotes prices, with an arena for each request beside a long-lived heap.
//!
//! A request is parsed when it arrives and answered later, and in between it hangs off its
//! connection, which is a heap object. No borrow could last that long, but a handle can. When the
//! answer is out, or the request times out, its memory is reused at once and no collector sees it.

#![forbid(unsafe_code)]

mod server;
#[path = "../support/mod.rs"]
mod support;

use server::{Catalogue, Connection, Refusal};
use sump::zone::ArenaError;

const ORDER: &str = "POST /quote HTTP/1.1\nHost: shop.example\nX-Request-Id: 17\n\n\
                     product=tea&quantity=3\nproduct=cake&quantity=1\nproduct=gold&quantity=2\n";
const QUOTE: &str = "HTTP/1.1 200 OK\nX-Request-Id: 17\n\ntea 750\ncake 400\ngold unknown\n";

fn main() {
    support::on_every_collector(|mut heap| {
        let prices = [("tea", 250), ("cake", 400)];
        let catalogue = heap.mutate(|m| m.root(Catalogue::new(m, prices)));
        let [quick, slow] = [(); 2].map(|()| heap.mutate(|m| m.root(Connection::new(m))));

        heap.mutate(|m| quick.get(m).receive(m, ORDER)).expect("the request is well formed");
        heap.mutate(|m| slow.get(m).receive(m, ORDER)).expect("the request is well formed");
        heap.collect();

        let mut reply = String::new();
        let mut respond = |connection: &sump::Root<Connection>, heap: &mut sump::Heap| {
            heap.mutate(|m| connection.get(m).respond(m, &catalogue.get(m), &mut reply))
        };
        assert_eq!(respond(&quick, &mut heap), Ok(()));

        // The timer wins the race for the other request, and the late answer finds out.
        heap.mutate(|m| slow.get(m).time_out(m));
        assert_eq!(respond(&slow, &mut heap), Err(Refusal::Arena(ArenaError::Freed)));

        let garbled = heap.mutate(|m| quick.get(m).receive(m, "POST /quote"));
        assert_eq!(garbled, Err(Refusal::Malformed("no blank line ends the headers")));

        assert_eq!(reply, QUOTE);
        format!("{reply:?}")
    });
}

#[test]
fn a_request_is_answered_across_a_collection_and_a_late_answer_is_refused() {
    main();
}
