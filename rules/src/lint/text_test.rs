//! A text matcher as it is written.

use super::Lint;
use super::spelling::{is_regex, quoted, without_regex_slashes};
use crate::document::Node;

#[derive(Clone, Copy)]
pub(super) struct TextTest<'a> {
    pub(super) kind: Kind,
    pub(super) text: &'a str,
    /// The node of the text.
    pub(super) node: &'a Node,
    pub(super) ignores_case: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// Text without a matcher around it.
    Plain,
    /// This is how a user says that text which looks like a pattern is not one.
    Equals,
    Contains,
    Prefix,
    Suffix,
    Glob,
    Regex,
}

impl<'a> TextTest<'a> {
    /// `None` for `absent`, and for anything else that has no text.
    pub(super) fn of(node: &'a Node) -> Option<Self> {
        let (kind, value) = match node.entries() {
            [] => (Kind::Plain, node),
            entries => {
                (entries.iter()).find_map(|(key, value)| Some((Kind::named(&key.name)?, value)))?
            }
        };
        Some(Self {
            kind,
            text: value.scalar()?,
            node: value,
            ignores_case: node.flag("ignore_case") == Some(true),
        })
    }

    pub(super) fn is_pattern(&self) -> bool {
        matches!(self.kind, Kind::Glob | Kind::Regex)
    }

    /// Whether the whole value is compared, in a field where plain text must equal it.
    pub(super) fn is_whole(&self) -> bool {
        matches!(self.kind, Kind::Plain | Kind::Equals)
    }
}

impl Kind {
    fn named(name: &str) -> Option<Self> {
        Some(match name {
            "equals" => Self::Equals,
            "contains" => Self::Contains,
            "prefix" => Self::Prefix,
            "suffix" => Self::Suffix,
            "glob" => Self::Glob,
            "regex" => Self::Regex,
            _ => return None,
        })
    }
}

/// Checks what holds for a matcher in any field, and returns its test.
pub(super) fn check<'a>(lint: &mut Lint, node: &'a Node) -> Option<TextTest<'a>> {
    if let (Some(flag), Some(_)) = (node.get("ignore_case"), node.get("absent"))
        && node.flag("ignore_case") == Some(true)
    {
        let message =
            "`ignore_case` has no effect beside `absent`: it applies to values, not names";
        lint.warn(flag, message);
    }
    let test = TextTest::of(node)?;
    let text = test.text;
    match test.kind {
        Kind::Regex if text.contains('\u{8}') => lint.warn(
            test.node,
            "inside double quotes `\\b` is a backspace; for a word boundary write `\\\\b`",
        ),
        Kind::Regex => {
            let is_anchored = |inner: &&str| inner.starts_with('^') || inner.ends_with('$');
            let is_literal = |inner: &&str| is_anchored(inner) || inner.contains("\\/");
            if without_regex_slashes(text).filter(is_literal).is_some() {
                let regex = regex_spelling(text);
                let message =
                    format!("the slashes around this regex are part of it; write {regex}");
                lint.warn(test.node, message);
                return None;
            }
        }
        Kind::Glob if text.starts_with('^') && is_regex(text) => {
            let regex = regex_spelling(text);
            lint.warn(test.node, format!("a glob is not a regex; write {regex}"));
            return None;
        }
        _ => {}
    }
    Some(test)
}

/// Our matcher for a regex, which may be written as in JavaScript.
pub(super) fn regex_spelling(text: &str) -> String {
    let (regex, flag) = match without_regex_slashes(text) {
        Some(inner) if text.ends_with('i') => (inner, ", ignore_case: true"),
        Some(inner) => (inner, ""),
        None => (text, ""),
    };
    format!("`{{ regex: {}{flag} }}`", quoted(regex))
}
