//! html5ever's tree sink.

use std::borrow::Cow;
use std::cell::{Cell, RefCell};
use std::collections::HashSet;
use std::rc::Rc;

use html5ever::tendril::StrTendril;
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::{Attribute, ExpandedName, QualName};

use crate::{Data, Doctype, Element, Error, Store, Tree, limits};

/// A node that the parser holds, with the answers to the questions that it asks in its inner
/// loops. The parser holds few nodes at a time, and the rest stay alive through the document.
pub(super) struct Held<H> {
    handle: H,
    name: Option<QualName>,
    template_contents: Option<Rc<Self>>,
    is_integration_point: bool,
    /// The node's depth, and the value of [`Sink::moves`] for which that is right.
    depth: Cell<Option<(usize, u64)>>,
}

impl<H> Held<H> {
    fn new(handle: H) -> Self {
        let depth = Cell::new(None);
        Self { handle, name: None, template_contents: None, is_integration_point: false, depth }
    }
}

type Handle<S> = Rc<Held<<S as Store>::Handle>>;

/// An element, and attributes that it should gain.
type Additions<S> = (Handle<S>, Vec<Attribute>);

pub(super) struct Sink<'store, S: Store> {
    store: RefCell<&'store mut S>,
    document: Handle<S>,
    line: Cell<u64>,
    elements: Cell<usize>,
    /// How often the parser has moved nodes, which changes their depths.
    moves: Cell<u64>,
    too_deep_at: Cell<Option<u64>>,
    /// What repeated `<html>` and `<body>` tags add to the first. It is merged at the end, since
    /// each change to an element copies all its attributes.
    late_attributes: RefCell<Vec<Additions<S>>>,
}

impl<'store, S: Store> Sink<'store, S> {
    pub(super) fn new(store: &'store mut S) -> Self {
        let document = store.batch(|tree| tree.hold(&tree.create(Data::Document)));
        Self {
            store: RefCell::new(store),
            document: Rc::new(Held::new(document)),
            line: Cell::new(1),
            elements: Cell::new(0),
            moves: Cell::new(0),
            too_deep_at: Cell::new(None),
            late_attributes: RefCell::default(),
        }
    }

    pub(super) fn check_limits(&self) -> Result<(), Error> {
        match self.too_deep_at.get() {
            Some(line) => Err(Error::TooDeep { line }),
            None if self.elements.get() > limits::ELEMENTS => Err(Error::TooManyElements),
            None => Ok(()),
        }
    }

    fn batch<R>(&self, work: impl for<'batch> FnOnce(S::Tree<'batch>) -> R) -> R {
        self.store.borrow_mut().batch(work)
    }

    fn create(&self, data: Data) -> Held<S::Handle> {
        Held::new(self.batch(|tree| tree.hold(&tree.create(data))))
    }

    fn depth(&self, node: &Held<S::Handle>) -> usize {
        if let Some((depth, moves)) = node.depth.get()
            && moves == self.moves.get()
        {
            return depth;
        }
        let depth = self.batch(|tree| tree.lineage(&tree.node(&node.handle)).count() - 1);
        node.depth.set(Some((depth, self.moves.get())));
        depth
    }

    fn note_depth(&self, child: &NodeOrText<Handle<S>>, depth: usize) {
        if let NodeOrText::AppendNode(child) = child {
            child.depth.set(Some((depth, self.moves.get())));
            if depth > limits::DEPTH && child.name.is_some() && self.too_deep_at.get().is_none() {
                self.too_deep_at.set(Some(self.line.get()));
            }
        }
    }
}

/// Inserts `child`. Text joins the text node that it follows, if there is one.
fn place<T: Tree>(
    tree: T,
    parent: &T::Node,
    child: NodeOrText<Rc<Held<T::Handle>>>,
    before: Option<&T::Node>,
) {
    let child = match child {
        NodeOrText::AppendNode(child) => tree.node(&child.handle),
        NodeOrText::AppendText(text) => {
            let previous = match before {
                Some(before) => tree.previous_sibling(before),
                None => tree.last_child(parent),
            };
            let join = |data: &Data| match data {
                Data::Text(start) => {
                    start.push(&text);
                    true
                }
                _ => false,
            };
            if previous.is_some_and(|previous| tree.with_data(&previous, join)) {
                return;
            }
            tree.create(Data::text(text))
        }
    };
    tree.remove(&child);
    tree.attach(parent, &child, before);
}

/// Gives the element each of `attributes` whose name it lacks.
fn add_missing<T: Tree>(tree: T, node: &T::Node, attributes: Vec<Attribute>) {
    let mut element = (tree.with_data(node, |data| data.as_element().cloned()))
        .expect("the parser adds attributes only to an element");
    let mut names: HashSet<_> = element.attributes.iter().map(|old| old.name.clone()).collect();
    element.attributes.extend(attributes.into_iter().filter(|new| names.insert(new.name.clone())));
    tree.set_data(node, Data::Element(element));
}

