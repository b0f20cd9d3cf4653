//! Each collection is a `tracing` event.

use std::collections::HashMap;
use std::fmt::Debug;
use std::sync::mpsc::{Sender, channel};

use sump::{Collector, Heap};
use tracing::field::Field;
use tracing::span::{Attributes, Id, Record};
use tracing::{Event, Level, Metadata, Subscriber};

/// Sends on the fields of sump's events.
struct Recorder(Sender<HashMap<&'static str, String>>);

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

#[test]
fn each_collection_is_one_event_with_its_figures() {
    let (sender, events) = channel();
    let _recording = tracing::subscriber::set_default(Recorder(sender));
    for &collector in Collector::ALL {
        let mut heap = Heap::builder().collector(collector).stress(true).build().unwrap();
        let _roots = [(); 3].map(|()| heap.mutate(|m| m.root(m.alloc([0u8; 100]))));
        heap.collect();

        let (stats, events) = (heap.stats(), Vec::from_iter(events.try_iter()));
        assert_eq!(events.len() as u64, stats.minor_collections + stats.major_collections);
        if collector.properties().frees_garbage {
            let (last, earlier) = events.split_last().unwrap();
            assert!(earlier.iter().all(|event| matches!(&*event["kind"], "minor" | "major")));
            assert_eq!(last["kind"], "collect");
            assert_eq!(last["collector"], collector.to_string());
            assert_eq!(last["live_bytes"], stats.live_bytes.to_string());
            assert_eq!(last["wall_ns"], stats.collect_time.as_nanos().to_string());
        }
    }
}
