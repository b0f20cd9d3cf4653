//! Pages, spaces and the marker behind sump. Internal: outside the API promise.

pub mod object;
