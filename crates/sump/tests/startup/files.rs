//! The header, and files on a disk.

use std::fs;
use std::io::{self, Read};

use sump::{Heap, LoadError, StartupSnapshot};

fn snapshot(text: &str) -> StartupSnapshot {
    Heap::new().mutate(|m| m.save(m.alloc_str(text))).unwrap()
}

#[test]
fn a_file_that_is_cut_anywhere_is_truncated() {
    let whole = snapshot("some text");
    for length in 0..whole.as_bytes().len() {
        let read = StartupSnapshot::read(&whole.as_bytes()[..length]);
        assert!(matches!(read, Err(LoadError::Truncated)), "{length}: {read:?}");
    }
}

#[test]
fn a_changed_byte_makes_a_file_foreign_or_newer_or_corrupt() {
    let whole = snapshot("some text");
    for offset in 0..whole.as_bytes().len() {
        let mut bytes = whole.as_bytes().to_vec();
        bytes[offset] ^= 2;
        match (offset, StartupSnapshot::read(&bytes[..])) {
            (0..8, Err(LoadError::Foreign))
            | (8..12, Err(LoadError::Newer { .. }))
            | (12.., Err(LoadError::Corrupt)) => {}
            other => panic!("{other:?}"),
        }
    }
}

#[test]
fn an_endless_stream_is_not_read_to_its_end() {
    assert!(matches!(StartupSnapshot::read(io::repeat(0)), Err(LoadError::Foreign)));
    let padded = StartupSnapshot::read(snapshot("").as_bytes().chain(io::repeat(0)));
    assert!(matches!(padded, Err(LoadError::Corrupt)));
}

#[test]
fn a_length_far_larger_than_the_file_is_truncation() {
    let mut bytes = snapshot("").as_bytes().to_vec();
    bytes[12..20].fill(0xff);
    let checksum = crc32fast::hash(&bytes[..24]);
    bytes[24..28].copy_from_slice(&checksum.to_le_bytes());
    assert!(matches!(StartupSnapshot::read(&bytes[..]), Err(LoadError::Truncated)));
}

#[test]
fn writing_replaces_a_file_without_touching_its_bytes_or_leaving_another() {
    let directory = tempfile::tempdir().unwrap();
    let (path, link) = (directory.path().join("heap"), directory.path().join("link"));
    snapshot("old").write_file(&path).unwrap();
    fs::hard_link(&path, &link).unwrap();
    snapshot("new").write_file(&path).unwrap();
    assert_eq!(fs::read(&path).unwrap(), snapshot("new").as_bytes());
    assert_eq!(fs::read(&link).unwrap(), snapshot("old").as_bytes());

    assert!(snapshot("new").write_file(directory.path()).is_err());
    assert!(snapshot("new").write_file(directory.path().join("x".repeat(5000))).is_err());
    assert_eq!(fs::read_dir(&directory).unwrap().count(), 2);
}
