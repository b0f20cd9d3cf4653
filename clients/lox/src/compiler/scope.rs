//! The state of one function, and the resolution of variables to registers, upvalues and globals.

use super::Compiler;
use crate::bytecode::{Capture, Name, Note, Op, Register, THIS};
use crate::limits;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Script,
    Function,
    Method,
    Initializer,
}

struct Local<'s> {
    name: &'s str,
    depth: usize,
    /// Its initializer has ended.
    ready: bool,
    captured: bool,
}

/// A function that is being compiled.
pub struct Body<'s> {
    pub role: Role,
    pub arity: usize,
    pub code: Vec<(Op, Note)>,
    pub captures: Vec<Capture>,
    /// An inner function captures one of its locals.
    pub is_captured: bool,
    /// In the order of their registers, from [`THIS`].
    locals: Vec<Local<'s>>,
    depth: usize,
    /// The first register that is not in use.
    pub free: Register,
    /// The most that `free` has been since the last instruction.
    pub live: Register,
    pub charged_bytes: usize,
    pub charged_constants: usize,
}

impl Body<'_> {
    pub fn new(role: Role) -> Self {
        let name = if matches!(role, Role::Method | Role::Initializer) { "this" } else { "" };
        Body {
            role,
            arity: 0,
            code: Vec::new(),
            captures: Vec::new(),
            is_captured: false,
            locals: vec![Local { name, depth: 0, ready: true, captured: false }],
            depth: 0,
            free: THIS + 1,
            live: THIS + 1,
            charged_bytes: 0,
            charged_constants: 0,
        }
    }

    /// Frees every register but those of the locals, as between statements.
    pub fn drop_temporaries(&mut self) {
        self.free = register_of(self.locals.len());
        self.live = self.free;
    }

    /// Makes the newest local readable.
    pub fn mark_ready(&mut self) {
        self.locals.last_mut().expect("the first local is never removed").ready = true;
    }

    pub fn begin_scope(&mut self) {
        self.depth += 1;
    }

    pub fn is_top_level(&self) -> bool {
        self.depth == 0
    }
}

fn register_of(local: usize) -> Register {
    THIS + local as Register
}

#[derive(Clone, Copy)]
pub enum Variable {
    Local(Register),
    Upvalue(u8),
    Global(Name),
}

impl<'s> Compiler<'s> {
    pub(super) fn end_scope(&mut self) {
        let Body { locals, depth, .. } = &mut self.body;
        *depth -= 1;
        let kept = locals.partition_point(|local| local.depth <= *depth);
        let ended = locals.split_off(kept);
        if ended.iter().any(|local| local.captured) {
            self.emit(Op::Close { first: register_of(kept) });
        }
        self.charge(ended.len());
        self.body.drop_temporaries();
    }

    /// Adds a local, whose value is to be the next one pushed.
    pub(super) fn declare_local(&mut self, name: &'s str) {
        let Body { locals, depth, .. } = &mut self.body;
        if locals.iter().any(|local| local.depth == *depth && local.name == name) {
            self.tokens.error("Already a variable with this name in this scope.");
        }
        if locals.len() == limits::LOCALS {
            return self.tokens.error("Too many local variables in function.");
        }
        locals.push(Local { name, depth: *depth, ready: false, captured: false });
    }

    pub(super) fn resolve(&mut self, name: &'s str) -> Variable {
        let bodies = self.enclosing.iter_mut().chain([&mut self.body]);
        // The functions between the use and the declaration, innermost first.
        let mut between = Vec::new();
        for body in bodies.rev() {
            let Some(index) = body.locals.iter().rposition(|local| local.name == name) else {
                between.push(body);
                continue;
            };
            if !body.locals[index].ready {
                self.tokens.error("Can't read local variable in its own initializer.");
            }
            body.locals[index].captured |= !between.is_empty();
            body.is_captured |= !between.is_empty();

            let mut capture = Capture::Local(register_of(index));
            for Body { captures, .. } in between.into_iter().rev() {
                let index = captures.iter().position(|&known| known == capture);
                let index = index.unwrap_or(captures.len());
                if index == limits::UPVALUES {
                    self.tokens.error("Too many closure variables in function.");
                } else if index == captures.len() {
                    captures.push(capture);
                }
                capture = Capture::Upvalue(index as u8);
            }
            return match capture {
                Capture::Local(register) => Variable::Local(register),
                Capture::Upvalue(index) => Variable::Upvalue(index),
            };
        }
        Variable::Global(self.name_constant(name))
    }
}
