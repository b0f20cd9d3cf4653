//! A snapshot's bytes: the header that guards them, and their way to and from a file.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read, Write};
use std::path::{Path, PathBuf};
use std::{fmt, process};

use super::LoadError;

/// As in PNG, it shows up a transfer that drops the high bit or changes line ends.
const MAGIC: &[u8; 8] = b"\x89sump\r\n\x1a";
pub(super) const VERSION: u32 = 1;
pub(super) const HEADER_BYTES: usize = 28;

/// A saved graph, which holds no address and can be loaded by another process, on any collector.
///
/// ```
/// use sump::{Gc, Heap, Member, Save, StartupSnapshot, Trace};
///
/// #[derive(Trace, Save)]
/// struct Link<'gc>(Member<'gc, Link<'gc>>);
///
/// let saved = Heap::new().mutate(|m| {
///     let link = m.alloc(Link(Member::null()));
///     link.0.set(m, Some(link));
///     m.save(link)
/// })?;
/// let snapshot = StartupSnapshot::read(saved.as_bytes())?;
/// Heap::new().mutate(|m| {
///     let link: Gc<Link> = m.load(&snapshot).unwrap();
///     assert!(Gc::ptr_eq(link.0.get().unwrap(), link));
/// });
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Clone)]
pub struct StartupSnapshot {
    /// A header, and a body that matches it.
    bytes: Vec<u8>,
}

impl StartupSnapshot {
    /// Fills in the header, for which `bytes` starts with room.
    pub(super) fn seal(mut bytes: Vec<u8>) -> Self {
        let (header, body) = bytes.split_at_mut(HEADER_BYTES);
        header[..8].copy_from_slice(MAGIC);
        header[8..12].copy_from_slice(&VERSION.to_le_bytes());
        header[12..20].copy_from_slice(&(body.len() as u64).to_le_bytes());
        header[20..24].copy_from_slice(&checksum(body));
        let of_header = checksum(&header[..24]);
        header[24..].copy_from_slice(&of_header);
        StartupSnapshot { bytes }
    }

    /// Reads a snapshot, which is all that `reader` holds, and checks its version and checksum.
    pub fn read(mut reader: impl Read) -> Result<Self, LoadError> {
        let mut bytes = Vec::new();
        reader.by_ref().take(HEADER_BYTES as u64).read_to_end(&mut bytes)?;
        let length = body_length(&bytes)?;
        // The buffer grows with what arrives, and not with what the header claims.
        let found = reader.take(length.saturating_add(1)).read_to_end(&mut bytes)? as u64;
        if found < length {
            return Err(LoadError::Truncated);
        }
        if found > length || bytes[20..24] != checksum(&bytes[HEADER_BYTES..]) {
            return Err(LoadError::Corrupt);
        }
        Ok(StartupSnapshot { bytes })
    }

    /// The contents of its file.
    pub fn as_bytes(&self) -> &[u8] {
        &self.bytes
    }

    /// Writes a new file beside `path`, and renames it once it is on the disk. So on an error, or
    /// after a crash, a file that was at `path` is still whole.
    ///
    /// That file's permissions are kept, and a symbolic link to it is followed. Anything at `path`
    /// that is not a regular file is refused.
    pub fn write_file(&self, path: impl AsRef<Path>) -> io::Result<()> {
        let path = fs::canonicalize(&path).unwrap_or_else(|_| path.as_ref().to_owned());
        let previous = fs::metadata(&path).ok();
        if previous.as_ref().is_some_and(|previous| !previous.is_file()) {
            return Err(io::Error::new(ErrorKind::InvalidInput, "it is not a regular file"));
        }
        let (temporary, file) = create_beside(&path)?;
        let fill = |mut file: File| {
            previous.map_or(Ok(()), |previous| file.set_permissions(previous.permissions()))?;
            file.write_all(&self.bytes)?;
            file.sync_all()
        };
        fill(file)
            .and_then(|()| fs::rename(&temporary, &path))
            .inspect_err(|_| _ = fs::remove_file(&temporary))
    }

    pub(super) fn body(&self) -> &[u8] {
        &self.bytes[HEADER_BYTES..]
    }
}

impl fmt::Debug for StartupSnapshot {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StartupSnapshot").field("bytes", &self.bytes.len()).finish()
    }
}

fn checksum(bytes: &[u8]) -> [u8; 4] {
    crc32fast::hash(bytes).to_le_bytes()
}

/// Checks as much of a header as there is. A later version may keep only the first two fields.
fn body_length(header: &[u8]) -> Result<u64, LoadError> {
    fn field<const N: usize>(header: &[u8], offset: usize) -> Result<[u8; N], LoadError> {
        header.get(offset..).and_then(<[u8]>::first_chunk).copied().ok_or(LoadError::Truncated)
    }

    if header.iter().zip(MAGIC).any(|(found, expected)| found != expected) {
        return Err(LoadError::Foreign);
    }
    let version = u32::from_le_bytes(field(header, 8)?);
    if version > VERSION {
        return Err(LoadError::Newer { version });
    }
    if field(header, 24)? != checksum(&header[..24]) || version == 0 {
        return Err(LoadError::Corrupt);
    }
    field(header, 12).map(u64::from_le_bytes)
}

/// Creates a file that no one else is writing, in the directory of `path`.
fn create_beside(path: &Path) -> io::Result<(PathBuf, File)> {
    let mut attempt = 0_u64;
    loop {
        let temporary = path.with_file_name(format!(".sump-{}-{attempt}.tmp", process::id()));
        match File::create_new(&temporary) {
            Err(error) if error.kind() == ErrorKind::AlreadyExists => attempt += 1,
            created => return Ok((temporary, created?)),
        }
    }
}
