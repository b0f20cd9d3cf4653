//! Statements.

use super::Compiler;
use super::emit::Expr;
use super::scanner::Kind;
use super::scope::Role;
use crate::bytecode::{Op, THIS};

impl Compiler<'_> {
    pub(super) fn statement(&mut self) {
        self.nested(|this| {
            let parse = match this.tokens.next.kind {
                Kind::Print => Self::print_statement,
                Kind::If => Self::if_statement,
                Kind::While => Self::while_statement,
                Kind::For => Self::for_statement,
                Kind::Return => Self::return_statement,
                Kind::LeftBrace => Self::block_statement,
                _ => return this.expression_statement(),
            };
            this.tokens.advance();
            parse(this);
        });
        self.body.drop_temporaries();
    }

    /// The declarations after a `{`, and the `}`.
    pub(super) fn block(&mut self) {
        while !self.tokens.at(Kind::RightBrace) && !self.tokens.at(Kind::End) {
            self.declaration();
        }
        self.tokens.expect(Kind::RightBrace, "Expect '}' after block.");
    }

    fn block_statement(&mut self) {
        self.body.begin_scope();
        self.block();
        self.end_scope();
    }

    fn expression_before(&mut self, end: Kind, message: &str) -> Expr {
        let value = self.expression();
        self.tokens.expect(end, message);
        value
    }

    fn expression_statement(&mut self) {
        let value = self.expression_before(Kind::Semicolon, "Expect ';' after expression.");
        self.discard(value);
        self.charge(1);
    }

    fn print_statement(&mut self) {
        let value = self.expression_before(Kind::Semicolon, "Expect ';' after value.");
        let from = self.operand(value);
        self.emit(Op::Print { from });
        self.charge(1);
    }

    /// A chain of `else if`s is a loop here, so that its length does not count as nesting.
    fn if_statement(&mut self) {
        let mut exits = Vec::new();
        loop {
            self.tokens.expect(Kind::LeftParen, "Expect '(' after 'if'.");
            let condition = self.expression_before(Kind::RightParen, "Expect ')' after condition.");
            let otherwise = self.jump_if(condition, false);
            self.charge(1);
            self.statement();
            let has_else = self.tokens.at(Kind::Else);
            if has_else {
                exits.push(self.jump());
            } else {
                self.charge(3);
            }
            self.land(otherwise);
            self.charge(1);
            if !self.tokens.eat(Kind::Else) {
                break;
            }
            if !self.tokens.eat(Kind::If) {
                self.statement();
                break;
            }
        }
        exits.into_iter().for_each(|exit| self.land(exit));
    }

    fn while_statement(&mut self) {
        let start = self.label();
        self.tokens.expect(Kind::LeftParen, "Expect '(' after 'while'.");
        let condition = self.expression_before(Kind::RightParen, "Expect ')' after condition.");
        let exit = self.jump_if(condition, false);
        self.charge(1);
        self.statement();
        self.charge_loop(start);
        self.jump_back(start);
        self.land(exit);
        self.charge(1);
    }

    fn for_statement(&mut self) {
        self.body.begin_scope();
        self.tokens.expect(Kind::LeftParen, "Expect '(' after 'for'.");
        if self.tokens.eat(Kind::Var) {
            self.var_declaration();
        } else if !self.tokens.eat(Kind::Semicolon) {
            self.expression_statement();
        }

        let start = self.label();
        let exit = (!self.tokens.eat(Kind::Semicolon)).then(|| {
            let condition =
                self.expression_before(Kind::Semicolon, "Expect ';' after loop condition.");
            let exit = self.jump_if(condition, false);
            self.charge(1);
            exit
        });

        let (mut repeat, mut increment) = (start, Vec::new());
        if !self.tokens.eat(Kind::RightParen) {
            self.charge(3);
            repeat = self.label();
            let value = self.expression_before(Kind::RightParen, "Expect ')' after for clauses.");
            self.discard(value);
            self.charge(1);
            self.charge_loop(start);
            // Jumps are relative, so the code can be moved to where it runs: after the body.
            increment = self.body.code.split_off(repeat.index);
        }

        self.statement();
        self.body.code.append(&mut increment);
        self.charge_loop(repeat);
        self.jump_back(start);
        if let Some(exit) = exit {
            self.land(exit);
            self.charge(1);
        }
        self.end_scope();
    }

    fn return_statement(&mut self) {
        if self.body.role == Role::Script {
            self.tokens.error("Can't return from top-level code.");
        }
        if self.tokens.eat(Kind::Semicolon) {
            return self.return_nothing();
        }
        if self.body.role == Role::Initializer {
            self.tokens.error("Can't return a value from an initializer.");
        }
        let value = self.expression_before(Kind::Semicolon, "Expect ';' after return value.");
        self.return_value(value);
    }

    pub(super) fn return_nothing(&mut self) {
        let is_initializer = self.body.role == Role::Initializer;
        self.charge(if is_initializer { 2 } else { 1 });
        self.return_value(if is_initializer { Expr::In(THIS) } else { Expr::Nil });
    }

    fn return_value(&mut self, value: Expr) {
        let from = self.operand(value);
        self.emit(Op::Return { from, close: false });
        self.charge(1);
    }
}
