//! What prefixes stand for, in a rule and in a document.

use std::collections::{BTreeMap, HashMap};

use super::error::Cause;
use super::{Span, XML_NAMESPACE, Xml, is_name};

/// The prefixes that a rule declares.
#[derive(Clone, Debug, Default)]
pub(crate) struct Prefixes(BTreeMap<String, String>);

impl Prefixes {
    /// Whether a rule may declare this.
    pub(crate) fn is_valid(prefix: &str) -> bool {
        is_name(prefix) && !matches!(prefix, "xml" | "xmlns")
    }

    pub(crate) fn declare(&mut self, prefix: &str, namespace: &str) {
        self.0.insert(prefix.to_owned(), namespace.to_owned());
    }

    pub(super) fn get(&self, prefix: &str) -> Option<&str> {
        let declared = self.0.get(prefix).map(String::as_str);
        declared.or((prefix == "xml").then_some(XML_NAMESPACE))
    }
}

/// The declarations in force while a document is read. The empty prefix is the default namespace.
#[derive(Default)]
pub(super) struct Scopes {
    namespaces: HashMap<String, Vec<Span>>,
    /// Each declaration, after the depth of its element.
    declared: Vec<(usize, String)>,
}

impl Scopes {
    pub(super) fn new(prefixes: &Prefixes, xml: &mut Xml) -> Self {
        let mut scopes = Self::default();
        scopes.declare(0, "", Span::default());
        scopes.declare(0, "xml", xml.store(XML_NAMESPACE));
        for (prefix, namespace) in &prefixes.0 {
            scopes.declare(0, prefix, xml.store(namespace));
        }
        scopes
    }

    pub(super) fn declare(&mut self, depth: usize, prefix: &str, namespace: Span) {
        (self.namespaces.entry(prefix.to_owned()).or_default()).push(namespace);
        self.declared.push((depth, prefix.to_owned()));
    }

    /// Ends the declarations of the element at this depth.
    pub(super) fn leave(&mut self, depth: usize) {
        while let Some((_, prefix)) = self.declared.pop_if(|(at, _)| *at == depth) {
            self.namespaces.get_mut(&prefix).and_then(Vec::pop);
        }
    }

    /// The namespace and the local part of a name.
    pub(super) fn resolve<'a>(&self, name: &'a str) -> Result<(Span, &'a str), Cause> {
        let (prefix, local) = match name.split_once(':') {
            Some((prefix, local)) if is_name(prefix) && is_name(local) => (prefix, local),
            None if is_name(name) => ("", name),
            _ => return Err(Cause::BadName(name.to_owned())),
        };
        match self.namespaces.get(prefix).and_then(|all| all.last()) {
            Some(&namespace) => Ok((namespace, local)),
            None => Err(Cause::UnknownPrefix(prefix.to_owned())),
        }
    }
}
