//! The threads that help to mark.
//!
//! Starting a thread calls `malloc`, so they start before the world stops, and then wait between
//! collections. A program whose heap stays small never has any.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::thread::{self, JoinHandle};
use std::time::Duration;

use sump_core::Steps;
use sump_core::gc::{Marker, Team};
use sump_core::os::{self, Placement, thread_cpu_time};

use super::Conservative;
use crate::settings::MARKERS;
use crate::threads::{with_signals_blocked, without_cancellation};
use crate::word::Word;

const MOST_MARKERS: usize = 16;
/// About what waking a helper costs.
const SOLO: Steps = Steps::new(4_000);

/// How many helpers are running.
pub static HELPERS: Word = Word::new(0);

struct Shared {
    team: Team<Conservative>,
    cpu_nanoseconds: AtomicU64,
}

pub struct Crew {
    pub marker: Marker<Conservative>,
    shared: Option<Arc<Shared>>,
    helpers: Vec<(JoinHandle<()>, Placement)>,
}

impl Crew {
    pub fn new() -> Self {
        HELPERS.set(0);
        Crew { marker: Marker::with(Conservative::new()), shared: None, helpers: Vec::new() }
    }

    /// Starts as many helpers as are wanted and can be had, once.
    pub fn start(&mut self) {
        if self.shared.is_some() {
            return;
        }
        let processors =
            || without_cancellation(thread::available_parallelism).map_or(1, usize::from);
        let markers = Some(MARKERS.get()).filter(|&count| count > 0).unwrap_or_else(processors);
        let markers = markers.min(MOST_MARKERS);
        let shared = Shared { team: Team::new(markers), cpu_nanoseconds: AtomicU64::new(0) };
        let shared = &*self.shared.insert(Arc::new(shared));
        let start = |index| {
            let (shared, builder) =
                (Arc::clone(shared), thread::Builder::new().name("sump-marker".into()));
            Some((builder.spawn(move || help(&shared, index)).ok()?, Placement::default()))
        };
        // The program's signals are not for these threads, which inherit the mask.
        self.helpers = with_signals_blocked(|| (1..markers).map_while(start).collect());
        HELPERS.set(self.helpers.len());
    }

    /// Marks all that the scanner's lists reach.
    ///
    /// # Safety
    ///
    /// The world is stopped, and the heap has begun marking.
    pub unsafe fn drain(&mut self) {
        // SAFETY: the caller's promise, and helpers mark only while this thread leads.
        unsafe {
            if !self.marker.mark_alone(if self.helpers.is_empty() {
                Steps::UNLIMITED
            } else {
                SOLO
            }) && let Some(shared) = &self.shared
            {
                shared.team.lead(&mut self.marker, || {
                    for (helper, placement) in &mut self.helpers {
                        placement.keep_away(helper);
                        helper.thread().unpark();
                    }
                    true
                });
            }
        }
    }

    pub fn helper_cpu(&self) -> Duration {
        Duration::from_nanos(self.shared.as_ref().map_or(0, |it| it.cpu_nanoseconds.load(Relaxed)))
    }
}

fn help(shared: &Shared, index: usize) {
    os::yield_to_wakers();
    let (mut marker, mut counted) = (Marker::with(Conservative::new()), Duration::ZERO);
    loop {
        thread::park();
        // SAFETY: the marker has no work, and takes up the collection's settings with its first.
        unsafe { shared.team.help(index, &mut marker, Conservative::begin) };
        marker.scanner.end();
        let spent = thread_cpu_time().unwrap_or(counted);
        shared.cpu_nanoseconds.fetch_add((spent - counted).as_nanos() as u64, Relaxed);
        counted = spent;
    }
}
