//! The syntax tree and its parser. Children are references and lists are slices, all in one zone.

use sump::Zone;
use sump::zone::collections::Vec;

use super::Error;
use super::lexer::{Lexer, Operator, Token};

/// `fn name(parameters) var locals { body return result; }`. Locals start at zero.
pub struct Function<'z> {
    pub name: &'z str,
    pub parameters: &'z [&'z str],
    pub locals: &'z [&'z str],
    pub body: &'z [Statement<'z>],
    pub result: Expression<'z>,
}

pub enum Statement<'z> {
    Assign(&'z str, Expression<'z>),
    If(Expression<'z>, &'z [Statement<'z>], &'z [Statement<'z>]),
    While(Expression<'z>, &'z [Statement<'z>]),
}

pub enum Expression<'z> {
    Number(i64),
    Variable(&'z str),
    Binary(Operator, &'z Expression<'z>, &'z Expression<'z>),
    /// The arguments of a call. The pass does not look at the function that is called.
    Call(&'z [Expression<'z>]),
}

pub fn parse<'z>(source: &'z str, zone: &'z Zone) -> Result<&'z [Function<'z>], Error> {
    Parser { lexer: Lexer::new(source), zone }.until(Token::End, Parser::function)
}

struct Parser<'z> {
    lexer: Lexer<'z>,
    zone: &'z Zone,
}

impl<'z> Parser<'z> {
    fn function(&mut self) -> Result<Function<'z>, Error> {
        self.lexer.expect(Token::Fn)?;
        let name = self.name()?;
        self.lexer.expect(Token::OpenParen)?;
        let parameters = self.list(Token::CloseParen, Self::name)?;
        self.lexer.accept(Token::Var);
        let locals = self.list(Token::OpenBrace, Self::name)?;
        let body = self.until(Token::Return, Self::statement)?;
        let result = self.expression()?;
        self.lexer.expect(Token::Semicolon)?;
        self.lexer.expect(Token::CloseBrace)?;
        Ok(Function { name, parameters, locals, body, result })
    }

    fn statement(&mut self) -> Result<Statement<'z>, Error> {
        if self.lexer.accept(Token::If) {
            let (condition, then) = (self.expression()?, self.block()?);
            let otherwise = if self.lexer.accept(Token::Else) { self.block()? } else { &[] };
            return Ok(Statement::If(condition, then, otherwise));
        }
        if self.lexer.accept(Token::While) {
            return Ok(Statement::While(self.expression()?, self.block()?));
        }
        let name = self.name()?;
        self.lexer.expect(Token::Assign)?;
        let value = self.expression()?;
        self.lexer.expect(Token::Semicolon)?;
        Ok(Statement::Assign(name, value))
    }

    fn block(&mut self) -> Result<&'z [Statement<'z>], Error> {
        self.lexer.expect(Token::OpenBrace)?;
        self.until(Token::CloseBrace, Self::statement)
    }

    fn expression(&mut self) -> Result<Expression<'z>, Error> {
        self.binary(0)
    }

    fn binary(&mut self, precedence: u8) -> Result<Expression<'z>, Error> {
        let mut left = self.operand()?;
        while let Some(operator) = self.lexer.operator_above(precedence) {
            let right = self.binary(operator.precedence())?;
            left = Expression::Binary(operator, self.zone.alloc(left), self.zone.alloc(right));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expression<'z>, Error> {
        if self.lexer.token == Token::Number {
            return self.lexer.number().map(Expression::Number);
        }
        if self.lexer.accept(Token::OpenParen) {
            let inner = self.expression()?;
            self.lexer.expect(Token::CloseParen)?;
            return Ok(inner);
        }
        let name = self.name()?;
        if self.lexer.accept(Token::OpenParen) {
            return Ok(Expression::Call(self.list(Token::CloseParen, Self::expression)?));
        }
        Ok(Expression::Variable(name))
    }

    fn name(&mut self) -> Result<&'z str, Error> {
        self.lexer.expect(Token::Name)
    }

    /// Items with commas between them.
    fn list<T>(
        &mut self,
        end: Token,
        item: impl Fn(&mut Self) -> Result<T, Error>,
    ) -> Result<&'z [T], Error> {
        self.until(end, |parser| {
            let item = item(parser)?;
            if parser.lexer.token != end {
                parser.lexer.expect(Token::Comma)?;
            }
            Ok(item)
        })
    }

    fn until<T>(
        &mut self,
        end: Token,
        item: impl Fn(&mut Self) -> Result<T, Error>,
    ) -> Result<&'z [T], Error> {
        let mut items = Vec::new_in(self.zone);
        while !self.lexer.accept(end) {
            items.push(item(self)?);
        }
        Ok(items.into_slice())
    }
}
