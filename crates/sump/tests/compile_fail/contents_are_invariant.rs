use sump::{Gc, GcCell, GcRefCell, GcVec, Member, Root, VecRefMut};

type Sub = for<'a> fn(&'a u8);
type Super = fn(&'static u8);

fn widen_gc<'gc>(x: Gc<'gc, Sub>) -> Gc<'gc, Super> {
    x
}

fn narrow_gc<'gc>(x: Gc<'gc, Super>) -> Gc<'gc, Sub> {
    x
}

fn widen_member<'gc>(x: Member<'gc, Sub>) -> Member<'gc, Super> {
    x
}

fn narrow_member<'gc>(x: Member<'gc, Super>) -> Member<'gc, Sub> {
    x
}

fn widen_vec<'gc>(x: GcVec<'gc, Sub>) -> GcVec<'gc, Super> {
    x
}

fn narrow_vec<'gc>(x: GcVec<'gc, Super>) -> GcVec<'gc, Sub> {
    x
}

fn widen_cell(x: GcCell<Sub>) -> GcCell<Super> {
    x
}

fn narrow_cell(x: GcCell<Super>) -> GcCell<Sub> {
    x
}

fn widen_ref_cell(x: GcRefCell<Sub>) -> GcRefCell<Super> {
    x
}

fn narrow_ref_cell(x: GcRefCell<Super>) -> GcRefCell<Sub> {
    x
}

fn widen_root(x: Root<Sub>) -> Root<Super> {
    x
}

fn narrow_root(x: Root<Super>) -> Root<Sub> {
    x
}

fn widen_loan(x: VecRefMut<'_, Sub>) -> VecRefMut<'_, Super> {
    x
}

fn narrow_loan(x: VecRefMut<'_, Super>) -> VecRefMut<'_, Sub> {
    x
}

fn main() {}
