//! Path templates, such as `/users/{id}`.

use std::collections::HashSet;
use std::iter;

use super::literal::Case;
use crate::document::quote;
use crate::url::normalize;

/// Each `{name}` stands for one or more characters within a segment.
#[derive(Clone, Debug)]
pub(in crate::when) struct PathTemplate {
    start: Box<str>,
    /// Each name, and the fixed text after it.
    params: Vec<(Box<str>, Box<str>)>,
}

/// Why a path with `{name}` in it is not valid.
#[derive(Debug, thiserror::Error)]
pub(in crate::when) enum PathTemplateError {
    #[error("a `{{` is never closed")]
    UnclosedBrace,
    /// Carries the name with its braces.
    #[error("{} is not a name of letters, digits, `_` and `-`", quote(.0))]
    InvalidName(String),
    #[error("the name {} is used twice", quote(.0))]
    DuplicateName(String),
    #[error("two names need some text between them")]
    AdjacentNames,
}

impl PathTemplate {
    /// Returns `None` for a path without a `{name}`. A brace that cannot start a name is plain
    /// text.
    pub(in crate::when) fn parse(path: &str) -> Result<Option<Self>, PathTemplateError> {
        let (start, mut rest) = split_at_name(path);
        let mut params: Vec<(Box<str>, Box<str>)> = Vec::new();
        let mut names = HashSet::new();
        while let Some(opened) = rest.strip_prefix('{') {
            let (name, after) = opened
                .split_once('}')
                .ok_or(PathTemplateError::UnclosedBrace)?;
            let is_plain = |c: char| c.is_alphanumeric() || c == '_' || c == '-';
            if name.is_empty() || !name.chars().all(is_plain) {
                return Err(PathTemplateError::InvalidName(format!("{{{name}}}")));
            }
            if !names.insert(name) {
                return Err(PathTemplateError::DuplicateName(name.into()));
            }
            let literal;
            (literal, rest) = split_at_name(after);
            if literal.is_empty() && !rest.is_empty() {
                return Err(PathTemplateError::AdjacentNames);
            }
            params.push((name.into(), normalize(literal).into()));
        }
        let start = normalize(start).into();
        Ok((!params.is_empty()).then_some(Self { start, params }))
    }

    /// The fixed text before, between and after the names.
    pub(super) fn literals(&self) -> impl Iterator<Item = &str> {
        iter::once(&*self.start).chain(self.params.iter().map(|(_, literal)| &**literal))
    }

    pub(super) fn fold(&mut self, case: Case) {
        let later = self.params.iter_mut().map(|(_, literal)| literal);
        for literal in iter::once(&mut self.start).chain(later) {
            *literal = case.fold(literal).into();
        }
    }

    /// Whether `path` matches. Calls `capture` with each name and its value along the way.
    pub(super) fn match_path<'t>(
        &'t self,
        path: &str,
        case: Case,
        mut capture: impl FnMut(&'t str, &str),
    ) -> bool {
        if !case.is_at(path, 0, &self.start) {
            return false;
        }
        let mut rest = &path[self.start.len()..];
        for (position, (name, literal)) in self.params.iter().enumerate() {
            let is_last = position + 1 == self.params.len();
            match capture_length(rest, literal, is_last, case) {
                Some(length) if length > 0 && case.is_at(rest, length, literal) => {
                    capture(name, &rest[..length]);
                    rest = &rest[length + literal.len()..];
                }
                _ => return false,
            }
        }
        rest.is_empty()
    }
}

/// How much of `rest` a `{name}` captures, given the fixed text after it. Text that ends the
/// segment has only one possible position. Other text is matched where it first appears, but never
/// inside a percent-escape.
fn capture_length(rest: &str, literal: &str, is_last: bool, case: Case) -> Option<usize> {
    let segment = &rest[..rest.find('/').unwrap_or(rest.len())];
    match literal.find('/').or(is_last.then_some(literal.len())) {
        Some(within_segment) => (segment.len().checked_sub(within_segment))
            .filter(|length| !is_inside_escape(segment, *length)),
        None => {
            let mut length = 0;
            loop {
                length += segment[length..].chars().next()?.len_utf8();
                length += case.find(&segment[length..], literal)?;
                if !is_inside_escape(segment, length) {
                    return Some(length);
                }
            }
        }
    }
}

fn is_inside_escape(text: &str, at: usize) -> bool {
    (at.saturating_sub(2)..at).any(|start| {
        matches!(text.as_bytes()[start..], [b'%', high, low, ..]
            if high.is_ascii_hexdigit() && low.is_ascii_hexdigit())
    })
}

fn split_at_name(path: &str) -> (&str, &str) {
    let opens_name = |(at, _): &(usize, &str)| {
        path[at + 1..].starts_with(|c: char| c.is_alphanumeric() || "_*}".contains(c))
    };
    let found = path.match_indices('{').find(opens_name);
    path.split_at(found.map_or(path.len(), |(at, _)| at))
}
