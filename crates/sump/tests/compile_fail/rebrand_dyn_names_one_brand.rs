//! A second lifetime would pass through a root unchanged, and could be a borrow that has ended.

use sump::rebrand_dyn;

trait Borrower<'gc, 'a> {}

rebrand_dyn!(for<'gc> dyn Borrower<'gc, '_> + 'gc);
rebrand_dyn!(for<'gc> dyn Borrower<'gc, 'a> + 'gc);

fn main() {}
