//! Programs that must not compile, and what the compiler tells their authors.
//!
//! After a change to a message or to the toolchain, rewrite the expected output with
//! `TRYBUILD=overwrite cargo test -p sump-zone --test compile_fail`, and read the difference.

#[test]
#[cfg_attr(miri, ignore = "runs the compiler")]
fn unsound_programs_are_refused() {
    let cases = trybuild::TestCases::new();
    cases.compile_fail("tests/compile_fail/*.rs");
    // With a case that must pass, trybuild builds them all, which evaluates `const` assertions.
    cases.pass("tests/compile_pass/*.rs");
}
