//! Stops a build for a system that is not Unix. A `compile_error!` would be lost among the errors
//! of the imports that such a system lacks.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    if std::env::var_os("CARGO_CFG_UNIX").is_none() {
        println!(
            "cargo::error=the `sump` command needs Unix's process groups, so on Windows build it \
             under WSL; the `sump` library has no such need"
        );
    }
}
