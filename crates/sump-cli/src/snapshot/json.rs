//! A pull parser for JSON that holds one buffer of its input at a time.
//!
//! General parsers refuse the lone surrogates that JavaScript's strings may hold, and limit the
//! depth of a value that is only skipped, such as an allocation trace.

use std::io::Read;

use anyhow::{Error, Result, anyhow};

const BUFFER_BYTES: u64 = 64 << 10;

pub struct Parser<R> {
    input: R,
    buffer: Vec<u8>,
    cursor: usize,
    /// How many bytes came before the buffer.
    passed: u64,
}

impl<R: Read> Parser<R> {
    pub fn new(input: R) -> Self {
        Parser { input, buffer: Vec::new(), cursor: 0, passed: 0 }
    }

    /// The first byte of the next token, which is not consumed. `None` at the end of the input.
    #[inline(always)]
    pub fn token(&mut self) -> Result<Option<u8>> {
        loop {
            match self.peek()? {
                Some(b' ' | b'\n' | b'\r' | b'\t') => self.cursor += 1,
                other => return Ok(other),
            }
        }
    }

    /// Reads an object. `member` is given each key, and must read or skip its value.
    pub fn object(&mut self, mut member: impl FnMut(&mut Self, &[u8]) -> Result<()>) -> Result<()> {
        self.expect(b'{', "an object")?;
        let mut key = Vec::new();
        let mut more = !self.eat(b'}')?;
        while more {
            self.key(&mut key)?;
            member(self, &key)?;
            more = self.continues(b'}')?;
        }
        Ok(())
    }

    /// Reads an array. `element` must read or skip one value.
    #[inline]
    pub fn array(&mut self, mut element: impl FnMut(&mut Self) -> Result<()>) -> Result<()> {
        self.expect(b'[', "an array")?;
        let mut more = !self.eat(b']')?;
        while more {
            element(self)?;
            more = self.continues(b']')?;
        }
        Ok(())
    }

    #[inline(always)]
    pub fn unsigned(&mut self) -> Result<u64> {
        if !matches!(self.token()?, Some(b'0'..=b'9')) {
            return Err(self.unexpected("an unsigned whole number"));
        }
        let mut number = 0u64;
        while let Some(digit @ b'0'..=b'9') = self.peek()? {
            if number >= u64::MAX / 10 {
                return Err(anyhow!("the number at byte {} is too large", self.offset()));
            }
            number = number * 10 + u64::from(digit - b'0');
            self.cursor += 1;
        }
        Ok(number)
    }

    /// Reads a string onto the end of `text`. A lone surrogate becomes U+FFFD.
    pub fn string(&mut self, text: &mut Vec<u8>) -> Result<()> {
        self.expect(b'"', "a string")?;
        // A run of escapes, which is decoded as a whole so that surrogates find their partners.
        let mut units = Vec::new();
        loop {
            let byte = self.peek()?;
            if byte == Some(b'\\') {
                self.cursor += 1;
                units.push(self.escape()?);
                continue;
            }
            if !units.is_empty() {
                text.extend_from_slice(String::from_utf16_lossy(&units).as_bytes());
                units.clear();
            }
            if matches!(byte, None | Some(b'"')) {
                return self.expect(b'"', "the end of a string");
            }
            let rest = &self.buffer[self.cursor..];
            let plain = rest.iter().position(|byte| matches!(byte, b'"' | b'\\'));
            let plain = &rest[..plain.unwrap_or(rest.len())];
            text.extend_from_slice(plain);
            self.cursor += plain.len();
        }
    }

