//! The text of a script, and compile errors.

use sump_lox::Program;

use crate::{check, is_refused, prints};

#[test]
fn a_byte_order_mark_and_crlf_change_nothing() {
    let script = "// note\nprint \"a\nb\" == \"a\" + \"\n\" + \"b\";\nprint \"c\nd\";\n-nil;";
    for script in [script.to_owned(), format!("\u{feff}{}", script.replace('\n', "\r\n"))] {
        check(&script, "true c d", "Operand must be a number.\n[line 7] in script");
    }
    prints("", "");
    prints("// only a comment, with no line end ☃", "");
}

#[test]
fn each_mistake_has_its_message() {
    for (script, token, message) in [
        ("print;", ";", "Expect expression."),
        ("print .5;", ".", "Expect expression."),
        ("print 5.;", ";", "Expect property name after '.'."),
        ("print (1;", ";", "Expect ')' after expression."),
        ("print 1 2;", "2", "Expect ';' after value."),
        ("f(1 2);", "2", "Expect ')' after arguments."),
        ("a + b = 1;", "=", "Invalid assignment target."),
        ("(a) = 1;", "=", "Invalid assignment target."),
        ("var nil;", "nil", "Expect variable name."),
        ("if (true) var a;", "var", "Expect expression."),
        ("while true;", "true", "Expect '(' after 'while'."),
        ("return;", "return", "Can't return from top-level code."),
        ("{ var a; var a; }", "a", "Already a variable with this name in this scope."),
        ("fun f(a, a) {}", "a", "Already a variable with this name in this scope."),
        ("{ var a = a; }", "a", "Can't read local variable in its own initializer."),
        ("this;", "this", "Can't use 'this' outside of a class."),
        ("super.m;", "super", "Can't use 'super' outside of a class."),
        ("class C < C {}", "C", "A class can't inherit from itself."),
        ("class C < B { m() { super; } }", ";", "Expect '.' after 'super'."),
        (
            "class C { m() { super.m; } }",
            "super",
            "Can't use 'super' in a class with no superclass.",
        ),
        ("class C { init() { return 1; } }", "return", "Can't return a value from an initializer."),
    ] {
        is_refused(script, token, message);
    }
}

#[test]
fn each_statement_reports_its_first_mistake_and_nothing_runs() {
    check(
        "print 1;\nprint # #;\nvar 1 2;\n{ \"open\n",
        "",
        "[line 2] Error: Unexpected character.\n\
         [line 3] Error at '1': Expect variable name.\n\
         [line 5] Error: Unterminated string.",
    );
    check("{", "", "[line 1] Error at end: Expect '}' after block.");
}

#[test]
fn a_quoted_token_cannot_drive_a_terminal() {
    is_refused("var \"\x1b[2J\";", "\"\\u{1b}[2J\"", "Expect variable name.");
}

#[test]
fn a_damaged_script_compiles_or_is_refused_with_a_line() {
    let script = include_str!("../../scripts/garbage.lox");
    for start in 0..script.len() {
        for end in [start + 1, start + 9, script.len()] {
            let damaged = [&script[..start], script.get(end..).unwrap_or("")].concat();
            if let Err(error) = Program::compile(&damaged) {
                assert!(error.to_string().starts_with("[line "), "{error}");
            }
        }
    }
}
