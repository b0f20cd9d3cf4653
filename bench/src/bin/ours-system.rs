//! sump's worker, on the system allocator.

fn main() -> std::process::ExitCode {
    bench_ours::main()
}
