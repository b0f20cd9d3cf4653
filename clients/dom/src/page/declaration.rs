//! Finds the encoding that a page declares for itself.

use std::cell::Cell;

use encoding_rs::{Encoding, WINDOWS_1252, X_USER_DEFINED};
use html5ever::tokenizer::states::RawKind;
use html5ever::tokenizer::{
    BufferQueue, StartTag, Tag, Token, TokenSink, TokenSinkResult, Tokenizer,
};

/// The standard asks for a declaration in the first 1,024 bytes. Saved pages often have scripts
/// and styles ahead of it, and browsers honour it there too.
const SEARCHED_BYTES: usize = 64 << 10;

/// The encoding in the first `meta` element that names one, or else in the XML declaration.
pub(super) fn find(bytes: &[u8]) -> Option<&'static Encoding> {
    // Any encoding that keeps ASCII as it is will do for reading tags.
    let start = &bytes[..bytes.len().min(SEARCHED_BYTES)];
    let (start, _) = WINDOWS_1252.decode_without_bom_handling(start);
    let input = BufferQueue::default();
    input.push_back((*start).into());
    let tokenizer = Tokenizer::new(Search::default(), Default::default());
    let _ = tokenizer.feed(&input);

    let encoding = tokenizer.sink.found.get().or_else(|| in_xml_declaration(&start))?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    Some(if encoding == X_USER_DEFINED { WINDOWS_1252 } else { encoding.output_encoding() })
}

#[derive(Default)]
struct Search {
    found: Cell<Option<&'static Encoding>>,
}

impl TokenSink for Search {
    type Handle = ();

    fn process_token(&self, token: Token, _line: u64) -> TokenSinkResult<()> {
        if let Token::TagToken(tag @ Tag { kind: StartTag, .. }) = token {
            match &*tag.name {
                "meta" => self.found.set(self.found.get().or_else(|| in_meta(&tag))),
                "script" | "style" | "textarea" | "title" if !tag.self_closing => {
                    return TokenSinkResult::RawData(RawKind::Rawtext);
                }
                _ => {}
            }
        }
        TokenSinkResult::Continue
    }
}

fn in_meta(tag: &Tag) -> Option<&'static Encoding> {
    let value = |name: &str| Some(&tag.attrs.iter().find(|it| &*it.name.local == name)?.value);
    if let Some(label) = value("charset") {
        Encoding::for_label_no_replacement(label.as_bytes())
    } else if value("http-equiv")?.eq_ignore_ascii_case("content-type") {
        in_parameter(value("content")?, "charset")
    } else {
        None
    }
}

fn in_xml_declaration(text: &str) -> Option<&'static Encoding> {
    let (declaration, _) = text.strip_prefix("<?xml")?.split_once('>')?;
    in_parameter(declaration, "encoding")
}

/// The encoding that `key=label` names within `text`. The label may be in quotes.
fn in_parameter(text: &str, key: &str) -> Option<&'static Encoding> {
    let text = text.to_ascii_lowercase();
    let value = text.split(key).skip(1).find_map(|rest| rest.trim_start().strip_prefix('='))?;
    let value = value.trim_start().trim_start_matches(['"', '\'']);
    let label = value.split(|c: char| c.is_whitespace() || "\"';".contains(c)).next()?;
    Encoding::for_label_no_replacement(label.as_bytes())
}