    /// Passes over one value of any depth.
    pub fn skip(&mut self) -> Result<()> {
        let mut closers = Vec::new();
        let mut text = Vec::new();
        loop {
            if closers.last() == Some(&b'}') {
                self.key(&mut text)?;
            }
            match self.token()? {
                Some(opener @ (b'[' | b'{')) => {
                    self.cursor += 1;
                    let closer = if opener == b'[' { b']' } else { b'}' };
                    if !self.eat(closer)? {
                        closers.push(closer);
                        continue;
                    }
                }
                Some(b'"') => self.string(&mut text)?,
                Some(b'-' | b'0'..=b'9' | b't' | b'f' | b'n') => {
                    while let Some(b'+' | b'-' | b'.' | b'0'..=b'9' | b'E' | b'a'..=b'z') =
                        self.peek()?
                    {
                        self.cursor += 1;
                    }
                }
                _ => return Err(self.unexpected("a value")),
            }
            text.clear();
            loop {
                let Some(&closer) = closers.last() else { return Ok(()) };
                if self.continues(closer)? {
                    break;
                }
                closers.pop();
            }
        }
    }

    /// Checks that only white space is left.
    pub fn end(&mut self) -> Result<()> {
        self.token()?.map_or(Ok(()), |_| Err(self.unexpected("the end of the file")))
    }

    fn key(&mut self, key: &mut Vec<u8>) -> Result<()> {
        key.clear();
        self.string(key)?;
        self.expect(b':', "`:`")
    }

    /// Reads what follows a backslash, as a UTF-16 code unit.
    fn escape(&mut self) -> Result<u16> {
        let byte = match self.peek()? {
            Some(byte @ (b'"' | b'\\' | b'/')) => byte,
            Some(b'b') => 0x08,
            Some(b'f') => 0x0c,
            Some(b'n') => b'\n',
            Some(b'r') => b'\r',
            Some(b't') => b'\t',
            Some(b'u') => {
                self.cursor += 1;
                return (0..4).try_fold(0, |unit, _| Ok(unit << 4 | self.hex_digit()?));
            }
            _ => return Err(self.unexpected("an escape")),
        };
        self.cursor += 1;
        Ok(byte.into())
    }

    fn hex_digit(&mut self) -> Result<u16> {
        let digit = self.peek()?.and_then(|byte| char::from(byte).to_digit(16));
        let digit = digit.ok_or_else(|| self.unexpected("a hexadecimal digit"))?;
        self.cursor += 1;
        Ok(digit as u16)
    }

    /// Consumes the comma or the `closer` that follows a value, and says if it was the comma.
    #[inline(always)]
    fn continues(&mut self, closer: u8) -> Result<bool> {
        if self.eat(b',')? {
            return Ok(true);
        }
        self.expect(closer, if closer == b']' { "`,` or `]`" } else { "`,` or `}`" })?;
        Ok(false)
    }

    fn expect(&mut self, byte: u8, expected: &str) -> Result<()> {
        if self.eat(byte)? { Ok(()) } else { Err(self.unexpected(expected)) }
    }

    #[inline(always)]
    fn eat(&mut self, byte: u8) -> Result<bool> {
        let found = self.token()? == Some(byte);
        self.cursor += usize::from(found);
        Ok(found)
    }

    #[inline(always)]
    fn peek(&mut self) -> Result<Option<u8>> {
        match self.buffer.get(self.cursor) {
            Some(&byte) => Ok(Some(byte)),
            None => self.refill(),
        }
    }

    #[cold]
    fn refill(&mut self) -> Result<Option<u8>> {
        self.passed += self.buffer.len() as u64;
        self.cursor = 0;
        self.buffer.clear();
        self.input.by_ref().take(BUFFER_BYTES).read_to_end(&mut self.buffer)?;
        Ok(self.buffer.first().copied())
    }

    fn offset(&self) -> u64 {
        self.passed + self.cursor as u64
    }

    /// The error for the byte that was last peeked at.
    #[cold]
    fn unexpected(&self, expected: &str) -> Error {
        let offset = self.offset();
        match self.buffer.get(self.cursor).map(|byte| byte.escape_ascii()) {
            Some(found) => anyhow!("expected {expected} at byte {offset}, but found `{found}`"),
            None => anyhow!("the file is truncated: it ends after {offset} bytes"),
        }
    }
}
