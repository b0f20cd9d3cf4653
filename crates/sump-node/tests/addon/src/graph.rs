//! Objects whose slots take every kind of edge, so that a script can build any graph.

use sump::{Gc, GcCell, Mutator, Trace, Weak};
use sump_node::{Cx, Exports, FromJs, IntoJs, Js, Result, Value, WeakJs, class};

use crate::ledger::Token;

#[derive(Clone, Copy, Trace)]
pub enum Edge<'gc> {
    Empty,
    Vertex(Gc<'gc, Vertex<'gc>>),
    Unique(Gc<'gc, Unique<'gc>>),
    Js(Js<'gc>),
    WeakVertex(Weak<'gc, Vertex<'gc>>),
    WeakJs(WeakJs<'gc>),
}

/// An edge straight to the object of a wrapper.
impl<'gc> FromJs<'gc> for Edge<'gc> {
    fn from_js(value: Value<'gc>, cx: Cx<'gc>) -> Result<Self> {
        value.to(cx).map(Edge::Vertex).or_else(|_| value.to(cx).map(Edge::Unique))
    }
}

impl<'gc> IntoJs<'gc> for Edge<'gc> {
    fn into_js(self, cx: Cx<'gc>) -> Result<Value<'gc>> {
        match self {
            Edge::Empty => Ok(cx.undefined()),
            Edge::Vertex(target) => target.into_js(cx),
            Edge::Unique(target) => target.into_js(cx),
            Edge::Js(target) => target.into_js(cx),
            Edge::WeakVertex(weak) => {
                weak.upgrade(cx.mutator()).map_or(Edge::Empty, Edge::Vertex).into_js(cx)
            }
            Edge::WeakJs(weak) => weak.into_js(cx),
        }
    }
}

macro_rules! vertex_class {
    ($name:ident $(, $option:ident)?) => {
        #[derive(Trace)]
        pub struct $name<'gc> {
            token: Token,
            slots: [GcCell<Edge<'gc>>; 3],
        }

        #[class($($option)?)]
        impl<'gc> $name<'gc> {
            #[constructor]
            pub fn new(id: u32) -> Self {
                $name { token: Token::new(id), slots: [Edge::Empty; 3].map(GcCell::new) }
            }

            #[getter]
            pub fn id(&self) -> u32 {
                self.token.id()
            }

            #[method]
            pub fn get(&self, slot: u8) -> Edge<'gc> {
                self.slot(slot).get()
            }

            #[method]
            fn clear(&self, m: Mutator<'gc>, slot: u8) {
                self.slot(slot).set(m, Edge::Empty);
            }

            #[method]
            fn hold(&self, m: Mutator<'gc>, slot: u8, value: Js<'gc>) {
                self.slot(slot).set(m, Edge::Js(value));
            }

            #[method]
            fn hold_weakly(&self, m: Mutator<'gc>, slot: u8, value: WeakJs<'gc>) {
                self.slot(slot).set(m, Edge::WeakJs(value));
            }

            #[method]
            fn link(&self, m: Mutator<'gc>, slot: u8, target: Edge<'gc>) {
                self.slot(slot).set(m, target);
            }

            #[method]
            fn link_weakly(&self, m: Mutator<'gc>, slot: u8, target: Gc<'gc, Vertex<'gc>>) {
                self.slot(slot).set(m, Edge::WeakVertex(Weak::new(m, target)));
            }

            /// Puts a new vertex, which has no wrapper, between a slot and what it held.
            #[method]
            fn insert(&self, m: Mutator<'gc>, slot: u8, id: u32) {
                let inserted = m.alloc(Vertex::new(id));
                inserted.slot(0).set(m, self.slot(slot).replace(m, Edge::Vertex(inserted)));
            }

            /// Moves an edge within the Rust heap, where no barrier of V8's can see it.
            #[method]
            fn give(&self, m: Mutator<'gc>, slot: u8, taker: Gc<'gc, Vertex<'gc>>, into: u8) {
                taker.slot(into).set(m, self.slot(slot).replace(m, Edge::Empty));
            }

            /// Calls back while only Rust's stack holds an edge.
            #[method]
            fn lift(&self, cx: Cx<'gc>, slot: u8, meanwhile: Value<'gc>) -> Result<()> {
                let lifted = self.slot(slot).replace(cx.mutator(), Edge::Empty);
                meanwhile.call(cx, ())?;
                self.slot(slot).set(cx.mutator(), lifted);
                Ok(())
            }

            fn slot(&self, slot: u8) -> &GcCell<Edge<'gc>> {
                &self.slots[usize::from(slot)]
            }
        }
    };
}

vertex_class!(Vertex);
vertex_class!(Unique, identity);

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports.class::<Vertex>()?.class::<Unique>()
}
