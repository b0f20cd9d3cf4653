//! Registers, instructions and jumps.
//!
//! Temporaries are allocated as a stack, above the locals. An expression is compiled to an
//! [`Expr`], which leaves its last step to whoever uses the value and knows where it should go.
//! By then its temporaries are free again, so it must be used before any other code is emitted.

use super::Compiler;
use crate::bytecode::{Note, Op, Register, THIS};
use crate::limits;

/// Stands for a destination that is not known yet.
pub const LATER: Register = Register::MAX;

/// A value that has not been put anywhere yet.
#[derive(Clone, Copy, Default)]
pub enum Expr {
    #[default]
    Nil,
    Bool(bool),
    Number(f64),
    /// A local, or a temporary that has just been freed.
    In(Register),
    /// The result of an instruction on the given line, which lacks its destination.
    Deferred(Op, u32),
    /// Whether a conditional jump on the given line would be taken.
    Test(Op, u32),
}

/// A left operand that is kept while the right one is compiled.
pub struct Held {
    register: Register,
    /// The local that it is a copy of, and the length of the code after the copying.
    copy_of: Option<(Register, usize)>,
}

/// A place in a function's code.
#[derive(Clone, Copy)]
pub struct Label {
    pub index: usize,
    charged_bytes: usize,
}

impl Compiler<'_> {
    pub(super) fn emit(&mut self, op: Op) {
        self.emit_on(op, self.tokens.previous.line);
    }

    fn emit_on(&mut self, op: Op, line: u32) {
        self.body.code.push((op, Note { line, live: self.body.live }));
        self.body.live = self.body.free;
    }

    pub(super) fn defer(&self, op: Op) -> Expr {
        Expr::Deferred(op, self.tokens.previous.line)
    }

    pub(super) fn test(&self, op: Op) -> Expr {
        Expr::Test(op, self.tokens.previous.line)
    }

    /// Takes the next register.
    pub(super) fn reserve(&mut self) -> Register {
        let register = self.body.free;
        if usize::from(register) == limits::REGISTERS {
            let most = limits::REGISTERS;
            self.tokens.abandon(&format!("Too many values in use; the limit is {most}."));
        } else {
            self.body.free += 1;
        }
        self.body.live = self.body.live.max(self.body.free);
        register
    }

    pub(super) fn store(&mut self, value: Expr, to: Register) {
        match value {
            Expr::Nil => self.emit(Op::Nil { to }),
            Expr::Bool(value) => self.emit(Op::Bool { to, value }),
            Expr::Number(value) => self.emit(Op::Number { to, value }),
            Expr::In(from) if from == to => {}
            Expr::In(from) => self.emit(Op::Move { to, from }),
            Expr::Deferred(mut op, line) => {
                *op.destination() = to;
                self.emit_on(op, line);
            }
            Expr::Test(mut op, line) => {
                *op.branch().1 = 1;
                self.emit_on(op, line);
                self.emit(Op::FalseAndSkip { to });
                self.emit(Op::Bool { to, value: true });
            }
        }
    }

    /// Puts a value in the next register.
    pub(super) fn push(&mut self, value: Expr) -> Register {
        let register = self.reserve();
        self.store(value, register);
        register
    }

    /// A register that holds the value: a local's own, or else the next.
    pub(super) fn operand(&mut self, value: Expr) -> Register {
        match value {
            Expr::In(register) if register < self.body.free => register,
            _ => self.push(value),
        }
    }

    /// As [`operand`](Self::operand), for the next instruction only: the register stays free.
    pub(super) fn last_operand(&mut self, value: Expr) -> Register {
        let free = self.body.free;
        let register = self.operand(value);
        self.body.free = free;
        register
    }

    /// Evaluates a value only for the errors that it may raise.
    pub(super) fn discard(&mut self, value: Expr) {
        if matches!(value, Expr::Deferred(..) | Expr::Test(..)) {
            self.last_operand(value);
        }
    }

    /// Keeps a left operand. A local is copied, since the right operand may assign to it.
    pub(super) fn hold(&mut self, value: Expr) -> Held {
        match value {
            Expr::In(THIS) => Held { register: THIS, copy_of: None },
            Expr::In(local) if local < self.body.free => {
                Held { register: self.push(value), copy_of: Some((local, self.body.code.len())) }
            }
            _ => Held { register: self.push(value), copy_of: None },
        }
    }

    /// Where a held operand is. If no code has followed its copying, the copy is taken back.
    pub(super) fn held(&mut self, held: Held) -> Register {
        match held.copy_of {
            Some((local, length)) if length == self.body.code.len() => {
                self.body.code.pop();
                self.body.free = held.register;
                local
            }
            _ => held.register,
        }
    }

    /// The value's truth, or with `truth` false its opposite, as a test and its line.
    pub(super) fn truth(&mut self, value: Expr, truth: bool) -> (Op, u32) {
        if let Expr::Test(mut op, line) = value {
            *op.branch().0 ^= !truth;
            return (op, line);
        }
        let a = self.last_operand(value);
        (Op::IfTruthy { when: truth, a, jump: 0 }, self.tokens.previous.line)
    }

    pub(super) fn label(&self) -> Label {
        Label { index: self.body.code.len(), charged_bytes: self.body.charged_bytes }
    }

    /// Jumps forward if the value's truth is `truth`, to where the result is [landed](Self::land).
    pub(super) fn jump_if(&mut self, value: Expr, truth: bool) -> Label {
        let (op, line) = self.truth(value, truth);
        self.emit_on(op, line);
        self.charge(3);
        self.label()
    }

    pub(super) fn jump(&mut self) -> Label {
        self.emit(Op::Jump { jump: 0 });
        self.charge(3);
        self.label()
    }

    /// Makes the jump just before `from` come here.
    pub(super) fn land(&mut self, from: Label) {
        self.check_span(from, "Too much code to jump over.");
        let distance = (self.body.code.len() - from.index) as i32;
        match &mut self.body.code[from.index - 1].0 {
            Op::Jump { jump } => *jump = distance,
            test => *test.branch().1 = distance,
        }
    }

    pub(super) fn jump_back(&mut self, to: Label) {
        self.emit(Op::Jump { jump: -((self.body.code.len() + 1 - to.index) as i32) });
    }

    /// Charges for a jump back to `start`.
    pub(super) fn charge_loop(&mut self, start: Label) {
        self.charge(3);
        self.check_span(start, "Loop body too large.");
    }

    fn check_span(&mut self, start: Label, message: &str) {
        if self.body.charged_bytes - start.charged_bytes > limits::JUMP_BYTES {
            self.tokens.error(message);
        }
    }
}
