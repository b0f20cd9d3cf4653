//! A hash that is the same on every platform and compiler, which std's does not promise.

use crate::Data;

/// FNV-1a, taking a number or a byte at each step.
pub(super) struct Checksum(u64);

impl Checksum {
    pub(super) fn new() -> Self {
        Self(0xCBF2_9CE4_8422_2325)
    }

    #[inline]
    pub(super) fn add(&mut self, value: usize) {
        self.0 = (self.0 ^ value as u64).wrapping_mul(0x100_0000_01B3);
    }

    pub(super) fn add_text(&mut self, text: &str) {
        text.bytes().for_each(|byte| self.add(byte.into()));
        self.add(text.len());
    }

    /// Adds all of a node's content.
    pub(super) fn add_data(&mut self, data: &Data) {
        match data {
            Data::Document | Data::Fragment => {}
            Data::Doctype(doctype) => self.add_text(&doctype.name),
            Data::Text(text) | Data::Comment(text) => self.add_text(&text.get()),
            Data::Element(element) => {
                self.add_text(&element.name.local);
                for attribute in &element.attributes {
                    self.add_text(&attribute.name.local);
                    self.add_text(&attribute.value);
                }
            }
        }
    }

    pub(super) fn value(&self) -> u64 {
        self.0
    }
}
