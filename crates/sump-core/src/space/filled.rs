//! The memory that the program has filled with objects, for a collector that must walk it.

use super::Region;
use crate::object::Object;

/// Regions that are filled with objects.
#[derive(Default)]
pub struct Filled {
    /// The regions, the newest last.
    pub regions: Vec<Region>,
    /// The program's buffer, as it was when last seen.
    buffer: Region,
}

impl Filled {
    /// Starts to follow a buffer that is being handed to the program.
    #[inline]
    pub fn follow(&mut self, buffer: Region) {
        self.buffer = buffer;
    }

    /// Adds what has been taken from that buffer, of which `rest` is left.
    #[inline]
    pub fn add_up_to(&mut self, rest: Region) {
        self.add(self.buffer.before(rest));
        self.buffer = rest;
    }

    /// Adds what has been taken from `buffer`, and the object that `refill` makes in its place.
    #[inline]
    pub fn refill(
        &mut self,
        buffer: &mut Region,
        refill: impl FnOnce(&mut Region) -> Option<Object>,
    ) -> Option<Object> {
        self.add_up_to(*buffer);
        let object = refill(buffer);
        self.follow(*buffer);
        object.inspect(|&object| self.add_object(object))
    }

    /// Adds a region.
    #[inline]
    pub fn add(&mut self, region: Region) {
        if !region.is_empty() {
            self.regions.push(region);
        }
    }

    /// Adds one object.
    #[inline]
    pub fn add_object(&mut self, object: Object) {
        self.regions.push(Region::header_of(object));
    }
}
