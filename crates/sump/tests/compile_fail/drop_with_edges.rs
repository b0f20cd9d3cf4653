use sump::{Gc, Trace};

#[derive(Trace)]
struct Branded<'gc>(Gc<'gc, String>);

impl Drop for Branded<'_> {
    fn drop(&mut self) {
        println!("{}", *self.0);
    }
}

#[derive(Trace)]
struct Generic<T>(T);

impl<T> Drop for Generic<T> {
    fn drop(&mut self) {}
}

fn main() {}
