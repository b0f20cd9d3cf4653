//! The peers' worker, on the system allocator.

fn main() -> std::process::ExitCode {
    bench_peers::main()
}
