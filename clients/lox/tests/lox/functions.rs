//! Calls, closures and stack traces.

use crate::{check, fails, prints};

#[test]
fn functions_recurse_and_return() {
    prints("fun f(n) { if (n < 2) return n; return f(n - 1) + f(n - 2); } print f(15);", "610");
    prints("{ fun f(n) { if (n > 0) return f(n - 1); return; } print f(3); }", "nil");
    prints("var before = clock(); print before >= 0 and clock() >= before;", "true");
}

#[test]
fn calls_check_the_callee_and_the_count() {
    fails("\"f\"();", "Can only call functions and classes.");
    fails("fun f(a, b) {} f(1);", "Expected 2 arguments but got 1.");
    fails("fun f() {} f(1);", "Expected 0 arguments but got 1.");
}

#[test]
fn closures_share_a_variable_before_and_after_it_leaves_the_stack() {
    prints(
        r#"var add; var show;
           fun make(text) {
             fun a() { text = text + "+"; } fun s() { print text; }
             add = a; show = s;
             a(); print text; text = text + "-"; s();
           }
           make("x"); add(); show();"#,
        "x+ x+- x+-+",
    );
}

#[test]
fn a_variable_is_captured_through_functions_that_do_not_use_it() {
    prints(
        "fun a(x, y) { fun b() { fun c() { return y - x; } return c; } return b; } print a(1, 5)()();",
        "4",
    );
}

#[test]
fn each_round_of_a_loop_has_its_own_locals_but_one_counter() {
    prints(
        "var first; var last;
         for (var i = 0; i < 3; i = i + 1) {
           var j = i;
           fun f() { print i; print j; }
           first = first or f; last = f;
         }
         first(); last();",
        "3 0 3 2",
    );
}

#[test]
fn a_return_closes_what_a_later_line_captured() {
    prints(
        "var g;
         fun f() { var a = 7; while (true) { if (g) return; fun h() { print a; } g = h; } }
         f(); { var x = 1; var y = 2; var z = 3; g(); }",
        "7",
    );
}

#[test]
fn a_trace_names_each_call_innermost_first() {
    check(
        "class C {\n m() {\n  return 1 +\n nil;\n }\n}\nfun f() { C().m(); }\nprint 1;\nf(\n);",
        "1",
        "Operands must be two numbers or two strings.\n\
         [line 4] in m()\n[line 7] in f()\n[line 10] in script",
    );
}
