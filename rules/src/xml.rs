//! XML documents, as a flat tree that nothing needs recursion to walk or to drop.

mod difference;
mod encoding;
mod entities;
mod error;
mod namespaces;
mod parse;
#[cfg(test)]
mod tests;
mod xpath;

use std::collections::HashMap;
use std::iter;
use std::ops::Range;

pub(crate) use self::difference::XmlDifference;
pub(crate) use self::encoding::decode;
pub(crate) use self::error::XmlError;
pub(crate) use self::namespaces::Prefixes;
pub(crate) use self::xpath::{Type, Xpath};

const XML_NAMESPACE: &str = "http://www.w3.org/XML/1998/namespace";

/// A document with its namespaces resolved and its entities expanded.
#[derive(Clone, Debug, Default)]
pub(crate) struct Xml {
    /// In document order. The root is first, and an element's attributes follow it directly.
    nodes: Vec<Node>,
    /// All names and values, which the nodes point into.
    text: String,
    /// The namespace of each `xsi:type` attribute's value.
    type_namespaces: HashMap<NodeId, Span>,
}

type NodeId = usize;

#[derive(Clone, Copy, Debug, Default)]
struct Node {
    kind: Kind,
    parent: NodeId,
    /// The first node that is not this one or inside it.
    end: NodeId,
    /// As it is written, with any prefix.
    name: Span,
    local_name: Span,
    namespace: Span,
    value: Span,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
enum Kind {
    #[default]
    Root,
    Element,
    Attribute,
    Text,
    Comment,
    Instruction,
}

#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: u32,
    end: u32,
}

impl Xml {
    fn kind(&self, id: NodeId) -> Kind {
        self.nodes[id].kind
    }

    fn name(&self, id: NodeId) -> &str {
        self.slice(self.nodes[id].name)
    }

    fn local_name(&self, id: NodeId) -> &str {
        self.slice(self.nodes[id].local_name)
    }

    /// Empty for a name that is in none.
    fn namespace(&self, id: NodeId) -> &str {
        self.slice(self.nodes[id].namespace)
    }

    /// Empty for the root and for elements.
    fn value(&self, id: NodeId) -> &str {
        self.slice(self.nodes[id].value)
    }

    fn parent(&self, id: NodeId) -> Option<NodeId> {
        (id != 0).then(|| self.nodes[id].parent)
    }

    /// All that is inside a node, attributes included.
    fn inside(&self, id: NodeId) -> Range<NodeId> {
        id + 1..self.nodes[id].end
    }

    fn attributes(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        (self.inside(id)).take_while(|&inner| self.kind(inner) == Kind::Attribute)
    }

    fn children(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        (self.outermost(self.inside(id))).filter(|&child| self.kind(child) != Kind::Attribute)
    }

    /// The nodes of a range that are not inside another of them.
    fn outermost(&self, range: Range<NodeId>) -> impl Iterator<Item = NodeId> {
        let within = move |id: NodeId| (id < range.end).then_some(id);
        iter::successors(within(range.start), move |&id| within(self.nodes[id].end))
    }

    fn root_element(&self) -> Option<NodeId> {
        (0..self.nodes.len()).find(|&id| self.kind(id) == Kind::Element)
    }

    fn slice(&self, span: Span) -> &str {
        &self.text[span.start as usize..span.end as usize]
    }

    /// The parser's limits keep the text far below 4 GiB.
    fn store(&mut self, text: &str) -> Span {
        let start = self.text.len() as u32;
        self.text.push_str(text);
        let end = self.text.len() as u32;
        Span { start, end }
    }
}

fn is_space(c: char) -> bool {
    matches!(c, ' ' | '\t' | '\r' | '\n')
}

/// Without space at either end, and with one space for each run of it.
fn normalize_space(text: &str) -> String {
    let mut normal = String::new();
    for word in text.split(is_space).filter(|word| !word.is_empty()) {
        normal.extend([if normal.is_empty() { "" } else { " " }, word]);
    }
    normal
}

/// Beyond ASCII, this allows a little more than XML does.
fn is_name_char(c: char) -> bool {
    c.is_ascii_alphanumeric() || matches!(c, '_' | '-' | '.' | '\u{b7}' | '\u{c0}'..)
}

/// Whether it is a prefix or a local name.
fn is_name(text: &str) -> bool {
    text.starts_with(|c| !matches!(c, '0'..='9' | '-' | '.')) && text.chars().all(is_name_char)
}
