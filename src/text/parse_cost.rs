//! Finds HTML that is ruinous to parse, before the sanitiser builds a tree from it.
//!
//! The HTML parsing algorithm is quadratic in the depth of nesting, in unclosed formatting tags
//! (which it opens again in every paragraph) and in the attributes of one tag. This runs the same
//! parser without a tree, counts its steps, and gives up early.

use std::borrow::Cow;
use std::cell::Cell;
use std::rc::Rc;

use html5ever::tendril::{StrTendril, TendrilSink};
use html5ever::tree_builder::{ElementFlags, NodeOrText, QuirksMode, TreeSink};
use html5ever::{Attribute, ParseOpts, QualName, local_name, ns};

const MAX_STEPS: usize = 30_000_000;
/// What one element or attribute counts for: it takes memory as well as time.
const STEPS_PER_NODE: usize = 60;
/// The most attributes, roughly, that one tag may have.
const MAX_SEPARATORS_IN_A_TAG: usize = 5_000;
const CHUNK_BYTES: usize = 256;

pub fn is_affordable(html: &str) -> bool {
    let steps = Cell::new(0);
    let context = QualName::new(None, ns!(html), local_name!("div"));
    let mut parser =
        html5ever::parse_fragment(Meter(&steps), ParseOpts::default(), context, Vec::new(), false);
    let mut separators = 0;
    let mut rest = html;
    while !rest.is_empty() {
        let (chunk, after) = rest.split_at(rest.floor_char_boundary(CHUNK_BYTES));
        rest = after;
        let before = steps.get();
        parser.process(chunk.into());
        // A chunk that led to no step lies wholly inside one tag or comment.
        separators = match steps.get() == before {
            true => separators + chunk.matches([' ', '\t', '\n', '\r', '/', '"', '\'']).count(),
            false => 0,
        };
        if steps.get() > MAX_STEPS || separators > MAX_SEPARATORS_IN_A_TAG {
            return false;
        }
    }
    true
}

struct Meter<'a>(&'a Cell<usize>);

type Node = Rc<QualName>;

impl Meter<'_> {
    fn count(&self, steps: usize) {
        self.0.set(self.0.get().saturating_add(steps));
    }

    fn unnamed_node(&self) -> Node {
        self.count(STEPS_PER_NODE);
        Rc::new(QualName::new(None, ns!(), local_name!("")))
    }
}

impl TreeSink for Meter<'_> {
    type Handle = Node;
    type Output = ();
    type ElemName<'a>
        = &'a QualName
    where
        Self: 'a;

    fn elem_name<'a>(&'a self, target: &'a Node) -> &'a QualName {
        self.count(1);
        target
    }

    fn same_node(&self, a: &Node, b: &Node) -> bool {
        self.count(1);
        Rc::ptr_eq(a, b)
    }

    fn create_element(&self, name: QualName, attributes: Vec<Attribute>, _: ElementFlags) -> Node {
        let text: usize = attributes.iter().map(|attribute| attribute.value.len()).sum();
        self.count(STEPS_PER_NODE * (1 + attributes.len()) + text);
        Rc::new(name)
    }

    fn append(&self, _: &Node, _: NodeOrText<Node>) {
        self.count(1);
    }

    /// Content that is misplaced in a table; the real tree searches for the place of each piece.
    fn append_based_on_parent_node(&self, _: &Node, _: &Node, _: NodeOrText<Node>) {
        self.count(20 * STEPS_PER_NODE);
    }

    fn get_document(&self) -> Node {
        self.unnamed_node()
    }

    fn create_comment(&self, _: StrTendril) -> Node {
        self.unnamed_node()
    }

    fn create_pi(&self, _: StrTendril, _: StrTendril) -> Node {
        self.unnamed_node()
    }

    fn get_template_contents(&self, target: &Node) -> Node {
        target.clone()
    }

    fn add_attrs_if_missing(&self, _: &Node, attributes: Vec<Attribute>) {
        self.count(100 * STEPS_PER_NODE * attributes.len());
    }

    fn finish(self) {}
    fn parse_error(&self, _: Cow<'static, str>) {}
    fn append_doctype_to_document(&self, _: StrTendril, _: StrTendril, _: StrTendril) {}
    fn set_quirks_mode(&self, _: QuirksMode) {}
    fn append_before_sibling(&self, _: &Node, _: NodeOrText<Node>) {}
    fn remove_from_parent(&self, _: &Node) {}
    fn reparent_children(&self, _: &Node, _: &Node) {}
}
