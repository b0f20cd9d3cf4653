use sump::{Heap, Message};

fn widen(message: Message<for<'a> fn(&'a u8)>) -> Message<fn(&'static u8)> {
    message
}

fn main() {
    let message = Heap::new().mutate(|m| m.pack(m.alloc(1)));
    let _escaped = Heap::new().mutate(|m| message.unpack(m));
}
