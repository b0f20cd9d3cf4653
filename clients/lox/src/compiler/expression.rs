//! Expressions, by precedence climbing.

use super::emit::{Expr, LATER};
use super::scanner::Kind;
use super::scope::Variable;
use super::{ClassKind, Compiler, append};
use crate::bytecode::{Op, Register};
use crate::limits;

#[derive(Clone, Copy, PartialEq, PartialOrd)]
enum Precedence {
    Assignment,
    Or,
    And,
    Equality,
    Comparison,
    Term,
    Factor,
    Unary,
    Call,
}

/// How tightly an infix operator binds, and how tightly its right operand must.
fn binding(operator: Kind) -> Option<(Precedence, Precedence)> {
    use Precedence::{And, Call, Comparison, Equality, Factor, Or, Term, Unary};

    Some(match operator {
        Kind::Or => (Or, Or),
        Kind::And => (And, And),
        Kind::EqualEqual | Kind::BangEqual => (Equality, Comparison),
        Kind::Less | Kind::LessEqual | Kind::Greater | Kind::GreaterEqual => (Comparison, Term),
        Kind::Plus | Kind::Minus => (Term, Factor),
        Kind::Star | Kind::Slash => (Factor, Unary),
        Kind::LeftParen | Kind::Dot => (Call, Call),
        _ => return None,
    })
}

impl<'s> Compiler<'s> {
    pub(super) fn expression(&mut self) -> Expr {
        self.climb(Precedence::Assignment)
    }

    /// Parses an expression whose operators bind at least as tightly as `least`.
    fn climb(&mut self, least: Precedence) -> Expr {
        self.nested(|this| {
            let (free, assignable) = (this.body.free, least == Precedence::Assignment);
            let Some(mut value) = this.prefix(assignable) else {
                this.tokens.error("Expect expression.");
                return Expr::Nil;
            };
            this.body.free = free;
            while let Some((precedence, right)) = binding(this.tokens.next.kind)
                && precedence >= least
            {
                value = match this.tokens.advance().kind {
                    Kind::LeftParen => this.call(value),
                    Kind::Dot => this.property(value, assignable),
                    Kind::And => this.logical(value, false, right),
                    Kind::Or => this.logical(value, true, right),
                    operator => this.binary(value, operator, right),
                };
                this.body.free = free;
            }
            if assignable && this.tokens.eat(Kind::Equal) {
                this.tokens.error("Invalid assignment target.");
            }
            value
        })
    }

    fn prefix(&mut self, assignable: bool) -> Option<Expr> {
        let token = self.tokens.advance();
        Some(match token.kind {
            Kind::Nil | Kind::True | Kind::False => {
                self.charge(1);
                if token.kind == Kind::Nil {
                    Expr::Nil
                } else {
                    Expr::Bool(token.kind == Kind::True)
                }
            }
            Kind::Number | Kind::String => self.constant(token.kind, token.text),
            Kind::LeftParen => {
                let value = self.expression();
                self.tokens.expect(Kind::RightParen, "Expect ')' after expression.");
                value
            }
            Kind::Minus | Kind::Bang => self.unary(token.kind),
            Kind::Identifier => {
                let variable = self.resolve(token.text);
                if assignable && self.tokens.eat(Kind::Equal) {
                    self.assign(variable)
                } else {
                    self.read(variable)
                }
            }
            Kind::This if self.class.is_none() => {
                self.tokens.error("Can't use 'this' outside of a class.");
                Expr::Nil
            }
            Kind::This => self.variable("this"),
            Kind::Super => self.super_method(),
            _ => return None,
        })
    }

    fn constant(&mut self, kind: Kind, text: &str) -> Expr {
        self.charge_constant();
        self.charge(2);
        if kind == Kind::Number {
            return Expr::Number(text.parse().expect("the scanner took only digits and a point"));
        }
        let index = append(&mut self.program.strings, text[1..text.len() - 1].into());
        self.defer(Op::String { to: LATER, index })
    }

    pub(super) fn variable(&mut self, name: &'s str) -> Expr {
        let variable = self.resolve(name);
        self.read(variable)
    }

    fn read(&mut self, variable: Variable) -> Expr {
        self.charge(2);
        match variable {
            Variable::Local(register) => Expr::In(register),
            Variable::Upvalue(index) => self.defer(Op::GetUpvalue { to: LATER, index }),
            Variable::Global(name) => self.defer(Op::GetGlobal { to: LATER, name }),
        }
    }

    fn assign(&mut self, variable: Variable) -> Expr {
        let value = self.expression();
        self.charge(2);
        let from = match variable {
            Variable::Local(register) => register,
            _ => self.operand(value),
        };
        match variable {
            Variable::Local(register) => self.store(value, register),
            Variable::Upvalue(index) => self.emit(Op::SetUpvalue { from, index }),
            Variable::Global(name) => self.emit(Op::SetGlobal { from, name }),
        }
        Expr::In(from)
    }

    fn unary(&mut self, operator: Kind) -> Expr {
        let value = self.climb(Precedence::Unary);
        self.charge(1);
        match (operator, value) {
            (Kind::Minus, Expr::Number(number)) => Expr::Number(-number),
            (Kind::Minus, _) => {
                let a = self.operand(value);
                self.defer(Op::Negate { to: LATER, a })
            }
            _ => {
                let (op, line) = self.truth(value, false);
                Expr::Test(op, line)
            }
        }
    }

