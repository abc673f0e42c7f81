//! Builds the tree from a document's markup, within limits.

use quick_xml::events::BytesStart;

use crate::xml::entities::Entities;
use crate::xml::error::Cause;
use crate::xml::namespaces::Scopes;
use crate::xml::{Kind, Node, NodeId, Prefixes, Span, Xml, is_space};

const MAX_DEPTH: usize = 256;
const MAX_NODES: usize = 1_000_000;
const XSI_NAMESPACE: &str = "http://www.w3.org/2001/XMLSchema-instance";

pub(super) struct Builder {
    pub(super) xml: Xml,
    pub(super) entities: Entities,
    scopes: Scopes,
    open: Vec<NodeId>,
    has_root: bool,
}

impl Builder {
    pub(super) fn new(prefixes: &Prefixes) -> Self {
        let mut xml = Xml::default();
        xml.nodes.push(Node::default());
        Self {
            scopes: Scopes::new(prefixes, &mut xml),
            xml,
            entities: Entities::default(),
            open: Vec::new(),
            has_root: false,
        }
    }

    pub(super) fn open(&mut self, tag: &BytesStart) -> Result<(), Cause> {
        match self.open.len() {
            0 if self.has_root => return Err(Cause::OutsideRoot),
            MAX_DEPTH => return Err(Cause::Limit(MAX_DEPTH, "nested elements")),
            _ => self.has_root = true,
        }
        let (mut attributes, mut text) = (Vec::new(), String::new());
        for (count, attribute) in tag.attributes().enumerate() {
            let attribute = attribute.map_err(quick_xml::Error::from)?;
            if count == MAX_NODES {
                return Err(Cause::Limit(MAX_NODES, "nodes"));
            }
            text.clear();
            self.entities.normalize(&attribute.value, 0, &mut text)?;
            let (name, value) = (attribute.key.0, self.xml.store(&text));
            match name
                .strip_prefix("xmlns:")
                .or((name == "xmlns").then_some(""))
            {
                Some(prefix) => self.scopes.declare(self.open.len() + 1, prefix, value),
                None => attributes.push((name, value)),
            }
        }
        let element = self.push_named(Kind::Element, tag.name().0, Span::default())?;
        self.open.push(element);
        for (name, value) in attributes {
            let id = self.push_named(Kind::Attribute, name, value)?;
            if (self.xml.local_name(id), self.xml.namespace(id)) == ("type", XSI_NAMESPACE)
                && let Ok((namespace, _)) = self.scopes.resolve(self.xml.value(id))
            {
                self.xml.type_namespaces.insert(id, namespace);
            }
        }
        Ok(())
    }

    /// The reader has checked that the end tag has the right name.
    pub(super) fn close(&mut self) {
        self.scopes.leave(self.open.len());
        if let Some(id) = self.open.pop() {
            self.xml.nodes[id].end = self.xml.nodes.len();
        }
    }

    /// Text, CDATA and references that follow each other are one node.
    pub(super) fn text(&mut self, text: &str) -> Result<(), Cause> {
        let Some(&parent) = self.open.last() else {
            return (text.chars().all(is_space).then_some(())).ok_or(Cause::OutsideRoot);
        };
        let last = self.xml.nodes.len() - 1;
        if self.xml.kind(last) == Kind::Text && self.xml.parent(last) == Some(parent) {
            self.xml.nodes[last].value.end = self.xml.store(text).end;
        } else if !text.is_empty() {
            self.leaf(Kind::Text, "", text)?;
        }
        Ok(())
    }

    pub(super) fn leaf(&mut self, kind: Kind, name: &str, value: &str) -> Result<(), Cause> {
        let (name, value) = (self.xml.store(name), self.xml.store(value));
        self.push(kind, name, value).map(drop)
    }

    pub(super) fn finish(mut self) -> Result<Xml, Cause> {
        if let Some(&id) = self.open.last() {
            return Err(Cause::Unclosed(self.xml.name(id).to_owned()));
        }
        self.xml.nodes[0].end = self.xml.nodes.len();
        self.has_root.then_some(self.xml).ok_or(Cause::NoElement)
    }

    fn push_named(&mut self, kind: Kind, name: &str, value: Span) -> Result<NodeId, Cause> {
        let (namespace, local) = self.scopes.resolve(name)?;
        let stored = self.xml.store(name);
        let id = self.push(kind, stored, value)?;
        let node = &mut self.xml.nodes[id];
        node.local_name.start = stored.end - local.len() as u32;
        // The default namespace does not apply to attributes.
        if kind == Kind::Element || local != name {
            node.namespace = namespace;
        }
        Ok(id)
    }

    fn push(&mut self, kind: Kind, name: Span, value: Span) -> Result<NodeId, Cause> {
        let id = self.xml.nodes.len();
        if id > MAX_NODES {
            return Err(Cause::Limit(MAX_NODES, "nodes"));
        }
        self.xml.nodes.push(Node {
            kind,
            parent: self.open.last().copied().unwrap_or(0),
            end: id + 1,
            name,
            local_name: name,
            namespace: Span::default(),
            value,
        });
        Ok(id)
    }
}
