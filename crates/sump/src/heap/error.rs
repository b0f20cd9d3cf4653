use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use std::{fmt, io};

use crate::ParseCollectorError;

/// An allocation that was refused. The heap is whole, and the next safepoint frees all that it can.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct AllocError(pub(super) Refusal);

/// Why an allocation was refused.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum AllocErrorKind {
    /// It would pass the heap's [limit](crate::HeapBuilder::limit). It may fit after a safepoint.
    Limit,
    /// The system refused the memory. It may fit after a safepoint.
    OutOfMemory,
    /// Its size overflows, or its alignment is over 1 MiB. It can never fit.
    Overflow,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Refusal {
    Limit { bytes: usize, limit: usize },
    System { bytes: usize },
    Layout,
}

impl AllocError {
    /// For a collection that is asked to hold more than it can count.
    pub(crate) const OVERFLOW: AllocError = AllocError(Refusal::Layout);

    /// Why it was refused.
    ///
    /// ```
    /// use sump::{AllocErrorKind, Heap};
    ///
    /// let mut heap = Heap::builder().limit(1000).build()?;
    /// let error = heap.mutate(|m| m.try_alloc([0u8; 2000]).unwrap_err());
    /// assert_eq!(error.kind(), AllocErrorKind::Limit);
    /// # Ok::<(), sump::BuildError>(())
    /// ```
    pub fn kind(&self) -> AllocErrorKind {
        match self.0 {
            Refusal::Limit { .. } => AllocErrorKind::Limit,
            Refusal::System { .. } => AllocErrorKind::OutOfMemory,
            Refusal::Layout => AllocErrorKind::Overflow,
        }
    }

    /// For memory outside the heap that the system has refused.
    pub(crate) fn system(bytes: usize) -> Self {
        AllocError(Refusal::System { bytes })
    }
}

impl fmt::Display for AllocError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Refusal::Limit { bytes, limit } => write!(
                f,
                "cannot allocate {bytes} bytes within the heap's limit of {limit}; \
                 drop roots and leave `mutate` so that it can collect, or raise the limit"
            ),
            Refusal::System { bytes } => {
                write!(f, "cannot allocate {bytes} bytes: the system is out of memory")
            }
            Refusal::Layout => f.write_str(
                "cannot allocate an object whose size overflows or whose alignment is over 1 MiB",
            ),
        }
    }
}

impl std::error::Error for AllocError {}

/// Turns a `try_` method into its panicking twin.
pub(crate) trait OrPanic<T> {
    #[track_caller]
    fn or_panic(self) -> T;
}

impl<T> OrPanic<T> for Result<T, AllocError> {
    #[inline(always)]
    fn or_panic(self) -> T {
        #[cold]
        #[track_caller]
        fn refused(error: AllocError) -> ! {
            panic!("{error}")
        }

        match self {
            Ok(value) => value,
            Err(error) => refused(error),
        }
    }
}

/// An option or a `SUMP_` variable that has a bad value.
#[derive(Clone, Debug)]
pub struct BuildError(BuildFault);

/// The option that has a bad value, whether the builder or a variable gave it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum BuildErrorKind {
    /// `SUMP_COLLECTOR` names no collector.
    Collector,
    /// `SUMP_STRESS` is neither 0 nor 1.
    Stress,
    /// The [log](crate::HeapBuilder::log) cannot be opened.
    Log,
    /// The number of [marking threads](crate::HeapBuilder::marking_threads) is out of range.
    MarkingThreads,
    /// The [pause goal](crate::HeapBuilder::pause_goal) is zero.
    PauseGoal,
}

#[derive(Clone, Debug)]
pub(super) enum BuildFault {
    Collector(ParseCollectorError),
    Stress(OsString),
    Log { setting: &'static str, path: PathBuf, error: Arc<io::Error> },
    Threads(usize, usize),
    PauseGoal,
}

impl BuildError {
    /// The option that is at fault.
    pub fn kind(&self) -> BuildErrorKind {
        match self.0 {
            BuildFault::Collector(_) => BuildErrorKind::Collector,
            BuildFault::Stress(_) => BuildErrorKind::Stress,
            BuildFault::Log { .. } => BuildErrorKind::Log,
            BuildFault::Threads(..) => BuildErrorKind::MarkingThreads,
            BuildFault::PauseGoal => BuildErrorKind::PauseGoal,
        }
    }
}

impl From<BuildFault> for BuildError {
    fn from(fault: BuildFault) -> Self {
        BuildError(fault)
    }
}

impl fmt::Display for BuildError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            BuildFault::Collector(error) => write!(f, "SUMP_COLLECTOR: {error}"),
            BuildFault::Stress(value) => {
                write!(f, "SUMP_STRESS: unknown value {value:?}; the values are 0 and 1")
            }
            BuildFault::Log { setting, path, error } => {
                write!(f, "{setting}: cannot append to {path:?}: {error}; name a writable file")
            }
            BuildFault::PauseGoal => {
                f.write_str("the pause goal is zero; choose a longer one, such as 1 ms")
            }
            BuildFault::Threads(threads, most) => {
                write!(f, "cannot mark on {threads} threads; choose from 1 to {most}")
            }
        }
    }
}

impl std::error::Error for BuildError {}
