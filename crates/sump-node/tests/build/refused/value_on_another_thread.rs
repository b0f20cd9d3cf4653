use sump_node::Value;

fn share(value: Value<'_>) {
    std::thread::scope(|scope| {
        scope.spawn(move || drop(Some(value))); //~ cannot be sent between threads safely
    });
}

fn main() {}
