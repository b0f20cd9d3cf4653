//! A snapshot's table of strings.

use foldhash::HashMap;
use sump_core::object::Descriptor;

/// The index of a string in the table.
pub(super) type Name = u32;

/// Each string once, since tools group nodes by the index of their name.
#[derive(Default)]
pub(super) struct Names {
    indices: HashMap<Box<str>, Name>,
    /// By address, so that the name of a field or a type is hashed once.
    fields: HashMap<*const str, Name>,
    types: HashMap<*const Descriptor, Name>,
}

impl Names {
    pub fn of(&mut self, text: &str) -> Name {
        self.indices.get(text).copied().unwrap_or_else(|| {
            let name = self.indices.len() as Name;
            self.indices.insert(text.into(), name);
            name
        })
    }

    #[inline]
    pub fn of_field(&mut self, field: &'static str) -> Name {
        self.fields.get(&(&raw const *field)).copied().unwrap_or_else(|| {
            let name = self.of(field);
            self.fields.insert(field, name);
            name
        })
    }

    #[inline]
    pub fn of_type(&mut self, descriptor: &'static Descriptor) -> Name {
        self.types.get(&(&raw const *descriptor)).copied().unwrap_or_else(|| {
            let name = self.of(&short_type_name(descriptor.name()));
            self.types.insert(descriptor, name);
            name
        })
    }

    /// The strings, by index.
    pub fn in_order(&self) -> Vec<&str> {
        let mut strings = vec![""; self.indices.len()];
        self.indices.iter().for_each(|(text, &name)| strings[name as usize] = text);
        strings
    }
}

/// A type's name as it would be written where it is used: with no paths and no lifetimes.
pub(super) fn short_type_name(full: &str) -> String {
    let bare = full.replace("<'_>", "").replace("'_, ", "").replace("'_ ", "");
    let mut short = String::new();
    for segment in bare.split("::") {
        short.truncate(
            short.trim_end_matches(|c: char| c.is_alphanumeric() || "_{}".contains(c)).len(),
        );
        short.push_str(segment);
    }
    short
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_short_name_has_no_paths_or_lifetimes() {
        let full = "sump::GcVec<'_, (u8, sump::Gc<'_, app::main::{{closure}}::Node<'_>>)>";
        assert_eq!(short_type_name(full), "GcVec<(u8, Gc<Node>)>");
        assert_eq!(short_type_name("[alloc::string::String; 3]"), "[String; 3]");
    }
}
