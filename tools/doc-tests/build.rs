//! Makes each page that has Rust the documentation of a module, so that none can be forgotten.

use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs};

/// Its examples need Node, so they are sump-node's doc tests.
const TESTED_ELSEWHERE: &str = "node.md";

fn main() -> Result<(), Box<dyn Error>> {
    let repository = Path::new(&env::var("CARGO_MANIFEST_DIR")?).join("../..");
    let (readme, docs) = (repository.join("README.md"), repository.join("docs"));
    for input in [&readme, &docs] {
        println!("cargo::rerun-if-changed={}", input.display());
    }
    let mut pages = vec![readme];
    find_pages(&docs, &mut pages)?;

    let mut modules = String::new();
    for page in pages.iter().filter(|page| !page.ends_with(TESTED_ELSEWHERE)) {
        let name = page.strip_prefix(&repository)?.display().to_string();
        let module = name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), "_");
        let text = fs::read_to_string(page)?;
        if text.contains("```rust") {
            writeln!(modules, "#[doc = include_str!({page:?})]\nmod {module} {{}}")?;
        }
        if let Some(index) = text.lines().position(opts_out) {
            let problem = format!("{name}:{}: every example must run as a test", index + 1);
            writeln!(
                modules,
                "/// ```\n/// panic!({problem:?});\n/// ```\nmod {module}_all_run {{}}"
            )?;
        }
    }
    Ok(fs::write(Path::new(&env::var("OUT_DIR")?).join("pages.rs"), modules)?)
}

fn find_pages(folder: &Path, pages: &mut Vec<PathBuf>) -> std::io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            find_pages(&path, pages)?;
        } else if path.extension().is_some_and(|extension| extension == "md") {
            pages.push(path);
        }
    }
    Ok(())
}

/// Whether the line opens a block of Rust that rustdoc would not run.
fn opts_out(line: &str) -> bool {
    let tags = line.trim_start().strip_prefix("```").unwrap_or_default();
    tags.split([',', ' ']).any(|tag| tag.starts_with("ignore") || ["no_run", "rs"].contains(&tag))
}
