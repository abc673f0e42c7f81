//! Compares documents, but for white space, prefixes, comments and the order of attributes.

use std::iter;

use super::{Kind, NodeId, Xml, normalize_space};
use crate::explain::{printable, quoted};

/// The first place where two documents differ. Each side is ready to show, unless it is missing.
#[derive(Debug)]
pub(crate) struct XmlDifference {
    /// Such as `/Order/Line[2]/@sku`.
    pub(crate) path: String,
    pub(crate) expected: Option<String>,
    pub(crate) actual: Option<String>,
    pub(crate) is_in_namespace: bool,
}

enum Content {
    Element(NodeId),
    Text(String),
}

impl Xml {
    pub(crate) fn difference(&self, expected: &Xml) -> Option<XmlDifference> {
        let mut pending = vec![(0, 0)];
        while let Some((id, wanted)) = pending.pop() {
            if let Some(difference) = self.attribute_difference(id, expected, wanted) {
                return Some(difference);
            }
            let (mut ours, mut theirs) = (self.content(id), expected.content(wanted));
            let mut pairs = Vec::new();
            loop {
                match (ours.next(), theirs.next()) {
                    (None, None) => break,
                    (Some(Content::Text(a)), Some(Content::Text(b))) if a == b => {}
                    (Some(Content::Element(a)), Some(Content::Element(b)))
                        if self.expanded_name(a) == expected.expanded_name(b) =>
                    {
                        pairs.push((a, b));
                    }
                    (a, b) => return Some(self.content_difference(id, a, expected, b)),
                }
            }
            pending.extend(pairs.into_iter().rev());
        }
        None
    }

    /// Whether both have a root element, and their names differ. `self` may be only a start.
    pub(crate) fn has_other_root_than(&self, expected: &Xml) -> bool {
        (self.root_element().zip(expected.root_element()))
            .is_some_and(|(a, b)| self.expanded_name(a) != expected.expanded_name(b))
    }

    /// The root element's start tag, without attributes.
    pub(crate) fn describe(&self) -> String {
        (self.root_element()).map_or_else(String::new, |id| self.show(Content::Element(id)))
    }

    fn content_difference(
        &self,
        parent: NodeId,
        ours: Option<Content>,
        expected: &Xml,
        theirs: Option<Content>,
    ) -> XmlDifference {
        if let (Some(Content::Element(a)), Some(Content::Element(b))) = (&ours, &theirs)
            && self.local_name(*a) == expected.local_name(*b)
        {
            let show = |namespace| match namespace {
                "" => "no namespace".to_owned(),
                _ => format!("namespace {}", quoted(namespace)),
            };
            return XmlDifference {
                path: self.path(*a),
                expected: Some(show(expected.namespace(*b))),
                actual: Some(show(self.namespace(*a))),
                is_in_namespace: true,
            };
        }
        XmlDifference {
            path: self.path(parent),
            expected: theirs.map(|content| expected.show(content)),
            actual: ours.map(|content| self.show(content)),
            is_in_namespace: false,
        }
    }

    fn attribute_difference(
        &self,
        id: NodeId,
        other: &Xml,
        wanted: NodeId,
    ) -> Option<XmlDifference> {
        let differ = |name: &str, expected: Option<NodeId>, actual: Option<NodeId>| XmlDifference {
            path: format!("{}/@{}", self.path(id), printable(name)),
            expected: expected.map(|it| quoted(other.value(it))),
            actual: actual.map(|it| quoted(self.value(it))),
            is_in_namespace: false,
        };
        for theirs in other.attributes(wanted) {
            let ours = self.attribute(id, other.expanded_name(theirs));
            if ours.is_none_or(|ours| self.meaning(ours) != other.meaning(theirs)) {
                return Some(differ(other.name(theirs), Some(theirs), ours));
            }
        }
        let is_extra = |&ours: &NodeId| other.attribute(wanted, self.expanded_name(ours)).is_none();
        let extra = self.attributes(id).find(is_extra)?;
        Some(differ(self.name(extra), None, Some(extra)))
    }

    fn attribute(&self, element: NodeId, name: (&str, &str)) -> Option<NodeId> {
        (self.attributes(element)).find(|&id| self.expanded_name(id) == name)
    }

    /// An attribute's value. That of `xsi:type` is a name, whose prefix does not matter either.
    fn meaning(&self, attribute: NodeId) -> (&str, &str) {
        let value = self.value(attribute);
        match self.type_namespaces.get(&attribute) {
            Some(&namespace) => (
                self.slice(namespace),
                value.rsplit(':').next().unwrap_or(value),
            ),
            None => ("", value),
        }
    }

    fn expanded_name(&self, id: NodeId) -> (&str, &str) {
        (self.local_name(id), self.namespace(id))
    }

    /// The child elements, and the text between them unless that is only space.
    fn content(&self, id: NodeId) -> impl Iterator<Item = Content> {
        let mut children = self.children(id).peekable();
        iter::from_fn(move || {
            let mut text = String::new();
            while let Some(child) = children.next_if(|&it| self.kind(it) != Kind::Element) {
                text.extend((self.kind(child) == Kind::Text).then(|| self.value(child)));
            }
            match normalize_space(&text) {
                text if text.is_empty() => children.next().map(Content::Element),
                text => Some(Content::Text(text)),
            }
        })
    }

    fn show(&self, content: Content) -> String {
        match content {
            Content::Element(id) => format!("<{}>", printable(self.local_name(id))),
            Content::Text(text) => quoted(&text),
        }
    }

    fn path(&self, element: NodeId) -> String {
        let (mut steps, mut id) = (Vec::new(), element);
        while let Some(parent) = self.parent(id) {
            let name = self.local_name(id);
            let namesakes = || {
                self.children(parent)
                    .filter(|&it| self.local_name(it) == name)
            };
            let position = match namesakes().nth(1) {
                Some(_) => format!("[{}]", namesakes().take_while(|&it| it <= id).count()),
                None => String::new(),
            };
            steps.push(format!("/{}{position}", printable(name)));
            id = parent;
        }
        steps.into_iter().rev().collect()
    }
}
