//! From a path to UTF-8: undoes gzip and a byte-order mark, and shows how far reading has come.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Cursor, Read};
use std::path::Path;

use anyhow::{Context, Result};
use bytesize::MIB;
use encoding_rs_io::DecodeReaderBytesBuilder;
use flate2::bufread::MultiGzDecoder;

use crate::quantity::mebibytes;
use crate::snapshot::Snapshot;
use crate::terminal::Progress;

const GZIP_MAGIC: [u8; 2] = [0x1f, 0x8b];

/// Snapshots and logs shrink about tenfold under gzip, and bombs about a thousandfold.
const GREATEST_EXPANSION: u64 = 200;
/// Output that is allowed whatever its ratio, since a short stretch may be very regular.
const FREE_EXPANSION: u64 = 32 * MIB;

const BYTES_PER_UPDATE: u64 = 8 * MIB;

pub fn open(path: &Path) -> Result<impl Read + use<>> {
    let mut file = File::open(path)?;
    let length = file.metadata()?.len();
    let mut magic = Vec::new();
    file.by_ref().take(GZIP_MAGIC.len() as u64).read_to_end(&mut magic)?;
    let is_gzip = magic == GZIP_MAGIC;

    let file = Metered { input: Cursor::new(magic).chain(file), length, done: 0, progress: None };
    let bytes: Box<dyn Read> = if is_gzip {
        // `Take` is here to count the bytes that the decoder has consumed.
        let decoder = MultiGzDecoder::new(BufReader::new(file).take(u64::MAX));
        Box::new(Gunzip { decoder, produced: 0 })
    } else {
        Box::new(file)
    };
    Ok(DecodeReaderBytesBuilder::new().utf8_passthru(true).strip_bom(true).build(bytes))
}

pub fn snapshot(path: &Path) -> Result<Snapshot> {
    open(path).and_then(Snapshot::read).with_context(|| format!("cannot read {}", path.display()))
}

struct Metered<R> {
    input: R,
    /// Zero for a pipe.
    length: u64,
    done: u64,
    progress: Option<Progress>,
}

impl<R: Read> Read for Metered<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.input.read(buffer)?;
        let updates = self.done / BYTES_PER_UPDATE;
        self.done += count as u64;
        if self.done / BYTES_PER_UPDATE > updates {
            let whole = (self.length > 0).then(|| format!(" of {}", mebibytes(self.length)));
            let text = format!("reading: {}{}", mebibytes(self.done), whole.unwrap_or_default());
            // The old line is erased before the new one is written.
            self.progress = None;
            self.progress = Progress::show(&text);
        }
        Ok(count)
    }
}

struct Gunzip<R> {
    decoder: MultiGzDecoder<io::Take<R>>,
    produced: u64,
}

impl<R: BufRead> Read for Gunzip<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let count = self.decoder.read(buffer).map_err(|error| {
            io::Error::new(error.kind(), format!("the gzip data is truncated or corrupt: {error}"))
        })?;
        self.produced += count as u64;
        let consumed = u64::MAX - self.decoder.get_ref().limit();
        if self.produced > FREE_EXPANSION + consumed * GREATEST_EXPANSION {
            return Err(io::Error::other(format!(
                "the gzip data expands more than {GREATEST_EXPANSION} times, as a bomb does; \
                 if you trust it, unpack it first"
            )));
        }
        Ok(count)
    }
}
