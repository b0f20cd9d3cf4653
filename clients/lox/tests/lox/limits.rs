//! Each limit, at it and one past it.

use sump_lox::limits::{ARGUMENTS, CONSTANTS, FRAMES, LOCALS, NESTING, UPVALUES};

use crate::{check, is_refused, joined, prints};

#[test]
fn parameters_and_arguments() {
    let names = |count| joined(count, ",", |i| format!("p{i}"));
    let nils = |count| joined(count, ",", |_| "nil".into());
    let (most, last) = (names(ARGUMENTS), nils(ARGUMENTS - 1));
    prints(
        &format!("fun f({most}) {{ return p254 and f({most} and nil) or 1; }} print f({last}, 2);"),
        "1",
    );
    let message = "Can't have more than 255 parameters.";
    is_refused(&format!("fun f({}) {{}}", names(ARGUMENTS + 1)), "p255", message);
    is_refused(
        &format!("f({});", nils(ARGUMENTS + 1)),
        "nil",
        "Can't have more than 255 arguments.",
    );
}

#[test]
fn locals() {
    let script = |count| format!("{{ {} print v0; }}", joined(count, "", |i| format!("var v{i};")));
    prints(&script(LOCALS - 1), "nil");
    is_refused(&script(LOCALS), "v255", "Too many local variables in function.");
}

#[test]
fn upvalues() {
    let script = |count: usize| {
        let outer = joined(200, "", |i| format!("var v{i} = 1;"));
        let inner = joined(count - 200, "", |i| format!("var v{} = 1;", i + 200));
        let sum = joined(count, "+", |i| format!("v{i}"));
        format!("{{ {outer} fun f() {{ {inner} fun g() {{ print {sum}; }} g(); }} f(); }}")
    };
    prints(&script(UPVALUES), "256");
    is_refused(&script(UPVALUES + 1), "v256", "Too many closure variables in function.");
}

#[test]
fn constants() {
    let script = |last| format!("fun f() {{ {} {last}; }}", "1;".repeat(CONSTANTS));
    prints(&script("nil"), "");
    for last in ["1", "\"s\"", "global"] {
        is_refused(&script(last), last, "Too many constants in one chunk.");
    }
}

#[test]
fn jumps() {
    // In clox `nil;` takes two bytes, and `!nil;` three.
    let body = |bytes: usize| {
        let odd = bytes % 2;
        format!("{{ {}{} }}", "!nil;".repeat(odd), "nil;".repeat(bytes / 2 - odd))
    };
    prints(&format!("while (false) {} print 1;", body(65_527)), "1");
    is_refused(&format!("while (false) {}", body(65_528)), "}", "Loop body too large.");
    prints(&format!("if (false) {} print 1;", body(65_531)), "1");
    is_refused(&format!("if (false) {}", body(65_532)), "}", "Too much code to jump over.");
}

#[test]
fn frames() {
    let script = |calls| format!("fun f(n) {{ if (n > 1) f(n - 1); }} f({calls});");
    prints(&script(FRAMES - 1), "");
    let trace = "[line 1] in f()\n".repeat(FRAMES - 1);
    check(&script(FRAMES), "", &format!("Stack overflow.\n{trace}[line 1] in script"));
}

fn refusal(script: &str) -> String {
    sump_lox::Program::compile(script).map(drop).unwrap_err().to_string()
}

#[test]
fn nesting() {
    for (open, middle, close, end) in [
        ("(", "nil", ")", ";"),
        ("!", "nil", "", ";"),
        ("nil or ", "nil", "", ";"),
        ("{", "", "}", ""),
        ("if (nil) ", "nil", "", ";"),
        ("for (;nil;) ", "nil", "", ";"),
        ("fun f() {", "", "}", ""),
        ("class C { m() {", "", "} }", ""),
    ] {
        let script = |depth| [&open.repeat(depth), middle, &close.repeat(depth), end].concat();
        prints(&script(NESTING - 2), "");
        for depth in [NESTING + 1, 100_000] {
            let error = refusal(&script(depth));
            assert!(error.ends_with("Too much nesting; the limit is 1000 levels."), "{error}");
            assert_eq!(error.lines().count(), 1);
        }
    }
}

#[test]
fn a_long_chain_is_not_nesting() {
    prints(&format!("{{ var a = 1; print a{}; }}", "+a".repeat(49_999)), "50000");
    prints(&format!("{} print 1;", "if (nil) nil; else ".repeat(2 * NESTING)), "1");
}

#[test]
fn registers() {
    let call = format!("f({}", "nil,".repeat(250));
    let error = refusal(&format!("{{ var f; {}nil{}; }}", call.repeat(300), ")".repeat(300)));
    assert!(error.ends_with("Too many values in use; the limit is 65535."), "{error}");
}
