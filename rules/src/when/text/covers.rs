//! Decides whether one text test matches every value that another does.

use super::literal::Case;
use super::{Anchor, Engine, Kind, TextTest};

impl TextTest {
    /// Whether every value that matches `other` is certain to match this too.
    pub(in crate::when) fn covers(&self, other: &Self) -> bool {
        if self.is_same(other) {
            return true;
        }
        if self.kind == Kind::Absent || other.kind == Kind::Absent {
            return self.kind == other.kind;
        }
        if self.kind == Kind::Present {
            return true;
        }
        let is_case_compatible = match (self.case, other.case) {
            (Case::Exact | Case::Ascii, Case::Exact) => true,
            // A regex can turn `ignore_case` off again.
            (Case::Ascii, Case::Ascii) => self.kind != Kind::Regex,
            _ => false,
        };
        is_case_compatible && self.covers_text_of(other)
    }

    fn is_same(&self, other: &Self) -> bool {
        let same_text = match (&self.engine, &other.engine) {
            (Engine::Literal(_, a), Engine::Literal(_, b)) => a == b,
            _ => true,
        };
        same_text && (self.kind, self.case, &self.source) == (other.kind, other.case, &other.source)
    }

    fn covers_text_of(&self, other: &Self) -> bool {
        let matches = |text: &str| self.matches(text);
        match (&self.engine, &other.engine) {
            (_, Engine::Literal(Anchor::Whole, text)) => matches(text),
            (Engine::Literal(wide, _), Engine::Literal(narrow, text)) => {
                (*wide == Anchor::Anywhere || wide == narrow) && matches(text)
            }
            (Engine::Literal(anchor, _), Engine::Template(template)) => match anchor {
                Anchor::Whole => false,
                Anchor::Start => template.literals().next().is_some_and(matches),
                Anchor::End => template.literals().last().is_some_and(matches),
                Anchor::Anywhere => template.literals().any(matches),
            },
            (Engine::Template(wide), Engine::Template(narrow)) => {
                // NUL stands in for each `{name}`. No fixed text contains it, so only a `{name}`
                // can match it.
                let sample = narrow.literals().collect::<Vec<_>>().join("\0");
                !wide.literals().any(|text| text.contains('\0')) && matches(&sample)
            }
            _ => false,
        }
    }
}
