//! The syntax tree, in boxes and vectors. Names borrow from the source, as in the example.

use crate::zones::compiler::pass::Error;
use crate::zones::compiler::pass::lexer::{Lexer, Operator, Token};

pub struct Function<'s> {
    pub name: &'s str,
    pub parameters: Vec<&'s str>,
    pub locals: Vec<&'s str>,
    pub body: Vec<Statement<'s>>,
    pub result: Expression<'s>,
}

pub enum Statement<'s> {
    Assign(&'s str, Expression<'s>),
    If(Expression<'s>, Vec<Statement<'s>>, Vec<Statement<'s>>),
    While(Expression<'s>, Vec<Statement<'s>>),
}

pub enum Expression<'s> {
    Number(i64),
    Variable(&'s str),
    Binary(Operator, Box<Expression<'s>>, Box<Expression<'s>>),
    Call(Vec<Expression<'s>>),
}

pub fn parse(source: &str) -> Result<Vec<Function<'_>>, Error> {
    Parser { lexer: Lexer::new(source) }.until(Token::End, Parser::function)
}

struct Parser<'s> {
    lexer: Lexer<'s>,
}

impl<'s> Parser<'s> {
    fn function(&mut self) -> Result<Function<'s>, Error> {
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

    fn statement(&mut self) -> Result<Statement<'s>, Error> {
        if self.lexer.accept(Token::If) {
            let (condition, then) = (self.expression()?, self.block()?);
            let otherwise = if self.lexer.accept(Token::Else) { self.block()? } else { Vec::new() };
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

    fn block(&mut self) -> Result<Vec<Statement<'s>>, Error> {
        self.lexer.expect(Token::OpenBrace)?;
        self.until(Token::CloseBrace, Self::statement)
    }

    fn expression(&mut self) -> Result<Expression<'s>, Error> {
        self.binary(0)
    }

    fn binary(&mut self, precedence: u8) -> Result<Expression<'s>, Error> {
        let mut left = self.operand()?;
        while let Some(operator) = self.lexer.operator_above(precedence) {
            let right = self.binary(operator.precedence())?;
            left = Expression::Binary(operator, Box::new(left), Box::new(right));
        }
        Ok(left)
    }

    fn operand(&mut self) -> Result<Expression<'s>, Error> {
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

    fn name(&mut self) -> Result<&'s str, Error> {
        self.lexer.expect(Token::Name)
    }

    /// Items with commas between them.
    fn list<T>(
        &mut self,
        end: Token,
        item: impl Fn(&mut Self) -> Result<T, Error>,
    ) -> Result<Vec<T>, Error> {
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
    ) -> Result<Vec<T>, Error> {
        let mut items = Vec::new();
        while !self.lexer.accept(end) {
            items.push(item(self)?);
        }
        Ok(items)
    }
}
