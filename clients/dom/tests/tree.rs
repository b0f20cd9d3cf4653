//! Parsing and editing, through the library.

mod common;

use common::{dump, stressed_heaps};
use html5ever::{QualName, ns};
use sump::{Collector, Heap};
use sump_dom::workload::{self, DEFAULT_PAGE, Size};
use sump_dom::{Data, Error, Parser, Tree, limits};

fn calm_heap() -> Heap {
    Heap::builder().collector(Collector::default()).stress(false).build().unwrap()
}

fn assert_fragment(context: &str, html: &str, expected: &[&str]) {
    let expected: String = expected.iter().map(|line| format!("| {line}\n")).collect();
    for mut heap in stressed_heaps() {
        let context = QualName::new(None, ns!(html), context.into());
        let root = Parser::new().fragment(&mut heap, html, context).unwrap();
        assert_eq!(dump(&mut heap, &root), expected, "on {}", heap.collector());
    }
}

/// The text of the node's children, after checking that the edges agree in both directions.
fn spelling<T: Tree>(tree: T, parent: &T::Node) -> String {
    let letter = |node: T::Node| {
        assert!(tree.same(&tree.parent(&node).unwrap(), parent));
        tree.with_data(&node, |data| match data {
            Data::Text(text) => text.get().to_owned(),
            other => panic!("{other:?} is not text"),
        })
    };
    let forwards: String = tree.children(parent).map(letter).collect();
    let backwards = std::iter::successors(tree.last_child(parent), |it| tree.previous_sibling(it));
    assert!(backwards.map(letter).collect::<String>().chars().rev().eq(forwards.chars()));
    forwards
}

#[test]
fn misnested_formatting_is_repaired() {
    assert_fragment(
        "div",
        "<i>x<p>y</i>z",
        &["<i>", "  \"x\"", "<p>", "  <i>", "    \"y\"", "  \"z\""],
    );
}

#[test]
fn stray_text_in_a_table_joins_the_text_before_it() {
    assert_fragment("div", "a<table>b<tr>c", &["\"abc\"", "<table>", "  <tbody>", "    <tr>"]);
}

#[test]
fn a_fragment_is_parsed_in_its_context() {
    assert_fragment("tr", "<td>x", &["<td>", "  \"x\""]);
    assert_fragment("title", "<td>x", &["\"<td>x\""]);
}

#[test]
fn templates_and_foreign_names_print_in_html5libs_format() {
    assert_fragment(
        "div",
        "<template><svg y=2 xlink:href=1><!--c-->",
        &[
            "<template>",
            "  content",
            "    <svg svg>",
            "      xlink href=\"1\"",
            "      y=\"2\"",
            "      <!-- c -->",
        ],
    );
}

#[test]
fn text_is_whole_across_the_pieces_that_the_parser_is_fed() {
    let mut heap = calm_heap();
    let html = "é\u{FEFF}\r\n&amp;x".repeat(5000);
    let document = Parser::new().document(&mut heap, &html).unwrap();
    let text = format!("|     \"{}\"\n", "é\u{FEFF}\n&x".repeat(5000));
    assert!(dump(&mut heap, &document).ends_with(&text));
}

#[test]
fn inserting_moving_and_removing_keep_every_edge_in_step() {
    calm_heap().mutate(|m| {
        let [left, right] = [(); 2].map(|()| m.create(Data::Fragment));
        let [a, b, c] = ["a", "b", "c"].map(|text| m.create(Data::text(text)));
        for (parent, child, before, expected) in [
            (&left, &b, None, ["b", ""]),
            (&left, &a, Some(&b), ["ab", ""]),
            (&left, &c, Some(&b), ["acb", ""]),
            (&left, &c, Some(&c), ["acb", ""]),
            (&left, &a, None, ["cba", ""]),
            (&right, &b, None, ["ca", "b"]),
        ] {
            m.insert(parent, child, before).unwrap();
            assert_eq!([spelling(m, &left), spelling(m, &right)], expected);
        }
        m.remove(&a);
        m.remove(&b);
        assert_eq!([spelling(m, &left), spelling(m, &right)], ["c", ""]);
        assert!(m.parent(&a).is_none() && m.previous_sibling(&a).is_none());
    });
}

