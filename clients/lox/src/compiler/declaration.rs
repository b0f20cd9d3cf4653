//! Declarations of variables, functions and classes.

use std::mem;

use super::emit::{Expr, LATER};
use super::scanner::Kind;
use super::scope::{Body, Role};
use super::{ClassKind, Compiler, append};
use crate::bytecode::{Entry, Function, Name, Op};
use crate::limits;

impl<'s> Compiler<'s> {
    pub(super) fn declaration(&mut self) {
        if self.tokens.eat(Kind::Class) {
            self.class_declaration();
        } else if self.tokens.eat(Kind::Fun) {
            self.fun_declaration();
        } else if self.tokens.eat(Kind::Var) {
            self.var_declaration();
        } else {
            self.statement();
        }
        self.tokens.recover();
    }

    /// Takes the name of a new variable, and returns it too if that is a global.
    fn declare(&mut self, message: &str) -> (&'s str, Option<Name>) {
        let text = self.tokens.expect(Kind::Identifier, message);
        if self.body.is_top_level() {
            return (text, Some(self.name_constant(text)));
        }
        self.declare_local(text);
        (text, None)
    }

    /// Gives the variable just declared its first value.
    fn define(&mut self, global: Option<Name>, value: Expr) {
        if let Some(name) = global {
            let from = self.operand(value);
            self.emit(Op::DefineGlobal { name, from });
            self.charge(2);
        } else {
            self.push(value);
            self.body.mark_ready();
        }
        self.body.drop_temporaries();
    }

    pub(super) fn var_declaration(&mut self) {
        let (_, global) = self.declare("Expect variable name.");
        let value = if self.tokens.eat(Kind::Equal) {
            self.expression()
        } else {
            self.charge(1);
            Expr::Nil
        };
        self.tokens.expect(Kind::Semicolon, "Expect ';' after variable declaration.");
        self.define(global, value);
    }

    fn fun_declaration(&mut self) {
        let (name, global) = self.declare("Expect function name.");
        // It may call itself.
        self.body.mark_ready();
        let closure = self.function(name, Role::Function);
        self.define(global, closure);
    }

    fn function(&mut self, name: &'s str, role: Role) -> Expr {
        self.enclosing.push(mem::replace(&mut self.body, Body::new(role)));
        self.body.begin_scope();
        self.nested(|this| {
            this.parameters();
            this.tokens.expect(Kind::LeftBrace, "Expect '{' before function body.");
            this.block();
        });
        let (name, captures) = (self.name(name), self.body.captures.len());
        let function = self.finish_function(Some(name));
        self.body = self.enclosing.pop().expect("it was pushed above");
        self.charge_constant();
        self.charge(2 + 2 * captures);
        self.defer(Op::Closure { to: LATER, function })
    }

    fn parameters(&mut self) {
        self.tokens.expect(Kind::LeftParen, "Expect '(' after function name.");
        let mut more = !self.tokens.at(Kind::RightParen);
        while more {
            self.body.arity += 1;
            if self.body.arity > limits::ARGUMENTS {
                self.tokens.error_at_next("Can't have more than 255 parameters.");
            }
            self.declare("Expect parameter name.");
            self.define(None, Expr::In(self.body.free));
            more = self.tokens.eat(Kind::Comma);
        }
        self.tokens.expect(Kind::RightParen, "Expect ')' after parameters.");
    }

    /// Moves the current function into the program, and returns its index.
    pub(super) fn finish_function(&mut self, name: Option<Name>) -> u32 {
        self.return_nothing();
        let (body, program) = (&mut self.body, &mut self.program);
        let entry = Entry { pc: program.code.len() as u32, arity: body.arity as u8 };
        for (mut op, note) in body.code.drain(..) {
            if let Op::Return { close, .. } = &mut op {
                *close = body.is_captured;
            }
            program.code.push(op);
            program.notes.push(note);
            program.widest_frame = program.widest_frame.max(note.live.into());
        }
        let captures = mem::take(&mut body.captures);
        append(&mut program.functions, Function { name, entry, captures })
    }

    fn class_declaration(&mut self) {
        let (text, global) = self.declare("Expect class name.");
        let name = global.unwrap_or_else(|| self.name_constant(text));
        self.charge(2);
        self.define(global, self.defer(Op::Class { to: LATER, name }));

        let outer = self.class.replace(ClassKind::Base);
        if self.tokens.eat(Kind::Less) {
            self.inherit(text);
        }
        let class = self.variable(text);
        let class = self.operand(class);
        self.tokens.expect(Kind::LeftBrace, "Expect '{' before class body.");
        while !self.tokens.at(Kind::RightBrace) && !self.tokens.at(Kind::End) {
            let text = self.tokens.expect(Kind::Identifier, "Expect method name.");
            let name = self.name_constant(text);
            let role = if name == Name::INIT { Role::Initializer } else { Role::Method };
            let closure = self.function(text, role);
            let closure = self.last_operand(closure);
            self.emit(Op::Method { class, closure, name });
            self.charge(2);
        }
        self.tokens.expect(Kind::RightBrace, "Expect '}' after class body.");
        self.charge(1);
        if mem::replace(&mut self.class, outer) == Some(ClassKind::Derived) {
            self.end_scope();
        }
        self.body.drop_temporaries();
    }

    /// Opens a scope in which the superclass is the local `super`, for the methods to capture.
    fn inherit(&mut self, class: &'s str) {
        let text = self.tokens.expect(Kind::Identifier, "Expect superclass name.");
        let value = self.variable(text);
        if text == class {
            self.tokens.error("A class can't inherit from itself.");
        }
        let superclass = self.body.free;
        self.body.begin_scope();
        self.declare_local("super");
        self.define(None, value);
        let class = self.variable(class);
        let class = self.last_operand(class);
        self.emit(Op::Inherit { class, superclass });
        self.charge(1);
        self.class = Some(ClassKind::Derived);
    }
}
