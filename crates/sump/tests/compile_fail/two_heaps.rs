use sump::{Gc, GcCell, GcRefCell, GcVec, Member, Mutator};

fn alloc<'a, 'b: 'a>(m: Mutator<'a>, foreign: Gc<'b, u8>) {
    m.alloc(foreign);
}

fn root<'a, 'b: 'a>(m: Mutator<'a>, foreign: Gc<'b, u8>) {
    m.root(foreign);
}

fn member_target<'a, 'b: 'a>(m: Mutator<'a>, member: &Member<'a, u8>, foreign: Gc<'b, u8>) {
    member.set(m, Some(foreign));
}

fn member_barrier<'a, 'b: 'a>(foreign: Mutator<'b>, member: &Member<'a, u8>) {
    member.set(foreign, None);
}

fn cell_barrier<'a, 'b: 'a>(foreign: Mutator<'b>, cell: &GcCell<Option<Gc<'a, u8>>>) {
    cell.set(foreign, None);
}

fn ref_cell_barrier<'a, 'b: 'a>(foreign: Mutator<'b>, cell: &GcRefCell<Gc<'a, u8>>) {
    cell.borrow_mut(foreign);
}

fn vec_buffer<'a, 'b: 'a>(foreign: Mutator<'b>, vec: &GcVec<'a, u8>) {
    vec.push(foreign, 1);
}

fn main() {}
