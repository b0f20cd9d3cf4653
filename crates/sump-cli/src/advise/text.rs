//! Advice as text for people.

use super::advice::{Advice, Choice, Row};
use super::evidence::STARTUP_SECONDS;
use crate::quantity::{mebibytes, milliseconds, percent, seconds};
use crate::terminal::Align::{Left, Right};
use crate::terminal::{Table, printable};

pub fn render(advice: &Advice) -> String {
    let needs = format!("For: {}.\n", advice.answers.summary());
    let basis = match &advice.measured {
        Some(subject) => format!("{needs}Measured: {}\n\n{}", printable(subject), table(advice)),
        None => format!(
            "{needs}Nothing was measured: this follows the manual's decision tree.\n\
             To measure your program: sump advise -- PROGRAM\n"
        ),
    };
    let notes = advice.notes.iter().map(|note| format!("Note: {note}\n")).collect();
    let runner_up = advice.runner_up.iter().map(|it| headline("Runner-up:", it, advice)).collect();
    let sections = [basis, verdict(advice), runner_up, notes, cures(advice)];
    Vec::from_iter(sections.into_iter().filter(|section| !section.is_empty())).join("\n")
}

fn table(advice: &Advice) -> String {
    let startup = format!("paused in first {} ms", STARTUP_SECONDS * 1e3);
    let mut titles = vec!["time", "spread", "longest pause", "peak RSS"];
    titles.extend(advice.answers.startup.then_some(&*startup));
    let columns = titles.iter().map(|&title| (title, Right));
    let mut table = Table::new([("collector", Left)].into_iter().chain(columns));
    for row in &advice.results {
        let figures = [
            row.seconds.map(seconds),
            row.spread.map(percent),
            row.max_pause_ms.map(milliseconds),
            row.peak_rss_bytes.map(mebibytes),
            row.startup_pause_ms.map(milliseconds),
        ];
        let cells = figures.into_iter().take(titles.len()).map(|it| it.unwrap_or("-".into()));
        let remark = row.dropped.as_ref().map(|reason| format!("dropped: {reason}"));
        table.row([row.collector.to_owned()].into_iter().chain(cells), &remark.unwrap_or_default());
    }
    table.render()
}

fn verdict(advice: &Advice) -> String {
    let reason = &advice.reason;
    match (&advice.recommended, &advice.closest) {
        (Some(choice), _) => {
            let ties = match &advice.ties[..] {
                [] => String::new(),
                ties => format!("Within the noise of its time: {}.\n", ties.join(", ")),
            };
            format!("{}{reason}\n{ties}{}", headline("Use", choice, advice), setup(choice))
        }
        (None, Some(choice)) => {
            let closest = headline("Closest:", choice, advice);
            format!("No collector fits.\n{closest}{reason}\n{}", setup(choice))
        }
        (None, None) => format!("No collector fits. {reason}\n"),
    }
}

/// A choice is never named without what it leaks.
fn headline(lead: &str, choice: &Choice, advice: &Advice) -> String {
    let Choice { collector, leaks, .. } = choice;
    let figures = advice.results.iter().find(|row| row.collector == *collector).and_then(figures);
    let warning = leaks.map(|leaks| format!("Warning: {collector} leaks {leaks}.\n"));
    format!("{lead} {collector}{}.\n{}", figures.unwrap_or_default(), warning.unwrap_or_default())
}

fn figures(row: &Row) -> Option<String> {
    Some(format!(
        " ({}, longest pause {}, peak RSS {})",
        seconds(row.seconds?),
        milliseconds(row.max_pause_ms?),
        mebibytes(row.peak_rss_bytes?)
    ))
}

fn setup(choice: &Choice) -> String {
    format!("\n    {}\nor  {}\n", choice.variable, choice.builder)
}

fn cures(advice: &Advice) -> String {
    let title = "The cure may be in the program:\n";
    let items = advice.cures.iter().map(|cure| format!("- {}\n  {}\n", cure.evidence, cure.remedy));
    items.reduce(|all, item| all + &item).map_or(String::new(), |all| format!("{title}{all}"))
}
