//! html5lib's tree-construction cases, beside markup5ever_rcdom.

mod common;

use std::path::Path;

use html5ever::tendril::TendrilSink;
use html5ever::{ParseOpts, QualName, ns};
use markup5ever_rcdom::{Handle, NodeData, RcDom};
use sump::Heap;
use sump_dom::{Data, Doctype, Dump, Element, Parser, Tree};

struct Case {
    name: String,
    html: String,
    context: Option<QualName>,
    scripting: bool,
    expected: String,
}

impl Case {
    /// One case of a `.dat` file, in each scripting mode that it applies to.
    fn read(name: &str, text: &str) -> Vec<Self> {
        let (html, rest) = text.split_once("\n#errors\n").expect("a case has #errors");
        let rest = format!("\n{rest}");
        let (options, tree) = rest.split_once("\n#document\n").expect("a case has #document");
        let context = options.lines().skip_while(|line| *line != "#document-fragment").nth(1);
        let context = context.map(|name| match name.split_once(' ') {
            Some(("svg", local)) => QualName::new(None, ns!(svg), local.into()),
            Some(("math", local)) => QualName::new(None, ns!(mathml), local.into()),
            _ => QualName::new(None, ns!(html), name.into()),
        });
        [(true, "#script-off"), (false, "#script-on")]
            .into_iter()
            .filter(|(_, excluded_by)| !options.lines().any(|line| line == *excluded_by))
            .map(|(scripting, _)| Self {
                name: format!("{name} (scripting: {scripting})"),
                html: html.strip_prefix('\n').unwrap_or(html).into(),
                context: context.clone(),
                scripting,
                expected: tree.trim_end().into(),
            })
            .collect()
    }

    fn ours(&self, heap: &mut Heap) -> String {
        let parser = Parser::new().scripting(self.scripting);
        let root = match self.context.clone() {
            Some(context) => parser.fragment(heap, &self.html, context),
            None => parser.document(heap, &self.html),
        };
        common::dump(heap, &root.unwrap()).trim_end().into()
    }

    fn rcdoms(&self, heap: &mut Heap) -> String {
        let mut options = ParseOpts::default();
        options.tree_builder.scripting_enabled = self.scripting;
        let sink = RcDom::default();
        let parser = match self.context.clone() {
            Some(name) => html5ever::parse_fragment(sink, options, name, vec![], self.scripting),
            None => html5ever::parse_document(sink, options),
        };
        let dom = parser.one(&*self.html);
        let root = match self.context {
            Some(_) => dom.document.children.borrow()[0].clone(),
            None => dom.document.clone(),
        };
        heap.mutate(|m| Dump::new(m, import(m, &root)).to_string()).trim_end().into()
    }
}

/// Copies one of rcdom's trees, which has no printer for this format.
fn import<T: Tree>(tree: T, from: &Handle) -> T::Node {
    let mut children = from.children.borrow().clone();
    let node = tree.create(match &from.data {
        NodeData::Document => Data::Fragment,
        NodeData::Doctype { name, public_id, system_id } => Data::Doctype(Box::new(Doctype {
            name: name.clone(),
            public_id: public_id.clone(),
            system_id: system_id.clone(),
        })),
        NodeData::Text { contents } => Data::text(contents.borrow().clone()),
        NodeData::Comment { contents } => Data::comment(contents.clone()),
        NodeData::Element { name, attrs, template_contents, .. } => {
            children.extend(template_contents.borrow().clone());
            Data::Element(Element { name: name.clone(), attributes: attrs.borrow().clone() })
        }
        NodeData::ProcessingInstruction { .. } => unreachable!("HTML has none"),
    });
    children.iter().for_each(|child| tree.attach(&node, &import(tree, child), None));
    node
}

fn cases() -> Vec<Case> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../../shared/html5lib");
    let files = folder.read_dir().unwrap_or_else(|error| {
        panic!("put html5lib-tests' tree-construction/*.dat in {}: {error}", folder.display())
    });
    let mut cases = Vec::new();
    for file in files.map(Result::unwrap) {
        if file.path().extension().is_some_and(|extension| extension == "dat") {
            let text = format!("\n\n{}", std::fs::read_to_string(file.path()).unwrap());
            for (number, case) in text.split("\n\n#data").enumerate().skip(1) {
                cases.extend(Case::read(&format!("{} {number}", file.file_name().display()), case));
            }
        }
    }
    assert!(!cases.is_empty(), "{} has no .dat file", folder.display());
    cases
}

#[test]
#[ignore = "needs html5lib's cases in ../shared/html5lib"]
fn every_collector_under_stress_matches_each_case_that_rcdom_matches() {
    let cases = cases();
    let mut calm = Heap::builder().stress(false).build().unwrap();
    let (mut ours, mut rcdoms) = (0, 0);
    for case in &cases {
        let tree = case.ours(&mut calm);
        if case.rcdoms(&mut calm) == case.expected {
            assert_eq!(tree, case.expected, "{}", case.name);
            rcdoms += 1;
        }
        if tree == case.expected {
            ours += 1;
        } else {
            println!("unmatched: {}", case.name);
        }
        for mut heap in common::stressed_heaps() {
            assert_eq!(case.ours(&mut heap), tree, "{} on {}", case.name, heap.collector());
        }
    }
    println!("of {} runs, sump-dom matches {ours} and rcdom {rcdoms}", cases.len());
    // Both trees go through one printer, so a fault in it would excuse every case.
    assert!(rcdoms * 100 >= cases.len() * 99, "rcdom matches only {rcdoms} of {}", cases.len());
}
