use core::fmt;

/// Why memory could not be allocated. The zone or arena keeps its objects, and can still be used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ZoneError {
    /// The size does not fit in the address space.
    Overflow,
    /// A new segment would pass the [limit](crate::AccountingAllocatorBuilder::limit).
    #[non_exhaustive]
    Limit {
        /// The segment's size.
        bytes: usize,
        /// The limit.
        limit: usize,
    },
    /// The allocator underneath refused a new segment, or the first entry in the accounts for a name.
    #[non_exhaustive]
    OutOfMemory {
        /// The segment's size.
        bytes: usize,
    },
    /// A `Display` or `Debug` implementation returned an error.
    Format,
}

impl fmt::Display for ZoneError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Overflow => f.write_str("the size of the allocation overflows the address space"),
            Self::Limit { bytes, limit } => write!(
                f,
                "a segment of {bytes} bytes does not fit within the allocator's limit of {limit} \
                 bytes; raise the limit, or drop a zone"
            ),
            Self::OutOfMemory { bytes } => {
                write!(f, "out of memory: the allocator refused a segment of {bytes} bytes")
            }
            Self::Format => f.write_str("a formatting implementation returned an error"),
        }
    }
}

impl core::error::Error for ZoneError {}

/// Turns a `try_` call into its twin.
pub(crate) trait OrPanic<T> {
    fn or_panic(self) -> T;
}

impl<T, E: fmt::Display> OrPanic<T> for Result<T, E> {
    #[inline(always)]
    #[track_caller]
    fn or_panic(self) -> T {
        #[cold]
        #[inline(never)]
        #[track_caller]
        fn fail(error: impl fmt::Display) -> ! {
            panic!("{error}")
        }

        match self {
            Ok(value) => value,
            Err(error) => fail(error),
        }
    }
}