#[test]
fn an_insertion_that_would_not_leave_a_tree_changes_nothing() {
    calm_heap().mutate(|m| {
        let [outer, inner, other] = ["o", "i", "x"].map(|text| m.create(Data::text(text)));
        m.insert(&outer, &inner, None).unwrap();
        assert!(matches!(m.insert(&inner, &outer, None), Err(Error::Hierarchy)));
        assert!(matches!(m.insert(&inner, &inner, None), Err(Error::Hierarchy)));
        assert!(matches!(m.insert(&outer, &inner, Some(&other)), Err(Error::Hierarchy)));
        assert_eq!(spelling(m, &outer), "i");
    });
}

#[test]
fn a_clone_is_equal_and_does_not_follow_later_edits() {
    let mut heap = calm_heap();
    let document = Parser::new().document(&mut heap, DEFAULT_PAGE).unwrap();
    let before = dump(&mut heap, &document);
    let copy = heap.mutate(|m| {
        let document = document.get(m);
        let copy = m.deep_clone(&document);
        m.walk(&document).for_each(|(node, _)| m.set_data(&node, Data::text("changed")));
        m.root(copy)
    });
    assert_ne!(dump(&mut heap, &document), before);
    assert_eq!(dump(&mut heap, &copy), before);
}

#[test]
fn a_very_deep_tree_is_cloned_walked_and_freed_on_a_small_stack() {
    let work = || {
        let mut heap = calm_heap();
        let copy = heap.mutate(|m| {
            let root = (0..200_000).fold(m.create(Data::Fragment), |child, _| {
                let parent = m.shallow_clone(&child);
                m.attach(&parent, &child, None);
                parent
            });
            m.root(m.deep_clone(&root))
        });
        heap.collect();
        assert_eq!(heap.mutate(|m| m.walk(&copy.get(m)).last().unwrap().1), 200_000);
        drop(copy);
        heap.collect();
        assert_eq!(heap.stats().live_bytes, 0);
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap();
}

#[test]
fn nesting_is_accepted_up_to_the_limit_and_refused_past_it() {
    let mut heap = calm_heap();
    // <html> and <body> are the first two levels.
    let mut parse = |spans| Parser::new().document(&mut heap, &"<span>\n".repeat(spans));
    assert!(parse(limits::DEPTH - 2).is_ok());
    let last_line = limits::DEPTH as u64 - 1;
    assert!(matches!(parse(limits::DEPTH - 1), Err(Error::TooDeep { line }) if line == last_line));
}

#[test]
fn every_kind_of_nesting_stops_the_parse_early() {
    for tags in ["<div>", "<template>", "<table><td>", "<svg>", "<b><i><div></b>"] {
        let mut heap = calm_heap();
        let result = Parser::new().document(&mut heap, &tags.repeat(500_000));
        assert!(matches!(result, Err(Error::TooDeep { .. })), "{tags}");
        assert!(heap.stats().mutate_calls < 500_000, "{tags}");
    }
}

#[test]
#[ignore = "makes millions of elements, in most of a gigabyte"]
fn a_small_page_that_makes_too_many_elements_is_refused() {
    let unclosed: String = (0..500).map(|id| format!("<b id={id}>")).collect();
    let html = format!("<p>{unclosed}{}", "<p>x".repeat(100_000));
    let result = Parser::new().document(&mut calm_heap(), &html);
    assert!(matches!(result, Err(Error::TooManyElements)));
}

#[test]
fn repeated_body_tags_add_their_attributes_without_a_copy_for_each() {
    let mut heap = calm_heap();
    let html: String = (0..1000).map(|n| format!("<body a{n} last={n}>")).collect();
    let document = Parser::new().document(&mut heap, &html).unwrap();
    let tree = dump(&mut heap, &document);
    assert!(tree.contains("a999=") && tree.ends_with("last=\"0\"\n"));
    assert!(heap.stats().allocated_bytes < 10_000);
}

#[test]
fn the_workload_has_one_checksum_a_page_on_every_collector() {
    let size = Size { nodes: 100, edits: 2000, edits_per_node: 1 };
    let pages = ["", "<frameset>", "<ul><li>one<li>two</ul>", "<ul><li>one<li><b>two</ul>"];
    let checksums = pages.map(|page| workload::run_on(&mut calm_heap(), page, size).unwrap());
    for (index, (page, checksum)) in pages.iter().zip(checksums).enumerate() {
        assert!(!checksums[..index].contains(&checksum), "{page:?} repeats a checksum");
        for mut heap in stressed_heaps() {
            let stressed = workload::run_on(&mut heap, page, size).unwrap();
            assert_eq!(stressed, checksum, "{page:?} on {}", heap.collector());
        }
    }
}
