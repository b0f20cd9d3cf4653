//! Numbers in LEB128, which takes at most half the room of a list of decimals.

const MORE: u8 = 0x80;

#[derive(Default)]
pub struct Packed {
    bytes: Vec<u8>,
    count: u64,
}

impl Packed {
    #[inline]
    pub fn push(&mut self, mut number: u64) {
        while number >= u64::from(MORE) {
            self.bytes.push(number as u8 | MORE);
            number >>= 7;
        }
        self.bytes.push(number as u8);
        self.count += 1;
    }

    pub fn count(&self) -> u64 {
        self.count
    }

    pub fn bytes(&self) -> &[u8] {
        &self.bytes
    }
}

/// Yields the numbers in the bytes of a [`Packed`].
#[derive(Clone)]
pub struct Unpacked<'a>(pub &'a [u8]);

impl Iterator for Unpacked<'_> {
    type Item = u64;

    #[inline]
    fn next(&mut self) -> Option<u64> {
        let mut number = 0;
        for shift in (0..u64::BITS).step_by(7) {
            let byte = *self.0.split_off_first()?;
            number |= u64::from(byte & !MORE) << shift;
            if byte & MORE == 0 {
                break;
            }
        }
        Some(number)
    }
}
