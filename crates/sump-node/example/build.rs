//! Links the add-on as Node needs it.

fn main() {
    napi_build::setup();
}
