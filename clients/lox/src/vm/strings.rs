//! Interned strings.

use sump::{AllocError, Mutator, Save, Thin, Trace, WeakSet};

use super::fault::Fault;
use super::value::Value;

/// The most memory that the scratch buffer keeps between uses.
const KEPT_SCRATCH_BYTES: usize = 64 << 10;

/// Every string that the script can reach. Being here keeps none alive.
#[derive(Trace, Save)]
pub struct Strings<'gc>(WeakSet<'gc, str>);

impl<'gc> Strings<'gc> {
    pub fn new() -> Self {
        Strings(WeakSet::new())
    }

    pub fn intern(&self, m: Mutator<'gc>, text: &str) -> Result<Value<'gc>, AllocError> {
        let string = match self.0.get(m, text) {
            Some(string) => string,
            None => self.0.try_intern(m, m.try_alloc_str(text)?)?,
        };
        Ok(Value::String(Thin::new(string)))
    }

    /// Joins two strings in `scratch`, so that nothing is allocated if the result exists.
    #[inline(never)]
    pub fn join(
        &self,
        m: Mutator<'gc>,
        scratch: &mut String,
        parts: [&str; 2],
    ) -> Result<Value<'gc>, Fault> {
        let bytes = parts[0].len() + parts[1].len();
        scratch.try_reserve(bytes).map_err(|_| Fault::StringTooLong(bytes))?;
        scratch.extend(parts);
        let joined = self.intern(m, scratch);
        scratch.clear();
        scratch.shrink_to(KEPT_SCRATCH_BYTES);
        Ok(joined?)
    }
}
