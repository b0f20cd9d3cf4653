//! Work that comes back from another thread.

use std::sync::Mutex;
use std::thread;

use sump::{Gc, SendRoot};
use sump_node::{Channel, Cx, Exports, IntoJs, JsFunction, Result, function};

use crate::graph::Vertex;
use crate::ledger::Token;

/// Calls back with each number below `count`, in jobs that another thread sends.
#[function]
fn count_on_thread<'gc>(cx: Cx<'gc>, count: u32, callback: JsFunction<'gc>) -> Result<()> {
    let (m, channel) = (cx.mutator(), cx.channel()?);
    let callback = m.alloc(callback);
    let roots: Vec<_> = (0..count).map(|_| m.send_root(callback)).collect();
    thread::spawn(move || {
        (0_u32..).zip(roots).try_for_each(|(number, callback)| {
            channel.send(move |cx| callback.get(cx.mutator()).call(cx, (number,)).map(drop))
        })
    });
    Ok(())
}

#[function]
fn fail_in_job(cx: Cx<'_>, panics: bool) -> Result<()> {
    let job =
        move |cx: Cx<'_>| if panics { panic!("on purpose") } else { Err(cx.error("no luck")) };
    cx.channel()?.send(job).map_err(|error| cx.error(error))
}

/// A root and its way home, which any environment can pick up.
static PARKED: Mutex<Option<(Channel, SendRoot<Vertex<'static>>)>> = Mutex::new(None);

#[function]
fn park<'gc>(cx: Cx<'gc>, vertex: Gc<'gc, Vertex<'gc>>) -> Result<()> {
    let parked = (cx.channel()?, cx.mutator().send_root(vertex));
    *PARKED.lock().unwrap() = Some(parked);
    Ok(())
}

/// From a new thread, sends a job that owns a token and calls `get(0)()` on the parked vertex.
#[function]
fn send_parked_home(cx: Cx<'_>, token: u32) -> Result<()> {
    let (channel, root) = PARKED.lock().unwrap().take().unwrap();
    let token = Token::new(token);
    let send = move || {
        channel.send(move |cx| {
            let callback = root.get(cx.mutator()).get(0).into_js(cx)?;
            callback.call(cx, (token.id(),)).map(drop)
        })
    };
    thread::spawn(send).join().unwrap().map_err(|error| cx.error(error))
}

#[function]
fn open_parked_here<'gc>(cx: Cx<'gc>) -> Gc<'gc, Vertex<'gc>> {
    let (_, root) = PARKED.lock().unwrap().take().unwrap();
    root.get(cx.mutator())
}

pub fn export(exports: Exports<'_>) -> Result<Exports<'_>> {
    exports
        .function::<count_on_thread>()?
        .function::<fail_in_job>()?
        .function::<park>()?
        .function::<send_parked_home>()?
        .function::<open_parked_here>()
}
