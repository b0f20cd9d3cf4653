//! From text to tokens.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[rustfmt::skip]
pub enum Kind {
    LeftParen, RightParen, LeftBrace, RightBrace, Comma, Dot, Semicolon,
    Minus, Plus, Slash, Star, Bang, Equal,
    BangEqual, EqualEqual, Greater, GreaterEqual, Less, LessEqual,
    Identifier, String, Number,
    And, Class, Else, False, For, Fun, If, Nil, Or, Print, Return, Super, This, True, Var, While,
    UnterminatedString, UnexpectedCharacter, End,
}

#[derive(Clone, Copy)]
pub struct Token<'s> {
    pub kind: Kind,
    pub text: &'s str,
    /// The line on which it ends.
    pub line: u32,
}

pub struct Scanner<'s> {
    rest: &'s str,
    line: u32,
}

impl<'s> Scanner<'s> {
    pub fn new(source: &'s str) -> Self {
        Scanner { rest: source.strip_prefix('\u{feff}').unwrap_or(source), line: 1 }
    }

    /// The next token, and [`Kind::End`] for ever after the last.
    pub fn token(&mut self) -> Token<'s> {
        loop {
            self.take(span(self.rest, |c| matches!(c, ' ' | '\t' | '\r' | '\n')));
            if !self.rest.starts_with("//") {
                break;
            }
            self.take(span(self.rest, |c| c != '\n'));
        }
        let (kind, length) = classify(self.rest);
        Token { kind, text: self.take(length), line: self.line }
    }

    pub fn skip_to_end(&mut self) {
        self.rest = "";
    }

    fn take(&mut self, length: usize) -> &'s str {
        let (taken, rest) = self.rest.split_at(length);
        self.rest = rest;
        self.line += taken.matches('\n').count() as u32;
        taken
    }
}

/// The length of the longest prefix whose characters are all accepted.
fn span(text: &str, accept: impl Fn(char) -> bool) -> usize {
    text.find(|c| !accept(c)).unwrap_or(text.len())
}

/// The kind and the length of the token that `text` starts with.
fn classify(text: &str) -> (Kind, usize) {
    let Some(first) = text.chars().next() else { return (Kind::End, 0) };
    let before_equal = text.as_bytes().get(1) == Some(&b'=');
    match first {
        '(' => (Kind::LeftParen, 1),
        ')' => (Kind::RightParen, 1),
        '{' => (Kind::LeftBrace, 1),
        '}' => (Kind::RightBrace, 1),
        ',' => (Kind::Comma, 1),
        '.' => (Kind::Dot, 1),
        ';' => (Kind::Semicolon, 1),
        '-' => (Kind::Minus, 1),
        '+' => (Kind::Plus, 1),
        '/' => (Kind::Slash, 1),
        '*' => (Kind::Star, 1),
        '!' if before_equal => (Kind::BangEqual, 2),
        '=' if before_equal => (Kind::EqualEqual, 2),
        '>' if before_equal => (Kind::GreaterEqual, 2),
        '<' if before_equal => (Kind::LessEqual, 2),
        '!' => (Kind::Bang, 1),
        '=' => (Kind::Equal, 1),
        '>' => (Kind::Greater, 1),
        '<' => (Kind::Less, 1),
        '"' => match text[1..].find('"') {
            Some(inside) => (Kind::String, inside + 2),
            None => (Kind::UnterminatedString, text.len()),
        },
        '0'..='9' => {
            let digits = |text| span(text, |c| c.is_ascii_digit());
            let whole = digits(text);
            match text[whole..].strip_prefix('.').map(digits) {
                None | Some(0) => (Kind::Number, whole),
                Some(fraction) => (Kind::Number, whole + 1 + fraction),
            }
        }
        'a'..='z' | 'A'..='Z' | '_' => {
            let length = span(text, |c| c.is_ascii_alphanumeric() || c == '_');
            (word(&text[..length]), length)
        }
        _ => (Kind::UnexpectedCharacter, first.len_utf8()),
    }
}

fn word(text: &str) -> Kind {
    match text {
        "and" => Kind::And,
        "class" => Kind::Class,
        "else" => Kind::Else,
        "false" => Kind::False,
        "for" => Kind::For,
        "fun" => Kind::Fun,
        "if" => Kind::If,
        "nil" => Kind::Nil,
        "or" => Kind::Or,
        "print" => Kind::Print,
        "return" => Kind::Return,
        "super" => Kind::Super,
        "this" => Kind::This,
        "true" => Kind::True,
        "var" => Kind::Var,
        "while" => Kind::While,
        _ => Kind::Identifier,
    }
}
