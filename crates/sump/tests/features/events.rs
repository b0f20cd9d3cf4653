//! Each collection is a `tracing` event, and so is each slice of one.

use std::collections::HashMap;
use std::fmt::Debug;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Duration;

use sump::{Collector, Heap};
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Level, Metadata, Subscriber};

use crate::child::in_child;

type Fields = HashMap<&'static str, String>;

/// Sends on the fields of sump's events.
struct Recorder(Sender<Fields>);

impl Subscriber for Recorder {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.target() == "sump" && *metadata.level() == Level::DEBUG
    }

    fn event(&self, event: &Event) {
        let mut fields = HashMap::new();
        event.record(&mut |field: &Field, value: &dyn Debug| {
            fields.insert(field.name(), format!("{value:?}").replace('"', ""));
        });
        self.0.send(fields).unwrap();
    }

    fn new_span(&self, _: &Attributes) -> Id {
        unreachable!("sump opens no spans")
    }

    fn record(&self, _: &Id, _: &Record) {}
    fn record_follows_from(&self, _: &Id, _: &Id) {}
    fn enter(&self, _: &Id) {}
    fn exit(&self, _: &Id) {}
}

/// Needs a process of its own: `tracing` disables an event for every thread if the first to
/// reach it has no subscriber.
fn recording(test: impl FnOnce(Receiver<Fields>)) {
    in_child(&[], || {
        let (sender, events) = channel();
        tracing::subscriber::with_default(Recorder(sender), || test(events));
    });
}

#[test]
fn each_collection_is_one_event_with_its_figures() {
    recording(|events| {
        for &collector in Collector::ALL {
            let mut heap = Heap::builder().collector(collector).stress(true).build().unwrap();
            let _roots = [(); 3].map(|()| heap.mutate(|m| m.root(m.alloc([0u8; 100]))));
            heap.collect();

            let (stats, events) = (heap.stats(), Vec::from_iter(events.try_iter()));
            let collections = events.iter().filter(|event| event["kind"] != "slice").count();
            assert_eq!(collections as u64, stats.minor_collections + stats.major_collections);
            if collector.properties().frees_garbage {
                let (last, earlier) = events.split_last().unwrap();
                for event in earlier {
                    assert!(matches!(&*event["kind"], "minor" | "slice" | "major"), "{event:?}");
                }
                assert_eq!(last["kind"], "collect");
                assert_eq!(last["collector"], collector.to_string());
                assert_eq!(last["live_bytes"], stats.live_bytes.to_string());
                assert_eq!(last["wall_ns"], stats.collect_time.as_nanos().to_string());
            }
        }
    });
}

#[test]
fn a_cycle_in_parts_is_slices_and_then_one_major_event() {
    recording(|events| {
        let builder = Heap::builder().collector(Collector::Incremental).stress(false);
        let mut heap = builder.pause_goal(Duration::from_micros(10)).build().unwrap();
        let _roots = heap.mutate(|m| Vec::from_iter((0..10_000).map(|n| m.root(m.alloc(n)))));
        while heap.stats().major_collections == 0 {
            heap.mutate(|m| _ = m.alloc([0u8; 100]));
        }

        let kinds = Vec::from_iter(events.try_iter().map(|event| event["kind"].clone()));
        let (last, earlier) = kinds.split_last().unwrap();
        assert!(!earlier.is_empty() && earlier.iter().all(|kind| kind == "slice"), "{kinds:?}");
        assert_eq!(last, "major");
    });
}
