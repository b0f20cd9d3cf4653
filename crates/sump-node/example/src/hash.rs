//! A short-lived object with no edges, whose state a script can use up.

use sha2::{Digest, Sha256, Sha512};
use sump::Trace;
use sump_node::{Closable, Cx, IntoJs, Result, Value, ValueType, class};

type Start = fn() -> State;

pub const ALGORITHMS: [(&str, Start); 2] =
    [("sha256", || State::Sha256(Sha256::new())), ("sha512", || State::Sha512(Sha512::new()))];

/// An enum and not a `Box<dyn>`, so that a hash is one allocation with nothing to destroy.
pub enum State {
    Sha256(Sha256),
    Sha512(Sha512),
}

impl State {
    fn update(&mut self, bytes: &[u8]) {
        match self {
            State::Sha256(state) => state.update(bytes),
            State::Sha512(state) => state.update(bytes),
        }
    }

    fn finish(self) -> Vec<u8> {
        match self {
            State::Sha256(state) => state.finalize().to_vec(),
            State::Sha512(state) => state.finalize().to_vec(),
        }
    }
}

#[derive(Trace)]
pub struct Hash {
    state: Closable<State>,
}

#[class]
impl Hash {
    #[constructor]
    fn new(cx: Cx<'_>, algorithm: String) -> Result<Self> {
        let Some((_, start)) = ALGORITHMS.iter().find(|(name, _)| *name == algorithm) else {
            let known = crate::algorithms().join(" or ");
            return Err(cx.type_error(format_args!("unknown algorithm {algorithm:?}; use {known}")));
        };
        Ok(Hash { state: Closable::new(start()) })
    }

    #[method]
    fn update<'gc>(&self, cx: Cx<'gc>, data: Value<'gc>) -> Result<Value<'gc>> {
        let mut state = self.state.get(cx)?;
        if data.type_of(cx) == ValueType::String {
            state.update(data.to::<String>(cx)?.as_bytes());
        } else {
            data.with_bytes(cx, |bytes| state.update(bytes))
                .map_err(|_| cx.type_error("the data must be a string or a buffer"))?;
        }
        Ok(cx.this())
    }

    #[method]
    fn digest<'gc>(&self, cx: Cx<'gc>, encoding: Option<String>) -> Result<Value<'gc>> {
        let finish = || self.state.close(cx).map(State::finish);
        match encoding.as_deref() {
            None => cx.buffer(finish()?),
            Some("hex") => hex::encode(finish()?).into_js(cx),
            Some(other) => {
                Err(cx.type_error(format_args!("unknown encoding {other:?}; use hex, or none")))
            }
        }
    }
}
