use sump::Trace;
use sump_node::{class, function};

#[derive(Trace)]
struct Exclusive;

#[class]
impl Exclusive {
    #[method]
    fn change(&mut self) {} //~ JavaScript shares an object, so take `&self`
}

#[derive(Trace)]
struct TwoConstructors;

#[class]
impl TwoConstructors {
    #[constructor]
    fn new() -> Self {
        Self
    }

    #[constructor] //~ a class has one constructor
    fn other() -> Self {
        Self
    }
}

#[derive(Trace)]
struct Clash;

#[class]
impl Clash {
    #[getter]
    fn size(&self) {}

    #[method(name = "size")] //~ `Clash.size` is defined twice
    fn measure(&self) {}
}

#[derive(Trace)]
struct Reserved;

#[class]
impl Reserved {
    #[method] //~ JavaScript reserves `prototype`
    fn prototype() {}
}

#[function]
async fn waits() {} //~ the heap cannot be held across `await`

#[function]
fn generic<T>() {} //~ JavaScript cannot choose this

#[function(identity)] //~ `identity` goes in `#[class]`
fn misplaced_option() {}

fn main() {}
