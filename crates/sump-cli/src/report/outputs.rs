//! Where a result goes. All that can fail is tried before the result is measured.

use std::path::{Path, PathBuf};

use anyhow::Result;
use clap::Args;
use serde::Serialize;
use serde::de::IgnoredAny;

use super::baseline::{Baseline, Verdict};
use super::page_file::PageFile;
use super::tables;
use crate::saved::{Origin, Summary};
use crate::{html, terminal};

// A doc comment would replace the summary of each command that takes these.
#[derive(Args)]
pub struct Outputs {
    /// Print JSON instead of a table
    #[arg(long)]
    json: bool,

    /// Also write a page of charts that needs no network
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,

    /// Exit with 3 if time, longest pause or peak RSS is worse than in this saved result
    #[arg(long, value_name = "FILE")]
    baseline: Option<PathBuf>,
}

pub struct Publisher {
    json: bool,
    page: Option<PageFile>,
    baseline: Option<Baseline>,
}

impl Outputs {
    /// `input` is a file that the command reads, which the page must not replace.
    pub fn prepare(&self, input: Option<&Path>) -> Result<Publisher> {
        let inputs = Vec::from_iter(input.into_iter().chain(self.baseline.as_deref()));
        Ok(Publisher {
            json: self.json,
            page: self.html.as_deref().map(|path| PageFile::check(path, &inputs)).transpose()?,
            baseline: self.baseline.as_deref().map(Baseline::open).transpose()?,
        })
    }
}

impl Publisher {
    /// Refuses a baseline that will have nothing to say about such a result.
    pub fn expect<'a>(
        &self,
        origin: &Origin,
        collectors: impl Iterator<Item = &'a str>,
    ) -> Result<()> {
        self.baseline.as_ref().map_or(Ok(()), |baseline| baseline.check(origin, collectors))
    }

    pub fn publish(&self, result: &impl Serialize) -> Result<Verdict> {
        let summary = Summary::of(&serde_json::to_value(result)?)?;
        let verdict = self.baseline.as_ref().map(|baseline| baseline.judge(&summary));
        let text = match &verdict {
            _ if self.json => fold_arrays(&terminal::json(result)?),
            Some(verdict) => tables::render(&summary) + "\n" + &verdict.table,
            None => tables::render(&summary),
        };
        // The measurements are not lost while either form can be written.
        let printed = terminal::print(&text);
        match &self.page {
            Some(page) if page.exists() && summary.measured().next().is_none() => {
                terminal::note(format_args!("no row has figures, so {page} is left as it was"));
            }
            Some(page) => page.write(&html::render(result))?,
            None => {}
        }
        printed.map(|()| verdict.unwrap_or_default())
    }
}

/// Puts each array of plain values in indented JSON on one line, instead of on thousands.
fn fold_arrays(json: &str) -> String {
    let (mut folded, mut in_array) = (String::new(), false);
    for line in json.lines() {
        let bare = line.trim_start();
        let is_value = !bare.starts_with(['{', '['])
            && serde_json::from_str::<IgnoredAny>(bare.trim_end_matches(',')).is_ok();
        if is_value || in_array && bare.starts_with(']') {
            folded.pop();
            folded.extend([bare, "\n"]);
        } else {
            folded.extend([line, "\n"]);
        }
        in_array = is_value;
    }
    folded
}

#[cfg(test)]
mod tests {
    use serde_json::{Value, json};

    use super::*;

    #[test]
    fn folding_arrays_changes_only_white_space() {
        let value =
            json!({"a": [1, -2.5, null], "b": ["\"k\": [", "],"], "c": [[1, 2], [], {"d": 3}]});
        let folded = fold_arrays(&terminal::json(&value).unwrap());
        assert!(folded.contains("\n  \"a\": [1,-2.5,null],\n"), "{folded}");
        assert_eq!(serde_json::from_str::<Value>(&folded).unwrap(), value);
    }
}
