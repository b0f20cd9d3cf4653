//! Chooses a page's encoding.

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

use super::declaration;

/// How much of a page's start is searched for the zero bytes of UTF-16.
const UTF_16_SAMPLE_BYTES: usize = 1024;

/// How much is shown to the detector, from the first byte that is not ASCII.
const GUESS_SAMPLE_BYTES: usize = 1 << 20;

/// Why an encoding was chosen, from the strongest reason to the weakest.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Evidence {
    /// The file opens with a byte-order mark.
    ByteOrderMark,
    /// The caller named the encoding.
    Requested,
    /// Every other byte is zero, as in UTF-16 markup.
    ZeroBytes,
    /// A `meta` element or an XML declaration names the encoding.
    Declared,
    /// The bytes are valid UTF-8, or all but a few are.
    ValidUtf8,
    /// The frequencies of the bytes suggest a legacy encoding. This can be wrong.
    Guessed,
}

pub(super) fn encoding(
    bytes: &[u8],
    requested: Option<&'static Encoding>,
) -> (&'static Encoding, Evidence) {
    if let Some((encoding, _)) = Encoding::for_bom(bytes) {
        (encoding, Evidence::ByteOrderMark)
    } else if let Some(encoding) = requested {
        (encoding, Evidence::Requested)
    } else if let Some(encoding) = unmarked_utf_16(bytes) {
        (encoding, Evidence::ZeroBytes)
    } else if let Some(encoding) = declaration::find(bytes) {
        (encoding, Evidence::Declared)
    } else if is_utf_8(bytes) {
        (UTF_8, Evidence::ValidUtf8)
    } else {
        (guess(bytes), Evidence::Guessed)
    }
}

/// Markup is ASCII in any language, so a page either opens with ASCII or has a good deal of it.
fn unmarked_utf_16(bytes: &[u8]) -> Option<&'static Encoding> {
    let (units, _) = bytes[..bytes.len().min(UTF_16_SAMPLE_BYTES)].as_chunks::<2>();
    let fits = |decode: fn([u8; 2]) -> u16| {
        let is_ascii = |unit: &&[u8; 2]| (1..0x80).contains(&decode(**unit));
        units.iter().take_while(is_ascii).count() >= 3
            || units.iter().filter(is_ascii).count() > (units.len() / 3).max(2)
    };
    if fits(u16::from_le_bytes) {
        Some(UTF_16LE)
    } else {
        fits(u16::from_be_bytes).then_some(UTF_16BE)
    }
}

fn is_utf_8(bytes: &[u8]) -> bool {
    match str::from_utf8(bytes) {
        // ISO-2022-JP is all ASCII bytes, and shifts to kanji with this sequence.
        Ok(text) => !(text.is_ascii() && text.contains("\x1B$B")),
        // A download can stop in the middle of a character.
        Err(error) if error.error_len().is_none() => !bytes[..error.valid_up_to()].is_ascii(),
        Err(_) => is_mostly_utf_8(bytes),
    }
}

/// A stray byte should not garble the rest. Legacy text forms valid sequences only by chance, and
/// far fewer of them than invalid ones.
fn is_mostly_utf_8(bytes: &[u8]) -> bool {
    let (mut valid, mut invalid) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        valid += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        invalid += chunk.invalid().len();
    }
    valid >= 4 * invalid
}

fn guess(bytes: &[u8]) -> &'static Encoding {
    let end = bytes.len().min(Encoding::ascii_valid_up_to(bytes) + GUESS_SAMPLE_BYTES);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Allow);
    detector.feed(&bytes[..end], end == bytes.len());
    detector.guess(None, Utf8Detection::Deny)
}
