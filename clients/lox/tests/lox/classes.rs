//! Fields, methods, inheritance, and the caches behind them.

use crate::{check, fails, joined, prints};

#[test]
fn an_initializer_always_yields_its_instance() {
    prints(
        "class C { init(x) { this.x = x; if (x) return; this.x = 0; } }
         var c = C(1); print c.x; print c.init(nil) == c; print c.x;",
        "1 true 0",
    );
    fails("class C {} C(1);", "Expected 0 arguments but got 1.");
    fails("class C { init(a) {} } C();", "Expected 1 arguments but got 0.");
}

#[test]
fn a_field_belongs_to_one_instance() {
    let script = "class C {} var a = C(); var b = C(); a.x = nil; print a.x;";
    for other in ["b", "C()"] {
        let error = "Undefined property 'x'.\n[line 1] in script";
        check(&format!("{script} {other}.x;"), "nil", error);
    }
}

#[test]
fn instances_of_every_age_hold_many_fields() {
    let set = joined(50, "", |i| format!("it.f{i} = it.f{i}x = text + \"{i}\";"));
    prints(
        &format!(
            r#"class C {{}} fun fill(it, text) {{ {set} return it; }}
               var old = C(); var a = fill(C(), "a"); var b = fill(C(), "b"); fill(old, "c");
               print a.f0; print b.f0; print b.f49x; print old.f20;"#
        ),
        "a0 b0 b49 c20",
    );
}

#[test]
fn a_field_hides_a_method_at_a_site_that_has_called_it() {
    prints(
        "class C { m() { return 1; } } fun two() { return 2; } fun call(it) { print it.m(); }
         var a = C(); var b = C();
         call(a); a.m = two; call(a); call(b); call(C());",
        "1 2 1 1",
    );
}

#[test]
fn one_site_serves_many_classes() {
    prints(
        "class A { init() { this.x = 1; this.y = 2; } m() { return 3; } }
         class B { m() { return 4; } init() { this.y = 5; this.x = 6; } }
         fun show(it) { print it.x; print it.m(); }
         show(A()); show(B()); show(A()); show(B());",
        "1 3 6 4 1 3 6 4",
    );
}

#[test]
fn a_bound_method_keeps_its_instance_and_has_an_identity() {
    prints(
        "class C { init(x) { this.x = x; } m() { fun f() { return this.x; } return f(); } }
         var a = C(1); var b = C(2); b.other = a.m; print b.other();
         print b.other == b.other; print a.m == a.m; b.make = C; print b.make(3).x;",
        "1 true false 3",
    );
}

#[test]
fn super_starts_from_the_class_that_holds_the_method() {
    prints(
        r#"class A { init(x) { this.x = x; } m(s) { return this.x + s; } }
           class B < A { m(s) { return super.m(s + "b"); } later() { return super.m; } }
           { class C < B {} class D < C { m(s) { return super.m(s + "d"); } }
             A = nil; print D("x").m("-"); print D("y").later()("!"); }"#,
        "x-db y!",
    );
}

#[test]
fn one_declaration_may_have_many_superclasses() {
    prints(
        "class A { m() { return 1; } } class B { n() {} m() { return 2; } }
         fun mix(Base) { class M < Base { m() { return super.m() * 10; } } return M; }
         print mix(A)().m(); print mix(B)().m();",
        "10 20",
    );
}

#[test]
fn only_instances_have_properties() {
    fails("class C {} C.x;", "Only instances have properties.");
    fails("nil.x = 1;", "Only instances have fields.");
    fails("\"s\".m();", "Only instances have methods.");
    fails("class C {} C().m();", "Undefined property 'm'.");
    fails("class C {} var c = C(); c.m = 1; c.m();", "Can only call functions and classes.");
    fails("fun f() {} class C < f {}", "Superclass must be a class.");
    check(
        "class A {} class B < A { m() { super.m(); } } B().m();",
        "",
        "Undefined property 'm'.\n[line 1] in m()\n[line 1] in script",
    );
}
