//! Looking at panics.

use std::panic::{AssertUnwindSafe, catch_unwind};

/// The message of the panic that `body` must end in.
#[track_caller]
pub fn panic_message<R>(body: impl FnOnce() -> R) -> String {
    let Err(payload) = catch_unwind(AssertUnwindSafe(body)) else { panic!("expected a panic") };
    match payload.downcast::<String>() {
        Ok(message) => *message,
        Err(payload) => payload.downcast_ref::<&str>().expect("a panic with a message").to_string(),
    }
}

/// Checks that `body` panics with a message that contains `words`.
#[track_caller]
pub fn assert_panics<R>(words: &str, body: impl FnOnce() -> R) {
    let message = panic_message(body);
    assert!(message.contains(words), "expected {words:?} in {message:?}");
}