    fn binary(&mut self, left: Expr, operator: Kind, precedence: Precedence) -> Expr {
        use Kind::{BangEqual, EqualEqual, Greater, GreaterEqual, Less, LessEqual, Minus, Plus};

        let left = self.hold(left);
        let right = self.climb(precedence);
        let (to, a, jump) = (LATER, self.held(left), 0);
        // As in clox, `a <= b` is `!(a > b)`, which shows when one of them is NaN.
        let when = !matches!(operator, BangEqual | LessEqual | GreaterEqual);
        self.charge(if when { 1 } else { 2 });
        let op = match (operator, right) {
            (Plus, Expr::Number(b)) => Op::AddNumber { to, a, b },
            (Minus, Expr::Number(b)) => Op::SubtractNumber { to, a, b },
            (EqualEqual | BangEqual, Expr::Nil) => Op::IfNil { when, a, jump },
            (EqualEqual | BangEqual, Expr::Number(b)) => Op::IfEqualNumber { when, a, b, jump },
            (Less | GreaterEqual, Expr::Number(b)) => Op::IfLessNumber { when, a, b, jump },
            (Greater | LessEqual, Expr::Number(b)) => Op::IfGreaterNumber { when, a, b, jump },
            _ => match (operator, self.operand(right)) {
                (Plus, b) => Op::Add { to, a, b },
                (Minus, b) => Op::Subtract { to, a, b },
                (Kind::Star, b) => Op::Multiply { to, a, b },
                (Kind::Slash, b) => Op::Divide { to, a, b },
                (Less | GreaterEqual, b) => Op::IfLess { when, a, b, jump },
                (Greater | LessEqual, b) => Op::IfLess { when, a: b, b: a, jump },
                (_, b) => Op::IfEqual { when, a, b, jump },
            },
        };
        if precedence > Precedence::Term { self.defer(op) } else { self.test(op) }
    }

    /// `and` or `or`: the left operand is the result if its truth is `decisive`.
    fn logical(&mut self, left: Expr, decisive: bool, precedence: Precedence) -> Expr {
        let result = self.push(left);
        self.charge(if decisive { 3 } else { 0 });
        let end = self.jump_if(Expr::In(result), decisive);
        self.charge(1);
        self.body.free = result;
        let right = self.climb(precedence);
        self.push(right);
        self.land(end);
        Expr::In(result)
    }

    fn call(&mut self, callee: Expr) -> Expr {
        let frame = self.push(callee);
        self.reserve();
        let arguments = self.arguments();
        self.charge(2);
        self.emit(Op::Call { frame, arguments });
        Expr::In(frame)
    }

    fn property(&mut self, object: Expr, assignable: bool) -> Expr {
        let site = self.site("Expect property name after '.'.");
        self.charge(2);
        if assignable && self.tokens.eat(Kind::Equal) {
            let object = self.hold(object);
            let value = self.expression();
            let (object, from) = (self.held(object), self.operand(value));
            self.emit(Op::SetProperty { object, site, from });
            Expr::In(from)
        } else if self.tokens.eat(Kind::LeftParen) {
            let (frame, arguments) = self.method_frame(object);
            self.emit(Op::Invoke { frame, arguments, site });
            Expr::In(frame)
        } else {
            let object = self.operand(object);
            self.defer(Op::GetProperty { to: LATER, object, site })
        }
    }

    fn super_method(&mut self) -> Expr {
        match self.class {
            None => self.tokens.error("Can't use 'super' outside of a class."),
            Some(ClassKind::Base) => {
                self.tokens.error("Can't use 'super' in a class with no superclass.");
            }
            Some(ClassKind::Derived) => {}
        }
        self.tokens.expect(Kind::Dot, "Expect '.' after 'super'.");
        let site = self.site("Expect superclass method name.");
        self.charge(2);
        let this = self.variable("this");
        if self.tokens.eat(Kind::LeftParen) {
            let (frame, arguments) = self.method_frame(this);
            let class = self.superclass();
            self.emit(Op::InvokeSuper { frame, arguments, class, site });
            Expr::In(frame)
        } else {
            let (this, class) = (self.operand(this), self.superclass());
            self.defer(Op::GetSuper { to: LATER, this, class, site })
        }
    }

    fn superclass(&mut self) -> Register {
        let class = self.variable("super");
        self.operand(class)
    }

    /// Builds the frame of a method call. Returns its first register and its count of arguments.
    fn method_frame(&mut self, receiver: Expr) -> (Register, u8) {
        let frame = self.reserve();
        self.push(receiver);
        self.charge(1);
        (frame, self.arguments())
    }

    fn arguments(&mut self) -> u8 {
        let mut count = 0;
        let mut more = !self.tokens.at(Kind::RightParen);
        while more {
            let argument = self.expression();
            self.push(argument);
            if count == limits::ARGUMENTS {
                self.tokens.error("Can't have more than 255 arguments.");
            }
            count += 1;
            more = self.tokens.eat(Kind::Comma);
        }
        self.tokens.expect(Kind::RightParen, "Expect ')' after arguments.");
        count as u8
    }
}
