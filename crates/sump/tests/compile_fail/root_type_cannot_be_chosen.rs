//! A root takes its type on trust from `Rootable`, so no program may implement that.

struct Forged;

impl sump::Rootable for Forged {
    type Rooted = String;
}

fn main() {}
