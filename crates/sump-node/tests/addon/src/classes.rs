//! Each kind of member, and each kind of argument.

use sump::{Gc, GcCell, Mutator, Trace};
use sump_node::{Closable, Cx, Exports, Rest, Result, Value, class, function};

use crate::ledger::Token;

#[derive(Trace)]
pub struct Counter {
    count: GcCell<u32>,
}

#[class]
impl Counter {
    #[constructor]
    pub fn new(start: Option<u32>) -> Self {
        Counter { count: GcCell::new(start.unwrap_or(0)) }
    }

    #[method]
    fn from_text(cx: Cx<'_>, text: String) -> Result<Self> {
        text.parse().map(Some).map(Counter::new).map_err(|error| cx.error(error))
    }

    #[getter]
    pub fn count(&self) -> u32 {
        self.count.get()
    }

    #[setter]
    fn set_count(&self, m: Mutator<'_>, count: u32) {
        self.count.set(m, count);
    }

    #[method]
    fn add(&self, m: Mutator<'_>, amount: u32) -> u32 {
        self.set_count(m, self.count() + amount);
        self.count()
    }

    #[method]
    fn add_counters(&self, m: Mutator<'_>, Rest(others): Rest<Gc<'_, Counter>>) -> u32 {
        self.add(m, others.iter().map(|other| other.count()).sum())
    }

    #[method(name = "toJSON")]
    fn to_json(&self) -> Vec<u32> {
        vec![self.count()]
    }
}

#[derive(Trace)]
struct OpenFile {
    token: Closable<Token>,
}

#[class(name = "File")]
impl OpenFile {
    #[constructor]
    fn open(cx: Cx<'_>, id: u32) -> Result<Self> {
        if id == 0 {
            return Err(cx.error("there is no file 0"));
        }
        Ok(OpenFile { token: Closable::new(Token::new(id)) })
    }

    #[method]
    fn read<'gc>(&self, cx: Cx<'gc>, meanwhile: Option<Value<'gc>>) -> Result<u32> {
        let token = self.token.get(cx)?;
        meanwhile.map(|it| it.call(cx, ())).transpose()?;
        Ok(token.id())
    }

    #[method]
    fn close(&self, cx: Cx<'_>) -> Result<()> {
        self.token.close(cx).map(drop)
    }
}

#[function]
fn describe(flag: bool, text: String, numbers: Vec<f64>, last: Option<i32>) -> String {
    format!("{flag} {text} {numbers:?} {last:?}")
}

#[function]
fn reversed<'gc>(cx: Cx<'gc>, bytes: Value<'gc>) -> Result<Value<'gc>> {
    cx.buffer(bytes.with_bytes(cx, |bytes| bytes.iter().rev().copied().collect())?)
}

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports.class::<Counter>()?.class::<OpenFile>()?.function::<describe>()?.function::<reversed>()
}
