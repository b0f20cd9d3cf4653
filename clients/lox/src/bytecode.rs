//! What the compiler makes and the machine runs.
//!
//! A call's frame is a window of registers on one stack:
//!
//! | Register | Holds |
//! |---|---|
//! | 0 | the closure being run, and then its result |
//! | 1 | `this`, in a method |
//! | 2... | the arguments, the other locals, and then temporaries |
//!
//! The caller builds the first registers of that window at the top of its own, so a call copies
//! nothing.

use sump::{Save, Trace};

/// An index into the current frame.
pub(crate) type Register = u16;

pub(crate) const CALLEE: Register = 0;
pub(crate) const THIS: Register = 1;

/// An identifier, as an index into [`Program::names`]. It is also the slot of that global.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Trace, Save)]
pub(crate) struct Name(pub u32);

impl Name {
    pub const INIT: Name = Name(0);
    pub const CLOCK: Name = Name(1);
    /// The spellings of the constants above.
    pub const PREDEFINED: [&str; 2] = ["init", "clock"];
}

/// A place in the source that names a property, as an index into [`Program::sites`]. Each has an
/// inline cache.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Site(pub u32);

/// One instruction. It writes to `to`. A `jump` counts from the next instruction, and a
/// conditional one is taken if its test comes out as `when`.
#[derive(Clone, Copy, Debug)]
#[repr(u8)]
pub(crate) enum Op {
    Move {
        to: Register,
        from: Register,
    },
    Nil {
        to: Register,
    },
    Bool {
        to: Register,
        value: bool,
    },
    /// Loads `false`, and skips the instruction that would load `true`.
    FalseAndSkip {
        to: Register,
    },
    Number {
        to: Register,
        value: f64,
    },
    String {
        to: Register,
        index: u32,
    },

    DefineGlobal {
        from: Register,
        name: Name,
    },
    GetGlobal {
        to: Register,
        name: Name,
    },
    SetGlobal {
        from: Register,
        name: Name,
    },
    GetUpvalue {
        to: Register,
        index: u8,
    },
    SetUpvalue {
        from: Register,
        index: u8,
    },
    GetProperty {
        to: Register,
        object: Register,
        site: Site,
    },
    SetProperty {
        from: Register,
        object: Register,
        site: Site,
    },
    GetSuper {
        to: Register,
        this: Register,
        class: Register,
        site: Site,
    },

    Negate {
        to: Register,
        a: Register,
    },
    Add {
        to: Register,
        a: Register,
        b: Register,
    },
    Subtract {
        to: Register,
        a: Register,
        b: Register,
    },
    Multiply {
        to: Register,
        a: Register,
        b: Register,
    },
    Divide {
        to: Register,
        a: Register,
        b: Register,
    },
    AddNumber {
        to: Register,
        a: Register,
        b: f64,
    },
    SubtractNumber {
        to: Register,
        a: Register,
        b: f64,
    },

    Jump {
        jump: i32,
    },
    IfTruthy {
        when: bool,
        a: Register,
        jump: i32,
    },
    IfNil {
        when: bool,
        a: Register,
        jump: i32,
    },
    IfEqual {
        when: bool,
        a: Register,
        b: Register,
        jump: i32,
    },
    IfLess {
        when: bool,
        a: Register,
        b: Register,
        jump: i32,
    },
    IfEqualNumber {
        when: bool,
        a: Register,
        jump: i32,
        b: f64,
    },
    IfLessNumber {
        when: bool,
        a: Register,
        jump: i32,
        b: f64,
    },
    IfGreaterNumber {
        when: bool,
        a: Register,
        jump: i32,
        b: f64,
    },

    Call {
        arguments: u8,
        frame: Register,
    },
    /// Looks a method up and calls it, without making a bound method.
    Invoke {
        arguments: u8,
        frame: Register,
        site: Site,
    },
    InvokeSuper {
        arguments: u8,
        frame: Register,
        class: Register,
        site: Site,
    },
    /// `close` is set in a function whose locals are captured.
    Return {
        close: bool,
        from: Register,
    },

    Closure {
        to: Register,
        function: u32,
    },
    /// Moves the captured variables in `first` and above off the stack.
    Close {
        first: Register,
    },
    Class {
        to: Register,
        name: Name,
    },
    Inherit {
        class: Register,
        superclass: Register,
    },
    Method {
        class: Register,
        closure: Register,
        name: Name,
    },
    Print {
        from: Register,
    },
}

impl Op {
    /// Where an instruction that only computes a value puts it.
    pub fn destination(&mut self) -> &mut Register {
        match self {
            Op::String { to, .. }
            | Op::GetGlobal { to, .. }
            | Op::GetUpvalue { to, .. }
            | Op::GetProperty { to, .. }
            | Op::GetSuper { to, .. }
            | Op::Negate { to, .. }
            | Op::Add { to, .. }
            | Op::Subtract { to, .. }
            | Op::Multiply { to, .. }
            | Op::Divide { to, .. }
            | Op::AddNumber { to, .. }
            | Op::SubtractNumber { to, .. }
            | Op::Closure { to, .. }
            | Op::Class { to, .. } => to,
            _ => unreachable!("{self:?} is never deferred"),
        }
    }

    /// The outcome on which a conditional jump is taken, and its distance.
    pub fn branch(&mut self) -> (&mut bool, &mut i32) {
        match self {
            Op::IfTruthy { when, jump, .. }
            | Op::IfNil { when, jump, .. }
            | Op::IfEqual { when, jump, .. }
            | Op::IfLess { when, jump, .. }
            | Op::IfEqualNumber { when, jump, .. }
            | Op::IfLessNumber { when, jump, .. }
            | Op::IfGreaterNumber { when, jump, .. } => (when, jump),
            _ => unreachable!("{self:?} is not a test"),
        }
    }
}

/// What only errors and safepoints need to know about an instruction.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Note {
    pub line: u32,
    /// Before the instruction runs, the registers from this one up hold nothing of use.
    pub live: Register,
}

/// Where a new closure finds a variable that it captures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Capture {
    Local(Register),
    Upvalue(u8),
}

/// All that a call needs to know about a function.
#[derive(Clone, Copy, Debug, Trace, Save)]
pub(crate) struct Entry {
    pub pc: u32,
    pub arity: u8,
}

#[derive(Debug)]
pub(crate) struct Function {
    /// The script itself has none.
    pub name: Option<Name>,
    pub entry: Entry,
    pub captures: Vec<Capture>,
}

/// A compiled script.
#[derive(Debug)]
pub struct Program {
    pub(crate) code: Vec<Op>,
    /// One for each instruction.
    pub(crate) notes: Vec<Note>,
    /// In the order of their code, which ends with the script's.
    pub(crate) functions: Vec<Function>,
    pub(crate) names: Vec<Box<str>>,
    pub(crate) strings: Vec<Box<str>>,
    pub(crate) sites: Vec<Name>,
    /// The registers of the largest frame.
    pub(crate) widest_frame: usize,
}

impl Program {
    /// A class in a forged snapshot may have a name that the program lacks.
    pub(crate) fn spelling(&self, name: Name) -> &str {
        self.names.get(name.0 as usize).map_or("?", |spelling| spelling)
    }

    /// The name of the function that instruction `pc` belongs to.
    pub(crate) fn function_name(&self, pc: usize) -> Option<&str> {
        let after = self.functions.partition_point(|function| function.entry.pc as usize <= pc);
        self.functions[after - 1].name.map(|name| self.spelling(name))
    }
}
