//! The parser's view of the tokens, and its reports of mistakes.

use super::scanner::{Kind, Scanner, Token};

#[derive(PartialEq)]
enum State {
    Parsing,
    /// A mistake was reported, and any others in this statement are likely to be its echoes.
    Recovering,
    Abandoned,
}

pub struct Tokens<'s> {
    scanner: Scanner<'s>,
    pub previous: Token<'s>,
    pub next: Token<'s>,
    state: State,
    pub errors: Vec<String>,
}

impl<'s> Tokens<'s> {
    pub fn new(source: &'s str) -> Self {
        let (scanner, none) = (Scanner::new(source), Token { kind: Kind::End, text: "", line: 1 });
        let mut tokens =
            Tokens { scanner, previous: none, next: none, state: State::Parsing, errors: vec![] };
        tokens.advance();
        tokens
    }

    pub fn advance(&mut self) -> Token<'s> {
        self.previous = self.next;
        loop {
            self.next = self.scanner.token();
            match self.next.kind {
                Kind::UnterminatedString => self.error_at_next("Unterminated string."),
                Kind::UnexpectedCharacter => self.error_at_next("Unexpected character."),
                _ => return self.previous,
            }
        }
    }

    pub fn at(&self, kind: Kind) -> bool {
        self.next.kind == kind
    }

    pub fn eat(&mut self, kind: Kind) -> bool {
        let found = self.at(kind);
        if found {
            self.advance();
        }
        found
    }

    /// Takes a token that must come next, and returns its text.
    pub fn expect(&mut self, kind: Kind, message: &str) -> &'s str {
        if !self.eat(kind) {
            self.error_at_next(message);
        }
        self.previous.text
    }

    /// Reports a mistake at the token just taken.
    pub fn error(&mut self, message: &str) {
        self.report(self.previous, message);
    }

    pub fn error_at_next(&mut self, message: &str) {
        self.report(self.next, message);
    }

    /// Reports a mistake that leaves no way to go on, and skips the rest of the script.
    pub fn abandon(&mut self, message: &str) {
        self.error_at_next(message);
        self.state = State::Abandoned;
        self.scanner.skip_to_end();
        self.advance();
    }

    /// After a mistake, skips to what looks like the start of a statement.
    pub fn recover(&mut self) {
        use Kind::{Class, End, For, Fun, If, Print, Return, Semicolon, Var, While};

        if self.state != State::Recovering {
            return;
        }
        self.state = State::Parsing;
        while self.previous.kind != Semicolon
            && !matches!(
                self.next.kind,
                Class | Fun | Var | For | If | While | Print | Return | End
            )
        {
            self.advance();
        }
    }

    fn report(&mut self, token: Token<'_>, message: &str) {
        if self.state != State::Parsing {
            return;
        }
        self.state = State::Recovering;
        let place = match token.kind {
            Kind::End => " at end".to_owned(),
            Kind::UnterminatedString | Kind::UnexpectedCharacter => String::new(),
            _ => format!(" at '{}'", token.text),
        };
        self.errors.push(format!("[line {}] Error{place}: {message}", token.line));
    }
}
