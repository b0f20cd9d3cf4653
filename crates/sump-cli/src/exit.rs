//! The exit codes that all commands share, beside 0 for success and 1 for an error.

/// The command line is wrong.
pub const USAGE: u8 = 2;

/// The figures are worse than a baseline, or none fit the budgets. A script can so tell a finding
/// from a failure to measure.
pub const MISSED: u8 = 3;

/// What a shell reports for a process that `signal` ended.
pub fn after_signal(signal: u8) -> u8 {
    128 + signal
}
