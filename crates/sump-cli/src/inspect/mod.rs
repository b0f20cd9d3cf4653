//! `sump inspect`: says what a heap snapshot holds, and what holds it.

mod growth;
mod heap;
mod path;
mod report;
mod tables;
mod types;

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;

use self::growth::Census;
use self::heap::Heap;
use self::path::{Route, Target};
use self::report::Report;
use self::types::Types;
use crate::source;
use crate::terminal::{self, Progress};

const EXAMPLES: &str = "\
Examples:
  sump inspect app.heapsnapshot                  what takes the memory?
  sump inspect app.heapsnapshot --path Session   what holds the nearest Session?
  sump inspect app.heapsnapshot --path @1234     what holds this object?
  sump inspect after.heapsnapshot --since before.heapsnapshot
  sump inspect app.heapsnapshot.gz --json --top 100";

/// Show what takes the memory in a heap snapshot from sump, Node or Chrome, and what holds it
#[derive(Args)]
#[command(after_help = EXAMPLES, allow_negative_numbers = true)]
pub struct Options {
    /// A .heapsnapshot file, which may be gzipped
    file: PathBuf,

    /// How many rows each list has
    #[arg(long, value_name = "N", default_value = "10", value_parser = parse_top)]
    top: usize,

    /// Show the shortest retaining path to an object, such as @1234, or to any of a type
    #[arg(long, value_name = "ID|TYPE")]
    path: Option<Target>,

    /// Show what has grown since this earlier snapshot
    #[arg(long, value_name = "FILE")]
    since: Option<PathBuf>,

    /// Print JSON instead of tables
    #[arg(long)]
    json: bool,
}

fn parse_top(text: &str) -> Result<usize, &'static str> {
    text.parse().map_err(|_| "expected a whole number, such as 20")
}

pub fn main(options: &Options) -> Result<()> {
    // The earlier graph is reduced to a census first, so that only one is ever in memory.
    let earlier = options.since.as_deref().map(|file| analyse(file, None));
    let earlier = earlier.transpose()?.map(|(heap, _)| Census::new(heap));
    let (heap, route) = analyse(&options.file, options.path.as_ref())?;

    let mut report = Report::new(&options.file, &heap, options.top);
    report.path = route.map(|route| route.describe(&heap));
    report.growth = earlier.map(|earlier| earlier.growth(&heap, options.top));
    if options.json {
        terminal::print(&(terminal::json(&report)? + "\n"))
    } else {
        terminal::print(&tables::render(&report))
    }
}

fn analyse(file: &std::path::Path, target: Option<&Target>) -> Result<(Heap, Option<Route>)> {
    let snapshot = source::snapshot(file)?;
    let _progress =
        Progress::show(&format!("finding the dominators of {} nodes", snapshot.nodes.all().len()));
    let types = Types::new(&snapshot);
    let essential = snapshot.essential_edges();
    let route = target.map(|target| Route::find(&snapshot, &types, &essential, target));
    let route = route.transpose()?;
    Ok((Heap::new(snapshot, types, essential), route))
}
