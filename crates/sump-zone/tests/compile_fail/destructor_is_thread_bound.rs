use std::rc::Rc;

fn main() {
    let zone = sump_zone::Zone::new();
    zone.alloc_with_drop(Rc::new(1));
    std::thread::spawn(|| drop(zone));
}
