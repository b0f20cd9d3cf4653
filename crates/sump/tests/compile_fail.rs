//! Programs that must not compile, and what the compiler tells their authors.
//!
//! After a change to a message or to the toolchain, rewrite the expected output with
//! `TRYBUILD=overwrite cargo test -p sump --test compile_fail`, and read the difference.

#[test]
#[cfg_attr(miri, ignore = "runs the compiler")]
fn unsound_programs_are_refused() {
    trybuild::TestCases::new().compile_fail("tests/compile_fail/*.rs");
}
