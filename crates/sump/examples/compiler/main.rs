//! A compiler pass in zones: source to a syntax tree, the tree to a graph, and analyses of that.
//!
//! Each phase's data dies together, so none of it is freed piece by piece, and the graph's cycles
//! are plain references. One allocator keeps the accounts of all the zones.

#![forbid(unsafe_code)]

mod pass;

use sump::zone::AccountingAllocator;

const SOURCE: &str = "
    fn triangle(n) var sum, unused {
        while 0 < n {
            sum = sum + n;
            unused = unused * sum;
            n = n - 1;
        }
        return sum;
    }

    fn answer(n) var step {
        step = 6;
        while 0 < n {
            if step == 6 { n = n - triangle(step); } else { step = step + 1; }
        }
        return step * (step + 1);
    }
";

fn main() -> Result<(), pass::Error> {
    let allocator = AccountingAllocator::new();
    pass::compile(SOURCE, &allocator, |name, pass::Summary { nodes, live, constant, result }| {
        let result = result.map_or("varies".into(), |value| format!("is always {value}"));
        println!("{name}: {nodes} nodes, {live} live, {constant} constant; the result {result}");
    })?;
    for (name, usage) in allocator.usage_by_name() {
        println!("zone {name}: {} bytes at most, {} now", usage.peak_bytes, usage.current_bytes);
    }
    println!("{} bytes wait in the pool for the next module", allocator.pooled_bytes());
    Ok(())
}

#[test]
fn dead_code_and_constants_are_found_through_loops_and_all_memory_returns() {
    let (allocator, mut found) = (AccountingAllocator::new(), Vec::new());
    pass::compile(SOURCE, &allocator, |_, it| found.push((it.nodes - it.live, it.result))).unwrap();
    // Dead are the phi and the product of `unused`, and the zero that `step` starts with.
    assert_eq!(found, [(2, None), (1, Some(42))]);

    let accounts = allocator.usage_by_name();
    assert_eq!(Vec::from_iter(accounts.iter().map(|&(name, _)| name)), ["graph", "syntax"]);
    assert!(accounts.iter().all(|(_, usage)| usage.peak_bytes > 0 && usage.current_bytes == 0));
    main().unwrap();
}

#[test]
fn an_error_names_its_cause() {
    let error = |source| pass::compile(source, &AccountingAllocator::new(), |_, _| ()).unwrap_err();
    assert_eq!(error("fn f() { return 1 }").0, "expected Semicolon at byte 18, found CloseBrace");
    assert_eq!(error("fn f() { return x; }").0, "the variable `x` is not declared");
}
