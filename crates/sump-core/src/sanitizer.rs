//! Tells AddressSanitizer which heap memory holds no object, so that it reports any use of that.
//!
//! Only `.ci/address-sanitizer` sets `--cfg sump_asan`. Without it these functions are empty.
//!
//! Memory is concealed when a space takes it, frees it or gives it back, and is revealed an object
//! at a time. Objects have no gaps between them, so an overrun into a live neighbour is not seen.
//! The sanitizer itself forgets what it knew of memory that is unmapped.

/// Whether the sanitizer is being told.
pub(crate) const IS_ON: bool = cfg!(sump_asan);

#[cfg(sump_asan)]
// SAFETY: these are the runtime's signatures. It only notes the range, and never accesses it.
unsafe extern "C" {
    #[link_name = "__asan_poison_memory_region"]
    pub(crate) safe fn conceal(start: *const u8, bytes: usize);
    #[link_name = "__asan_unpoison_memory_region"]
    pub(crate) safe fn reveal(start: *const u8, bytes: usize);
}

/// Makes any use of these words an error.
#[cfg(not(sump_asan))]
#[inline(always)]
pub(crate) fn conceal(_start: *const u8, _bytes: usize) {}

/// Allows the use of these words.
#[cfg(not(sump_asan))]
#[inline(always)]
pub(crate) fn reveal(_start: *const u8, _bytes: usize) {}
