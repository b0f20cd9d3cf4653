//! From text to a tree.

mod sink;

use html5ever::tendril::TendrilSink;
use html5ever::tokenizer::TokenizerOpts;
use html5ever::tree_builder::TreeBuilderOpts;
use html5ever::{ParseOpts, QualName};

use self::sink::Sink;
use crate::{Data, Error, Store, Tree};

/// How much text html5ever is given at once. It cannot be stopped within a piece, so this bounds
/// the work that is done after a limit has been passed.
const PIECE_BYTES: usize = 2048;

/// Parses HTML as a browser does. Each change to the tree is a batch of its own, so a heap can
/// collect all through the parse.
#[derive(Clone, Copy, Debug)]
pub struct Parser {
    scripting: bool,
}

impl Parser {
    /// A parser with scripting on.
    pub fn new() -> Self {
        Self { scripting: true }
    }

    /// With scripting on, the content of `<noscript>` is text. Scripts never run.
    pub fn scripting(self, scripting: bool) -> Self {
        Self { scripting }
    }

    /// Parses a page, and returns its [`Data::Document`] node.
    ///
    /// # Errors
    ///
    /// If the page passes one of the [`limits`](crate::limits) on elements.
    pub fn document<S: Store>(self, store: &mut S, html: &str) -> Result<S::Handle, Error> {
        feed(html5ever::parse_document(Sink::new(store), self.options()), html)
    }

    /// Parses the content of an element named `context`, as `innerHTML` does, and returns a
    /// [`Data::Fragment`] node.
    ///
    /// # Errors
    ///
    /// As for [`document`](Self::document).
    pub fn fragment<S: Store>(
        self,
        store: &mut S,
        html: &str,
        context: QualName,
    ) -> Result<S::Handle, Error> {
        let sink = Sink::new(store);
        let parser =
            html5ever::parse_fragment(sink, self.options(), context, Vec::new(), self.scripting);
        let document = feed(parser, html)?;
        Ok(store.batch(|tree| {
            let document = tree.node(&document);
            let wrapper = tree.first_child(&document).expect("the parser opens with <html>");
            tree.remove(&wrapper);
            tree.set_data(&wrapper, Data::Fragment);
            tree.hold(&wrapper)
        }))
    }

    fn options(self) -> ParseOpts {
        ParseOpts {
            // Decoding has removed the mark. Any other U+FEFF is text, even at a piece's start.
            tokenizer: TokenizerOpts { discard_bom: false, ..Default::default() },
            tree_builder: TreeBuilderOpts {
                scripting_enabled: self.scripting,
                ..Default::default()
            },
        }
    }
}

impl Default for Parser {
    fn default() -> Self {
        Self::new()
    }
}

fn feed<S: Store>(
    mut parser: html5ever::Parser<Sink<'_, S>>,
    mut html: &str,
) -> Result<S::Handle, Error> {
    while !html.is_empty() {
        let (piece, rest) = (PIECE_BYTES..html.len())
            .find_map(|end| html.split_at_checked(end))
            .unwrap_or((html, ""));
        parser.process(piece.into());
        parser.tokenizer.sink.sink.check_limits()?;
        html = rest;
    }
    parser.finish()
}
