//! Gets the answers that the flags left out.

use std::fmt::Display;
use std::io::{self, BufRead, IsTerminal};

use anyhow::{Context, Result, ensure};

use super::Options;
use super::answers::{Answers, parse_memory, parse_pause, parse_yes_or_no};
use crate::terminal;

struct Question {
    flag: &'static str,
    text: &'static str,
    /// What an empty line, or the lack of a terminal, stands for.
    default: &'static str,
}

const PAUSE: Question = Question {
    flag: "--pause",
    text: "What is the longest pause that the program can bear, such as 2ms?",
    default: "none",
};
const MEMORY: Question = Question {
    flag: "--memory",
    text: "What is the most memory that it may use, such as 512MiB?",
    default: "none",
};
const STARTUP: Question =
    Question { flag: "--startup", text: "Does start-up time matter?", default: "no" };
const CACHE: Question =
    Question { flag: "--cache", text: "Does it keep a large, long-lived cache?", default: "no" };
const TUNE: Question =
    Question { flag: "--tune", text: "Do you want to tune the heap's settings?", default: "no" };

pub fn complete(options: &Options) -> Result<Answers> {
    // A question that went to a file would leave the user waiting before a blank screen.
    let can_ask = io::stdin().is_terminal() && io::stderr().is_terminal();
    let mut interview = Interview { can_ask, assumed: Vec::new() };
    let answers = Answers {
        pause_ms: interview.answer(options.pause, &PAUSE, parse_pause)?.0,
        memory_bytes: interview.answer(options.memory, &MEMORY, parse_memory)?.0,
        startup: interview.answer(options.startup, &STARTUP, parse_yes_or_no)?,
        cache: interview.answer(options.cache, &CACHE, parse_yes_or_no)?,
        tune: interview.answer(options.tune, &TUNE, parse_yes_or_no)?,
    };
    if !interview.assumed.is_empty() {
        let assumed = interview.assumed.join(" ");
        terminal::note(format_args!("there is no terminal to ask on, so assuming {assumed}"));
    }
    Ok(answers)
}

struct Interview {
    can_ask: bool,
    assumed: Vec<String>,
}

impl Interview {
    fn answer<T, E: Display>(
        &mut self,
        given: Option<T>,
        question: &Question,
        parse: fn(&str) -> Result<T, E>,
    ) -> Result<T> {
        if let Some(answer) = given {
            return Ok(answer);
        }
        loop {
            let line = if self.can_ask {
                ask(question)?
            } else {
                self.assumed.push(format!("{} {}", question.flag, question.default));
                String::new()
            };
            match parse(if line.is_empty() { question.default } else { &line }) {
                Ok(answer) => return Ok(answer),
                Err(error) => terminal::error(error),
            }
        }
    }
}

fn ask(question: &Question) -> Result<String> {
    terminal::prompt(&format!("{} [{}] ", question.text, question.default));
    let mut line = Vec::new();
    io::stdin().lock().read_until(b'\n', &mut line).context("cannot read the answer")?;
    if !line.ends_with(b"\n") {
        terminal::prompt("\n");
    }
    ensure!(!line.is_empty(), "the input ended before an answer; {} gives it", question.flag);
    Ok(String::from_utf8_lossy(&line).trim().to_owned())
}
