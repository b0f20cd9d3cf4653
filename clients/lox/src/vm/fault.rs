//! Run-time errors, in clox's words.

use std::{io, iter};

use sump::AllocError;

use super::Frame;
use crate::bytecode::Name;
use crate::{Error, Program, limits};

/// Why an instruction could not run. It has changed nothing that the script can see.
pub enum Fault {
    OperandNotNumber,
    OperandsNotNumbers,
    OperandsNotAddable,
    UndefinedVariable(Name),
    UndefinedProperty(Name),
    /// Something other than an instance was asked for its "properties", "fields" or "methods".
    NotInstance(&'static str),
    NotCallable,
    SuperclassNotClass,
    Arity {
        expected: u8,
        got: u8,
    },
    StackOverflow,
    /// A closure does not suit the code that it leads to, as only one from a snapshot can fail to.
    Forged,
    Refused(AllocError),
    StringTooLong(usize),
    Write(io::Error),
}

impl From<AllocError> for Fault {
    fn from(error: AllocError) -> Self {
        Fault::Refused(error)
    }
}

impl Fault {
    /// `pc` is the instruction that failed, and `callers` are the frames below its own.
    pub fn into_error(self, program: &Program, pc: usize, callers: &[Frame]) -> Error {
        let spell = |name| program.spelling(name);
        let message = match self {
            Self::OperandNotNumber => "Operand must be a number.".into(),
            Self::OperandsNotNumbers => "Operands must be numbers.".into(),
            Self::OperandsNotAddable => "Operands must be two numbers or two strings.".into(),
            Self::UndefinedVariable(name) => format!("Undefined variable '{}'.", spell(name)),
            Self::UndefinedProperty(name) => format!("Undefined property '{}'.", spell(name)),
            Self::NotInstance(parts) => format!("Only instances have {parts}."),
            Self::NotCallable => "Can only call functions and classes.".into(),
            Self::SuperclassNotClass => "Superclass must be a class.".into(),
            Self::Arity { expected, got } => {
                format!("Expected {expected} arguments but got {got}.")
            }
            Self::StackOverflow => "Stack overflow.".into(),
            Self::Forged => "A function in the snapshot does not match its code.".into(),
            Self::Refused(error) => {
                // What follows the semicolon is advice for the heap's user, not for the script's.
                let text = error.to_string();
                format!("Out of memory: {}.", text.split(';').next().unwrap_or_default())
            }
            Self::StringTooLong(bytes) => {
                format!("Out of memory: the system has no room for a string of {bytes} bytes.")
            }
            Self::Write(error) => return Error::Write(error),
        };
        Error::Runtime { message, trace: trace(program, pc, callers) }
    }
}

/// A line for each frame, or for those at the two ends of a stack deeper than clox's.
fn trace(program: &Program, pc: usize, callers: &[Frame]) -> Vec<String> {
    let describe = |pc: usize| {
        let line = program.notes[pc].line;
        match program.function_name(pc) {
            Some(name) => format!("[line {line}] in {name}()"),
            None => format!("[line {line}] in script"),
        }
    };
    let omitted = (callers.len() + 1).saturating_sub(limits::FRAMES);
    let mut calls = iter::once(pc).chain(callers.iter().rev().map(|caller| caller.pc - 1));
    let mut lines: Vec<_> = calls.by_ref().take(limits::FRAMES / 2).map(describe).collect();
    if omitted > 0 {
        lines.push(format!("[{omitted} more]"));
    }
    lines.extend(calls.skip(omitted).map(describe));
    lines
}
