//! The compiler suggests a `&` here in place of the trait's notes, so the message must say enough.

struct Point(u32);

fn main() {
    sump::Heap::new().mutate(|m| _ = m.alloc(Point(1)));
}
