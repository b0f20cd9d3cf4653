//! A one-pass compiler from Lox to register code.
//!
//! The grammar is in [`declaration`], [`statement`] and [`expression`]. They resolve variables
//! through [`scope`], and choose registers and instructions through [`emit`].
//!
//! Two of clox's limits come from its encoding, which is not this one. So that both accept the
//! same scripts, each construct is *charged* the bytes and the constants that it takes there.

mod declaration;
mod emit;
mod expression;
mod scanner;
mod scope;
mod statement;
mod tokens;

use std::collections::HashMap;

use self::scanner::Kind;
use self::scope::{Body, Role};
use self::tokens::Tokens;
use crate::bytecode::{Name, Site};
use crate::{Error, Program, limits, source};

impl Program {
    /// Compiles a script. A byte-order mark and CRLF line ends make no difference.
    ///
    /// # Errors
    ///
    /// [`Error::Compile`], if it has mistakes or passes one of the [`limits`].
    pub fn compile(source: &str) -> Result<Program, Error> {
        Program::empty().followed_by(source)
    }

    /// A program without a script, which cannot run.
    pub(crate) fn empty() -> Program {
        Program {
            code: Vec::new(),
            notes: Vec::new(),
            functions: Vec::new(),
            names: Name::PREDEFINED.map(Box::from).into(),
            strings: Vec::new(),
            sites: Vec::new(),
            widest_frame: 0,
        }
    }

    /// Adds a script, which is now the one that runs. Earlier code and names keep their places.
    pub(crate) fn followed_by(self, source: &str) -> Result<Program, Error> {
        source::check_length(source.len())?;
        let source = source.replace("\r\n", "\n");
        let names = self.names.clone();
        let mut compiler = Compiler::new(&source, self, &names);
        while !compiler.tokens.eat(Kind::End) {
            compiler.declaration();
        }
        compiler.finish_function(None);
        let Compiler { tokens: Tokens { errors, .. }, program, .. } = compiler;
        if errors.is_empty() { Ok(program) } else { Err(Error::Compile(errors)) }
    }
}

struct Compiler<'s> {
    tokens: Tokens<'s>,
    program: Program,
    names: HashMap<&'s str, Name>,
    /// The function being compiled.
    body: Body<'s>,
    /// The functions around it, outermost first.
    enclosing: Vec<Body<'s>>,
    class: Option<ClassKind>,
    nesting: usize,
}

#[derive(Clone, Copy, PartialEq)]
enum ClassKind {
    Base,
    Derived,
}

impl<'s> Compiler<'s> {
    /// `names` is a copy of the program's.
    fn new(source: &'s str, program: Program, names: &'s [Box<str>]) -> Self {
        Compiler {
            tokens: Tokens::new(source),
            program,
            names: names.iter().map(|name| &**name).zip((0..).map(Name)).collect(),
            body: Body::new(Role::Script),
            enclosing: Vec::new(),
            class: None,
            nesting: 0,
        }
    }

    /// Every recursion in the grammar passes through here, which bounds the compiler's stack.
    fn nested<T: Default>(&mut self, parse: impl FnOnce(&mut Self) -> T) -> T {
        if self.nesting == limits::NESTING {
            let most = limits::NESTING;
            self.tokens.abandon(&format!("Too much nesting; the limit is {most} levels."));
            return T::default();
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    /// The name of a global, a property or a class, which is charged as a constant.
    fn name_constant(&mut self, text: &'s str) -> Name {
        self.charge_constant();
        self.name(text)
    }

    fn name(&mut self, text: &'s str) -> Name {
        *self
            .names
            .entry(text)
            .or_insert_with(|| Name(append(&mut self.program.names, text.into())))
    }

    /// Takes the name of a property.
    fn site(&mut self, message: &str) -> Site {
        let text = self.tokens.expect(Kind::Identifier, message);
        let name = self.name_constant(text);
        Site(append(&mut self.program.sites, name))
    }

    fn charge(&mut self, bytes: usize) {
        self.body.charged_bytes += bytes;
    }

    fn charge_constant(&mut self) {
        self.body.charged_constants += 1;
        if self.body.charged_constants > limits::CONSTANTS {
            self.tokens.error("Too many constants in one chunk.");
        }
    }
}

/// Returns the item's index, which the limit on a script's size keeps within 32 bits.
fn append<T>(table: &mut Vec<T>, item: T) -> u32 {
    table.push(item);
    table.len() as u32 - 1
}
