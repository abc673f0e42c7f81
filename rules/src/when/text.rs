//! Text tests: `equals`, `contains`, `prefix`, `suffix`, `glob`, `regex` and `absent`.

mod check;
mod covers;
mod glob;
mod literal;
mod needles;
mod pattern;
mod spec;
mod template;

use std::borrow::Cow;
use std::sync::Arc;

pub(super) use self::glob::Syntax;
pub(super) use self::literal::Anchor;
use self::literal::Case;
use self::pattern::Pattern;
pub(super) use self::spec::{FIELDS, Kind, TextSpec};
pub(super) use self::template::PathTemplate;
use super::Verdict;
use crate::index::{Field, Key, Requirement};

/// A compiled test.
#[derive(Clone, Debug)]
pub(super) struct TextTest {
    kind: Kind,
    source: Box<str>,
    case: Case,
    engine: Engine,
}

#[derive(Clone, Debug)]
enum Engine {
    Literal(Anchor, Box<str>),
    Template(Box<PathTemplate>),
    Pattern(Arc<Pattern>),
    /// Only whether there is a value matters.
    Presence,
}

impl TextTest {
    pub(super) fn kind(&self) -> Kind {
        self.kind
    }

    pub(super) fn source(&self) -> &str {
        &self.source
    }

    /// Tests one value.
    pub(super) fn matches(&self, value: &str) -> bool {
        self.matches_in(self.case, value)
    }

    /// Tests one value, or its start. That is `Unknown` if the rest could change the verdict.
    pub(super) fn test(&self, value: &str, is_whole: bool) -> Verdict {
        match &self.engine {
            Engine::Literal(anchor, text) if !is_whole => {
                (anchor.matches_start(&self.case.fold(value), text, self.case)).into()
            }
            Engine::Pattern(pattern) if !is_whole => pattern.matches_start(value).into(),
            Engine::Template(_) if !is_whole => Verdict::Unknown,
            _ => self.matches(value).into(),
        }
    }

    /// Tests all the values of one name. One must match, or for `absent` there must be none.
    pub(super) fn matches_values(&self, mut values: impl Iterator<Item = impl AsRef<str>>) -> bool {
        match self.kind {
            Kind::Absent => values.next().is_none(),
            _ => values.any(|value| self.matches(value.as_ref())),
        }
    }

    /// Whether the value has all the fixed text of a glob or regex.
    pub(super) fn could_match(&self, value: &str) -> bool {
        matches!(&self.engine, Engine::Pattern(pattern) if pattern.could_match(value))
    }

    /// What each `{name}` stands for, if this is a template that matches.
    pub(super) fn captures(&self, value: &str) -> Option<Vec<(&str, String)>> {
        let Engine::Template(template) = &self.engine else {
            return None;
        };
        // Case folding would lowercase the captures too, so it is tried last.
        let attempts = [Cow::Borrowed(value), self.case.fold(value)];
        attempts.iter().find_map(|value| {
            let mut captures = Vec::new();
            let capture = |name, text: &str| captures.push((name, text.to_owned()));
            template
                .match_path(value, self.case, capture)
                .then_some(captures)
        })
    }

    /// Adds index keys for the text that a matching value must equal or contain.
    pub(super) fn require<'a>(
        &'a self,
        field: Field,
        name: &'a str,
        requirements: &mut Vec<Requirement<'a>>,
    ) {
        let part = |text: &'a str| Key::substring(field, text);
        match &self.engine {
            Engine::Pattern(pattern) => {
                let any_of = |needles: &'a Vec<String>| needles.iter().map(|n| part(n)).collect();
                requirements.extend(pattern.needles().iter().map(any_of));
            }
            // The index ignores the case of ASCII letters only.
            _ if self.case == Case::Folded => {}
            Engine::Literal(Anchor::Whole, text) => {
                requirements.push(vec![Key::whole(field, name, text)]);
            }
            Engine::Literal(_, text) => requirements.push(vec![part(text)]),
            Engine::Template(template) => {
                requirements.extend(template.literals().map(|text| vec![part(text)]));
            }
            Engine::Presence => {}
        }
    }

    fn matches_in(&self, case: Case, value: &str) -> bool {
        match &self.engine {
            Engine::Literal(anchor, text) => anchor.matches(&case.fold(value), text, case),
            Engine::Template(template) => template.match_path(&case.fold(value), case, |_, _| {}),
            Engine::Pattern(pattern) => pattern.matches(value),
            Engine::Presence => self.kind == Kind::Present,
        }
    }
}
