//! Tokens, which borrow from the source.

use super::Error;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Token {
    Name,
    Number,
    Binary(Operator),
    Fn,
    Var,
    If,
    Else,
    While,
    Return,
    Assign,
    Comma,
    Semicolon,
    OpenParen,
    CloseParen,
    OpenBrace,
    CloseBrace,
    Unknown,
    End,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    Equal,
    Less,
    Add,
    Subtract,
    Multiply,
}

impl Operator {
    pub fn precedence(self) -> u8 {
        match self {
            Operator::Equal | Operator::Less => 1,
            Operator::Add | Operator::Subtract => 2,
            Operator::Multiply => 3,
        }
    }

    pub fn apply(self, left: i64, right: i64) -> i64 {
        match self {
            Operator::Equal => (left == right).into(),
            Operator::Less => (left < right).into(),
            Operator::Add => left.wrapping_add(right),
            Operator::Subtract => left.wrapping_sub(right),
            Operator::Multiply => left.wrapping_mul(right),
        }
    }
}

/// Looks one token ahead.
pub struct Lexer<'s> {
    source: &'s str,
    pub token: Token,
    start: usize,
    end: usize,
}

impl<'s> Lexer<'s> {
    pub fn new(source: &'s str) -> Self {
        let mut lexer = Lexer { source, token: Token::End, start: 0, end: 0 };
        lexer.advance();
        lexer
    }

    /// Passes the next token if it is this one.
    #[inline]
    pub fn accept(&mut self, token: Token) -> bool {
        let found = self.token == token;
        if found {
            self.advance();
        }
        found
    }

    /// Passes the next token, which must be this one, and returns its text.
    #[inline]
    pub fn expect(&mut self, token: Token) -> Result<&'s str, Error> {
        let text = self.start..self.end;
        if self.accept(token) { Ok(&self.source[text]) } else { Err(self.unexpected(token)) }
    }

    pub fn number(&mut self) -> Result<i64, Error> {
        let digits = self.expect(Token::Number)?;
        digits.parse().map_err(|_| Error(format!("the number {digits} is too large")))
    }

    /// Passes the next token if it is an operator that binds tighter than `precedence`.
    #[inline]
    pub fn operator_above(&mut self, precedence: u8) -> Option<Operator> {
        let Token::Binary(operator) = self.token else { return None };
        (operator.precedence() > precedence && self.accept(self.token)).then_some(operator)
    }

    #[cold]
    fn unexpected(&self, wanted: Token) -> Error {
        Error(format!("expected {wanted:?} at byte {}, found {:?}", self.start, self.token))
    }

    fn advance(&mut self) {
        let bytes = self.source.as_bytes();
        let skip = |from: usize, class: fn(&u8) -> bool| {
            from + bytes[from..].iter().take_while(|byte| class(byte)).count()
        };
        let start = skip(self.end, u8::is_ascii_whitespace);
        self.start = start;
        (self.token, self.end) = match bytes[start..] {
            [] => (Token::End, start),
            [b'0'..=b'9', ..] => (Token::Number, skip(start, u8::is_ascii_digit)),
            [b'a'..=b'z', ..] => {
                let end = skip(start, u8::is_ascii_alphanumeric);
                (word(&bytes[start..end]), end)
            }
            [b'=', b'=', ..] => (Token::Binary(Operator::Equal), start + 2),
            [byte, ..] => (punctuation(byte), start + 1),
        };
    }
}

fn word(text: &[u8]) -> Token {
    match text {
        b"fn" => Token::Fn,
        b"var" => Token::Var,
        b"if" => Token::If,
        b"else" => Token::Else,
        b"while" => Token::While,
        b"return" => Token::Return,
        _ => Token::Name,
    }
}

fn punctuation(byte: u8) -> Token {
    match byte {
        b'<' => Token::Binary(Operator::Less),
        b'+' => Token::Binary(Operator::Add),
        b'-' => Token::Binary(Operator::Subtract),
        b'*' => Token::Binary(Operator::Multiply),
        b'=' => Token::Assign,
        b',' => Token::Comma,
        b';' => Token::Semicolon,
        b'(' => Token::OpenParen,
        b')' => Token::CloseParen,
        b'{' => Token::OpenBrace,
        b'}' => Token::CloseBrace,
        _ => Token::Unknown,
    }
}
