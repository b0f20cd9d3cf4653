//! What lives although no script reaches it: active handles, and environments' and contexts' data.

use std::cell::RefCell;
use std::collections::HashMap;

use sump::{ActiveHandle, Gc, Member, Trace};
use sump_node::{Cx, Exports, Result, function};

use crate::graph::Vertex;

thread_local! {
    /// As an event loop would hold them, outside both heaps.
    static HANDLES: RefCell<HashMap<u32, ActiveHandle<Vertex<'static>>>> = RefCell::default();
}

#[function]
fn open_handle<'gc>(cx: Cx<'gc>, vertex: Gc<'gc, Vertex<'gc>>) -> Result<()> {
    let handle = cx.mutator().open_handle(cx.realm(), vertex, |_, _, _| {});
    let handle = handle.map_err(|error| cx.error(error))?;
    HANDLES.with_borrow_mut(|handles| handles.insert(vertex.id(), handle));
    Ok(())
}

#[function]
fn handle_target<'gc>(cx: Cx<'gc>, id: u32) -> Option<Gc<'gc, Vertex<'gc>>> {
    HANDLES.with_borrow(|handles| handles.get(&id)?.get(cx.mutator()))
}

#[function]
fn close_handle(cx: Cx<'_>, id: u32) -> bool {
    HANDLES.with_borrow(|handles| handles[&id].close(cx.mutator()))
}

#[derive(Default, Trace)]
struct Shelf<'gc> {
    vertex: Member<'gc, Vertex<'gc>>,
}

type Shelved<'gc> = Option<Gc<'gc, Vertex<'gc>>>;

#[function]
fn swap_environment_data<'gc>(cx: Cx<'gc>, vertex: Shelved<'gc>) -> Shelved<'gc> {
    cx.environment_data(Shelf::default).vertex.replace(cx.mutator(), vertex)
}

#[function]
fn swap_context_data<'gc>(cx: Cx<'gc>, vertex: Shelved<'gc>) -> Result<Shelved<'gc>> {
    Ok(cx.context_data(Shelf::default)?.vertex.replace(cx.mutator(), vertex))
}

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports
        .function::<open_handle>()?
        .function::<handle_target>()?
        .function::<close_handle>()?
        .function::<swap_environment_data>()?
        .function::<swap_context_data>()
}
