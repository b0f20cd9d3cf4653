//! A graph that can leave its heap, as a message or as a startup snapshot.

use std::sync::Arc;

use sump::{Gc, GcVec, Member, Message, Mutator, Pack, Save, StartupSnapshot, Trace};
use sump_node::{Cx, Exports, Result, Value, class, function};

use crate::ledger::Token;

#[derive(Trace, Pack, Save)]
struct Tree<'gc> {
    label: Gc<'gc, str>,
    parent: Member<'gc, Tree<'gc>>,
    children: GcVec<'gc, Gc<'gc, Tree<'gc>>>,
}

#[class(identity)]
impl<'gc> Tree<'gc> {
    #[constructor]
    fn new(label: Gc<'gc, str>) -> Self {
        Tree { label, parent: Member::null(), children: GcVec::new() }
    }

    #[getter]
    fn label(&self) -> Gc<'gc, str> {
        self.label
    }

    #[getter]
    fn parent(&self) -> Option<Gc<'gc, Self>> {
        self.parent.get()
    }

    #[getter]
    fn children(&self) -> Vec<Gc<'gc, Self>> {
        self.children.iter().collect()
    }

    #[method]
    fn append(this: Gc<'gc, Self>, m: Mutator<'gc>, child: Gc<'gc, Self>) -> Gc<'gc, Self> {
        child.parent.set(m, Some(this));
        this.children.push(m, child);
        this
    }

    #[method]
    fn pack(this: Gc<'gc, Self>, m: Mutator<'gc>) -> Message<Tree<'static>> {
        m.pack(this)
    }

    #[method]
    fn unpack(m: Mutator<'gc>, message: Arc<Message<Tree<'static>>>) -> Gc<'gc, Self> {
        message.unpack(m)
    }

    #[method]
    fn save(this: Gc<'gc, Self>, cx: Cx<'gc>) -> Result<Value<'gc>> {
        let snapshot = cx.mutator().save(this).map_err(|error| cx.error(error))?;
        cx.buffer(snapshot.as_bytes().to_vec())
    }

    #[method]
    fn load(cx: Cx<'gc>, bytes: Value<'gc>) -> Result<Gc<'gc, Self>> {
        let snapshot = bytes.with_bytes(cx, |bytes| StartupSnapshot::read(bytes))?;
        snapshot.and_then(|it| cx.mutator().load(&it)).map_err(|error| cx.error(error))
    }
}

/// A message of another type than a tree's.
#[function]
fn pack_token(m: Mutator<'_>, id: u32) -> Message<Parcel> {
    m.pack(m.alloc(Parcel { token: Arc::new(Token::new(id)) }))
}

/// A copy shares the token, which is dropped when no heap and no message has it.
#[derive(Trace, Pack)]
struct Parcel {
    #[trace(skip)]
    token: Arc<Token>,
}

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports.class::<Tree>()?.function::<pack_token>()
}
