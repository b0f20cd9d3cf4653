//! Taking a file apart, and making one of any bytes.

use sump::StartupSnapshot;

const HEADER_BYTES: usize = 28;

pub fn body(snapshot: &StartupSnapshot) -> Vec<u8> {
    snapshot.as_bytes()[HEADER_BYTES..].to_vec()
}

/// Gives any bytes the header that the manual describes.
pub fn sealed(body: &[u8]) -> StartupSnapshot {
    let mut file = b"\x89sump\r\n\x1a\x01\0\0\0".to_vec();
    file.extend((body.len() as u64).to_le_bytes());
    file.extend(crc32fast::hash(body).to_le_bytes());
    file.extend(crc32fast::hash(&file).to_le_bytes());
    file.extend(body);
    StartupSnapshot::read(&file[..]).unwrap()
}

/// Where the values start in a `body` whose fingerprint's length takes two bytes.
pub fn values_start(body: &[u8]) -> usize {
    2 + usize::from(body[0] & 0x7f) + (usize::from(body[1]) << 7)
}
