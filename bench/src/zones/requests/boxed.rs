//! The server with no collector and no arenas.

use std::collections::HashMap;

use sump::zone::collections::DefaultHashBuilder;

use super::server::wire::{self, Pieces, Text};
use super::{CONNECTIONS, Refusal, Server, prices};

struct Request {
    path: Box<str>,
    headers: Fields,
    forms: Box<[Fields]>,
}

type Fields = Box<[(Box<str>, Box<str>)]>;

pub struct Shop {
    catalogue: HashMap<Box<str>, Box<u64>, DefaultHashBuilder>,
    connections: Vec<Option<Request>>,
}

impl Shop {
    pub fn new() -> Self {
        Shop {
            catalogue: prices().map(|(name, cents)| (name.into(), cents.into())).collect(),
            connections: (0..CONNECTIONS).map(|_| None).collect(),
        }
    }
}

impl Server for Shop {
    fn receive(&mut self, connection: usize, text: &str) -> Result<(), Refusal> {
        let Text { path, headers, mut forms } = Text::parse(text)?;
        self.connections[connection] = Some(Request {
            path: path.into(),
            headers: copy_fields(headers),
            forms: (0..forms.count()).map(|_| copy_fields(forms.next_form())).collect(),
        });
        Ok(())
    }

    fn respond(&mut self, connection: usize, reply: &mut String) -> Result<(), Refusal> {
        let request = self.connections[connection].take().ok_or(Refusal::NoRequest)?;
        if wire::write_head(reply, &request.path, find(&request.headers, "X-Request-Id")) {
            for form in &request.forms {
                let (product, quantity) = (find(form, "product"), find(form, "quantity"));
                let price = self.catalogue.get(product).map(|cents| **cents);
                wire::write_line(reply, product, price, quantity);
            }
        }
        Ok(())
    }
}

fn copy_fields(mut fields: Pieces<'_>) -> Fields {
    let indices = 0..fields.count();
    indices.map(|_| fields.next_field()).map(|(name, value)| (name.into(), value.into())).collect()
}

fn find<'a>(fields: &'a Fields, wanted: &str) -> &'a str {
    fields.iter().find(|(name, _)| &**name == wanted).map_or("", |(_, value)| value)
}
