//! Values, operators, variables and control flow.

use crate::{check, fails, prints};

#[test]
fn numbers_print_as_percent_g_does() {
    for (number, printed) in [
        ("-0", "-0"),
        ("2.50", "2.5"),
        ("999999", "999999"),
        ("999999.5", "1e+06"),
        ("1234567", "1.23457e+06"),
        ("100000.25", "100000"),
        ("1 / 3", "0.333333"),
        ("0.0001", "0.0001"),
        ("-0.00001234", "-1.234e-05"),
        ("0 / 0", "nan"),
        ("-1 / 0", "-inf"),
        (&format!("1{}", "0".repeat(100)), "1e+100"),
    ] {
        prints(&format!("print {number};"), printed);
    }
}

#[test]
fn every_kind_of_value_prints() {
    prints(
        "fun f() {} class C { m() {} }
         print nil; print true; print \"é\"; print f; print clock; print C; print C(); print C().m;",
        "nil true é <fn f> <native fn> C C instance <fn m>",
    );
}

#[test]
fn operators_bind_and_associate() {
    prints("print 20 - 6 - 2 * 3; print 36 / 6 / 2; print -(1 + 2) * --2;", "8 3 -6");
    prints("print 1 < 2 == 3 < 4; print !1 == false; print nil and 1 or 2;", "true true 2");
}

#[test]
fn comparisons_agree_on_literals_and_variables() {
    for (operator, results) in [
        ("<", "true false false"),
        ("<=", "true true false"),
        (">", "false false true"),
        (">=", "false true true"),
        ("==", "false true false"),
        ("!=", "true false true"),
    ] {
        for right in ["2", "two"] {
            let test = format!("i {operator} {right}");
            let forms = [
                format!("print {test};"),
                format!("print !!({test});"),
                format!("if (!({test})) print false; else print true;"),
            ];
            for form in forms {
                prints(&format!("var two = 2; for (var i = 1; i < 4; i = i + 1) {form}"), results);
            }
        }
    }
}

#[test]
fn equality_never_converts() {
    prints(
        r#"print nil == false; print 0 == "0"; print "0" == 0; print 0 == -0;"#,
        "false false false true",
    );
    prints(r#"print "ab" == "a" + "b"; print "" != ""; print false != nil;"#, "true false true");
    prints("var n = 0 / 0; print n == n; print n < 1; print n >= 1;", "false false true");
}

#[test]
fn logic_yields_the_deciding_operand_and_stops() {
    prints(
        r#"print 0 or missing; print nil and missing; print "" and 3; print false or nil;"#,
        "0 nil 3 nil",
    );
}

#[test]
fn operands_are_read_from_left_to_right() {
    prints("{ var a = 1; print a + (a = 10); print (a = 2) + (a = 3); print a; }", "11 5 3");
    prints("{ var a = 1; fun f() { a = 5; return 0; } print a + f(); }", "1");
    prints("{ var a = 1; a = nil or a + 1; print a; a = a < 3; print a; }", "2 true");
    prints("class C {} { var a = C(); var b = a; a.x = a = 4; print b.x; }", "4");
    check("print first + second;", "", "Undefined variable 'first'.\n[line 1] in script");
}

#[test]
fn operators_check_their_operands_even_if_the_result_is_unused() {
    fails("-nil;", "Operand must be a number.");
    for script in [r#""a" + 1;"#, r#"1 + "a";"#, "nil + nil;"] {
        fails(script, "Operands must be two numbers or two strings.");
    }
    for operator in ["-", "*", "/", "<", "<=", ">", ">="] {
        fails(&format!("true {operator} 1;"), "Operands must be numbers.");
        fails(&format!("1 {operator} \"1\";"), "Operands must be numbers.");
    }
}

#[test]
fn globals_are_bound_late_and_locals_shadow() {
    prints("fun f() { print g; } var g = 1; f(); var g; f();", "1 nil");
    prints("var a = 1; { var a = 2; { var a = 3; print a; } print a; } print a;", "3 2 1");
    fails("missing;", "Undefined variable 'missing'.");
    fails("missing = 1;", "Undefined variable 'missing'.");
}

#[test]
fn branches_and_loops_take_every_form() {
    prints("if (true) if (false) print 1; else print 2;", "2");
    prints(
        "for (var i = 0; i < 3; i = i + 1) if (i == 0) print 7; else if (i == 1) print 8; else print 9;",
        "7 8 9",
    );
    prints("var i = 0; while (i < 2) print i = i + 1; for (; i > 0;) print i = i - 1;", "1 2 1 0");
    prints("var i; for (i = 0; i < 9; i = i > 0 and 9 or 1) print i;", "0 1");
    prints("fun f() { for (;;) return 1; } print f();", "1");
}