impl<S: Store> TreeSink for Sink<'_, S> {
    type Handle = Handle<S>;
    type Output = Result<S::Handle, Error>;
    type ElemName<'a>
        = ExpandedName<'a>
    where
        Self: 'a;

    fn finish(self) -> Self::Output {
        self.check_limits()?;
        for (element, attributes) in self.late_attributes.take() {
            self.batch(|tree| add_missing(tree, &tree.node(&element.handle), attributes));
        }
        Ok(self.batch(|tree| tree.hold(&tree.node(&self.document.handle))))
    }

    /// The standard gives a tree for every input, so a parse error changes nothing.
    fn parse_error(&self, _: Cow<'static, str>) {}

    /// The mode matters to layout; the parser keeps its own copy.
    fn set_quirks_mode(&self, _: QuirksMode) {}

    fn set_current_line(&self, line: u64) {
        self.line.set(line);
    }

    /// There are no shadow trees here, so such a template stays a template.
    fn allow_declarative_shadow_roots(&self, _: &Self::Handle) -> bool {
        false
    }

    fn get_document(&self) -> Self::Handle {
        self.document.clone()
    }

    fn get_template_contents(&self, target: &Self::Handle) -> Self::Handle {
        target.template_contents.clone().expect("the parser asks this only of a template")
    }

    fn elem_name<'a>(&'a self, target: &'a Self::Handle) -> ExpandedName<'a> {
        target.name.as_ref().expect("the parser asks this only of an element").expanded()
    }

    fn is_mathml_annotation_xml_integration_point(&self, target: &Self::Handle) -> bool {
        target.is_integration_point
    }

    fn same_node(&self, a: &Self::Handle, b: &Self::Handle) -> bool {
        Rc::ptr_eq(a, b)
    }

    fn create_element(
        &self,
        name: QualName,
        mut attributes: Vec<Attribute>,
        flags: ElementFlags,
    ) -> Self::Handle {
        self.elements.set(self.elements.get() + 1);
        attributes.shrink_to_fit();
        let mut element = self.create(Data::Element(Element { name: name.clone(), attributes }));
        element.name = Some(name);
        element.is_integration_point = flags.mathml_annotation_xml_integration_point;
        if flags.template {
            let contents = self.create(Data::Fragment);
            self.batch(|tree| {
                tree.attach(&tree.node(&element.handle), &tree.node(&contents.handle), None);
            });
            element.template_contents = Some(Rc::new(contents));
        }
        Rc::new(element)
    }

    fn create_comment(&self, text: StrTendril) -> Self::Handle {
        Rc::new(self.create(Data::comment(text)))
    }

    fn create_pi(&self, _: StrTendril, _: StrTendril) -> Self::Handle {
        unreachable!("only the XML parser makes processing instructions")
    }

    fn append_doctype_to_document(
        &self,
        name: StrTendril,
        public_id: StrTendril,
        system_id: StrTendril,
    ) {
        let doctype = self.create(Data::Doctype(Box::new(Doctype { name, public_id, system_id })));
        self.append(&self.document, NodeOrText::AppendNode(Rc::new(doctype)));
    }

    fn append(&self, parent: &Self::Handle, child: NodeOrText<Self::Handle>) {
        // Past a limit the tree stops growing, for the rest of the piece that is being parsed.
        if self.check_limits().is_ok() {
            self.note_depth(&child, self.depth(parent) + 1);
            self.batch(|tree| place(tree, &tree.node(&parent.handle), child, None));
        }
    }

    fn append_before_sibling(&self, sibling: &Self::Handle, child: NodeOrText<Self::Handle>) {
        self.note_depth(&child, self.depth(sibling));
        self.batch(|tree| {
            let sibling = tree.node(&sibling.handle);
            let parent = tree.parent(&sibling).expect("the parser checks for a parent");
            place(tree, &parent, child, Some(&sibling));
        });
    }

    fn append_based_on_parent_node(
        &self,
        table: &Self::Handle,
        fallback: &Self::Handle,
        child: NodeOrText<Self::Handle>,
    ) {
        if self.batch(|tree| tree.parent(&tree.node(&table.handle)).is_some()) {
            self.append_before_sibling(table, child);
        } else {
            self.append(fallback, child);
        }
    }

    fn add_attrs_if_missing(&self, target: &Self::Handle, attributes: Vec<Attribute>) {
        let mut late = self.late_attributes.borrow_mut();
        match late.iter_mut().find(|(element, _)| Rc::ptr_eq(element, target)) {
            Some((_, earlier)) => earlier.extend(attributes),
            None => late.push((target.clone(), attributes)),
        }
    }

    fn remove_from_parent(&self, target: &Self::Handle) {
        self.moves.set(self.moves.get() + 1);
        self.batch(|tree| tree.remove(&tree.node(&target.handle)));
    }

    fn reparent_children(&self, from: &Self::Handle, to: &Self::Handle) {
        self.moves.set(self.moves.get() + 1);
        self.batch(|tree| {
            let (from, to) = (tree.node(&from.handle), tree.node(&to.handle));
            while let Some(child) = tree.first_child(&from) {
                tree.remove(&child);
                tree.attach(&to, &child, None);
            }
        });
    }
}
