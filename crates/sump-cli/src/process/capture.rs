//! Drains a child's pipe in bounded memory, however much it prints.

use std::hash::Hasher;
use std::io::{self, Read, Write};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex};
use std::time::Duration;
use std::{mem, thread};

use fnv::FnvHasher;

/// Enough of the end of a stream to hold a panic's message and its backtrace.
const TAIL_BYTES: usize = 32 << 10;
/// How long to wait for the end of a pipe that a process outside the group still holds open.
const STRAGGLER_WAIT: Duration = Duration::from_secs(2);

/// The hash of all that a child wrote to one stream, and the end of it.
#[derive(Default)]
pub struct Output {
    /// FNV does not depend on how the stream was split into reads.
    hasher: FnvHasher,
    tail: Vec<u8>,
}

impl Output {
    /// The hash of the stream followed by `suffix`.
    pub fn hash_with(&self, suffix: &[u8]) -> u64 {
        let mut hasher = FnvHasher::with_key(self.hasher.finish());
        hasher.write(suffix);
        hasher.finish()
    }

    pub fn tail(&self) -> String {
        String::from_utf8_lossy(&self.tail).into_owned()
    }

    fn append(&mut self, bytes: &[u8]) {
        self.hasher.write(bytes);
        self.tail.extend_from_slice(bytes);
        if self.tail.len() > 2 * TAIL_BYTES {
            self.tail.drain(..self.tail.len() - TAIL_BYTES);
        }
    }
}

#[derive(Clone, Default)]
struct Shared(Arc<Mutex<Output>>);

impl Write for Shared {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.lock().unwrap().append(bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A thread that reads one pipe.
pub struct Capture {
    output: Shared,
    drained: Receiver<()>,
}

impl Capture {
    pub fn start(mut pipe: impl Read + Send + 'static) -> io::Result<Self> {
        let output = Shared::default();
        let mut sink = output.clone();
        let (sender, drained) = mpsc::channel();
        thread::Builder::new().spawn(move || {
            io::copy(&mut pipe, &mut sink).ok()?;
            sender.send(()).ok()
        })?;
        Ok(Capture { output, drained })
    }

    /// Call this once the child's group is dead.
    pub fn finish(self) -> Output {
        let _ = self.drained.recv_timeout(STRAGGLER_WAIT);
        mem::take(&mut self.output.0.lock().unwrap())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_hash_covers_a_whole_stream_however_it_is_split_and_the_tail_is_bounded() {
        let stream = "0123456789".repeat(TAIL_BYTES) + "end";
        let capture = |stream: &str, read_size| {
            let mut output = Output::default();
            stream.as_bytes().chunks(read_size).for_each(|bytes| output.append(bytes));
            assert!(output.tail.len() <= 2 * TAIL_BYTES && output.tail().ends_with("end"));
            output.hash_with(&[])
        };
        assert_eq!(capture(&stream, 7), capture(&stream, 8192));
        assert_ne!(capture(&stream, 7), capture(&stream[1..], 7));
    }
}
