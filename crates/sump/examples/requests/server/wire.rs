//! The text of requests and replies. A request's body has a form on each line.

use std::fmt::Write;

use super::Refusal;

/// A request in the connection's buffer, which the next one overwrites.
pub struct Text<'t> {
    pub path: &'t str,
    pub headers: Pieces<'t>,
    pub forms: Pieces<'t>,
}

impl<'t> Text<'t> {
    pub fn parse(text: &'t str) -> Result<Self, Refusal> {
        let (head, body) =
            text.split_once("\n\n").ok_or(Refusal::Malformed("no blank line ends the headers"))?;
        let (start, headers) = cut(head, b'\n');
        let path = start.split(' ').nth(1).ok_or(Refusal::Malformed("there is no path"))?;
        Ok(Text { path, headers: Pieces(headers, b'\n'), forms: Pieces(body.trim_end(), b'\n') })
    }
}

/// A text, and the byte between its pieces.
pub struct Pieces<'t>(&'t str, u8);

impl<'t> Pieces<'t> {
    pub fn count(&self) -> usize {
        self.0.bytes().filter(|&byte| byte == self.1).count() + usize::from(!self.0.is_empty())
    }

    /// Takes a line, as the fields of a form.
    pub fn next_form(&mut self) -> Pieces<'t> {
        Pieces(self.next_piece(), b'&')
    }

    /// Takes a header or a field of a form, as a name and a value.
    pub fn next_field(&mut self) -> (&'t str, &'t str) {
        let separator = if self.1 == b'&' { b'=' } else { b':' };
        let (name, value) = cut(self.next_piece(), separator);
        (name, value.trim_ascii_start())
    }

    fn next_piece(&mut self) -> &'t str {
        let piece;
        (piece, self.0) = cut(self.0, self.1);
        piece
    }
}

fn cut(text: &str, separator: u8) -> (&str, &str) {
    let at = text.bytes().position(|byte| byte == separator);
    at.map_or((text, ""), |at| (&text[..at], &text[at + 1..]))
}

/// Starts a reply, and returns whether a quote is to follow.
pub fn write_head(reply: &mut String, path: &str, id: &str) -> bool {
    let found = path == "/quote";
    let status = if found { "200 OK" } else { "404 Not Found" };
    reply.extend(["HTTP/1.1 ", status, "\nX-Request-Id: ", id, "\n\n"]);
    found
}

pub fn write_line(reply: &mut String, product: &str, price: Option<u64>, quantity: &str) {
    reply.push_str(product);
    match price.and_then(|price| price.checked_mul(quantity.parse().ok()?)) {
        Some(total) => writeln!(reply, " {total}").expect("a string takes any text"),
        None => reply.push_str(" unknown\n"),
    }
}
