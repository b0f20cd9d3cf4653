//! Writing the long arrays of a snapshot.

use std::io::{self, Write};

const BUFFER_BYTES: usize = 64 << 10;

/// A buffered writer that keeps its first error, so that a visitor need not return one.
pub(super) struct Json<'a> {
    sink: &'a mut dyn Write,
    buffer: Vec<u8>,
    is_first: bool,
    result: io::Result<()>,
}

impl<'a> Json<'a> {
    pub fn new(sink: &'a mut dyn Write) -> Self {
        Json {
            sink,
            buffer: Vec::with_capacity(BUFFER_BYTES + 256),
            is_first: true,
            result: Ok(()),
        }
    }

    /// Writes `text` as it is. Whatever comes next is the first in its array.
    pub fn raw(&mut self, text: &str) {
        self.buffer.extend_from_slice(text.as_bytes());
        self.is_first = true;
    }

    /// Adds some numbers to an array, on a line of their own.
    #[inline]
    pub fn row<const N: usize>(&mut self, numbers: [u32; N]) {
        for mut number in numbers {
            self.separate();
            let (mut digits, len) = ([0; 10], number.checked_ilog10().unwrap_or(0) as usize + 1);
            for digit in digits[..len].iter_mut().rev() {
                *digit = b'0' + (number % 10) as u8;
                number /= 10;
            }
            // A copy of fixed length is a few moves.
            self.buffer.extend_from_slice(&digits);
            self.buffer.truncate(self.buffer.len() - (digits.len() - len));
        }
        self.end_line();
    }

    /// Adds a string to an array, in ASCII as V8 does.
    pub fn string(&mut self, text: &str) {
        self.separate();
        self.buffer.push(b'"');
        for unit in text.encode_utf16() {
            match u8::try_from(unit) {
                Ok(byte @ (b'"' | b'\\')) => self.buffer.extend([b'\\', byte]),
                Ok(byte @ b' '..=b'~') => self.buffer.push(byte),
                _ => self.buffer.extend(format!("\\u{unit:04x}").bytes()),
            }
        }
        self.buffer.push(b'"');
        self.end_line();
    }

    /// Returns the first error, after which nothing more should be written.
    #[inline]
    pub fn check(&mut self) -> io::Result<()> {
        std::mem::replace(&mut self.result, Ok(()))
    }

    pub fn finish(mut self) -> io::Result<()> {
        self.drain();
        self.result?;
        self.sink.flush()
    }

    #[inline]
    fn separate(&mut self) {
        if !std::mem::take(&mut self.is_first) {
            self.buffer.push(b',');
        }
    }

    #[inline]
    fn end_line(&mut self) {
        self.buffer.push(b'\n');
        if self.buffer.len() >= BUFFER_BYTES {
            self.drain();
        }
    }

    #[cold]
    fn drain(&mut self) {
        if self.result.is_ok() {
            self.result = self.sink.write_all(&self.buffer);
        }
        self.buffer.clear();
    }
}
