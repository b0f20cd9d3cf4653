//! An object that holds JavaScript functions. A listener that mentions its emitter makes a cycle
//! through both heaps, which V8 frees like any other.

use sump::{Gc, GcCell, GcMap, GcVec, Mutator, Trace};
use sump_node::{Cx, JsFunction, Rest, Result, Value, class};

#[derive(Trace)]
struct Listener<'gc> {
    function: JsFunction<'gc>,
    calls: GcCell<Calls>,
}

/// How many more times a listener is to be called.
#[derive(Clone, Copy, Trace)]
enum Calls {
    Any,
    One,
    /// A nested `emit` has made the one call, though an outer one still has it on its list.
    Spent,
}

type Listeners<'gc> = GcVec<'gc, Gc<'gc, Listener<'gc>>>;

#[derive(Trace)]
pub struct Emitter<'gc> {
    /// An event leaves with its last listener.
    events: GcMap<'gc, String, Gc<'gc, Listeners<'gc>>>,
}

#[class]
impl<'gc> Emitter<'gc> {
    #[constructor]
    fn new() -> Self {
        Emitter { events: GcMap::new() }
    }

    #[method]
    fn on(&self, cx: Cx<'gc>, event: String, listener: JsFunction<'gc>) -> Value<'gc> {
        self.add(cx.mutator(), event, listener, Calls::Any);
        cx.this()
    }

    #[method]
    fn once(&self, cx: Cx<'gc>, event: String, listener: JsFunction<'gc>) -> Value<'gc> {
        self.add(cx.mutator(), event, listener, Calls::One);
        cx.this()
    }

    #[method]
    fn off(&self, cx: Cx<'gc>, event: String, listener: JsFunction<'gc>) -> Value<'gc> {
        let unwanted = listener.get(cx);
        self.remove_last(cx.mutator(), &event, |it| {
            it.function.get(cx).strict_equals(cx, unwanted)
        });
        cx.this()
    }

    #[method]
    fn emit(&self, cx: Cx<'gc>, event: String, Rest(values): Rest<Value<'gc>>) -> Result<bool> {
        let m = cx.mutator();
        let Some(listeners) = self.events.get(m, &event) else { return Ok(false) };
        // A copy, because a listener may add or remove others.
        for listener in listeners.iter().collect::<Vec<_>>() {
            match listener.calls.get() {
                Calls::Any => {}
                Calls::One => {
                    listener.calls.set(m, Calls::Spent);
                    self.remove_last(m, &event, |it| Gc::ptr_eq(it, listener));
                }
                Calls::Spent => continue,
            }
            listener.function.get(cx).call_on(cx, cx.this(), &values[..])?;
        }
        Ok(true)
    }

    #[method]
    fn listener_count(&self, m: Mutator<'gc>, event: String) -> usize {
        self.events.get(m, &event).map_or(0, |listeners| listeners.len())
    }

    fn add(&self, m: Mutator<'gc>, event: String, function: JsFunction<'gc>, calls: Calls) {
        let listeners = self.events.get(m, &event).unwrap_or_else(|| {
            let listeners = m.alloc(GcVec::new());
            self.events.insert(m, event, listeners);
            listeners
        });
        listeners.push(m, m.alloc(Listener { function, calls: GcCell::new(calls) }));
    }

    fn remove_last(
        &self,
        m: Mutator<'gc>,
        event: &str,
        is_match: impl Fn(Gc<'gc, Listener<'gc>>) -> bool,
    ) {
        let Some(listeners) = self.events.get(m, event) else { return };
        let found = listeners.as_slice(m).iter().copied().rposition(is_match);
        if let Some(index) = found {
            listeners.remove(m, index);
        }
        if listeners.is_empty() {
            self.events.remove(m, event);
        }
    }
}
