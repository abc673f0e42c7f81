//! JSONPath, as in RFC 9535.
//!
//! The crates for it cannot limit their work, and round long numbers as `serde_json::Value` does.

mod evaluate;
mod filter;
mod i_regexp;
mod literal;
mod parse;
mod parse_filter;
#[cfg(test)]
mod tests;

use regex::Regex;

use self::evaluate::Evaluation;
use super::Json;
use crate::budget::{Budget, BudgetError};
use crate::expression::{Comparison, Cursor, ExpressionError};

/// A query that is well formed and well typed.
#[derive(Clone, Debug)]
pub(crate) struct JsonPath(Query);

#[derive(Clone, Debug)]
struct Query {
    /// Whether it starts with `@`, and not `$`.
    is_relative: bool,
    segments: Vec<Segment>,
}

#[derive(Clone, Debug)]
struct Segment {
    is_descendant: bool,
    selectors: Vec<Selector>,
}

#[derive(Clone, Debug)]
enum Selector {
    Name(String),
    Wildcard,
    Index(i64),
    Slice {
        start: Option<i64>,
        end: Option<i64>,
        step: i64,
    },
    Filter(Filter),
}

#[derive(Clone, Debug)]
enum Filter {
    Any(Vec<Filter>),
    All(Vec<Filter>),
    Not(Box<Filter>),
    Exists(Query),
    Compare(Operand, Comparison, Operand),
    /// `match` or `search`, with the pattern in the query.
    Regex(Operand, Regex),
    /// The same, with a pattern from the document.
    SentRegex {
        text: Operand,
        pattern: Operand,
        is_whole: bool,
    },
}

/// One value, or nothing.
#[derive(Clone, Debug)]
enum Operand {
    Literal(Json),
    /// A singular query, or the function `value`.
    Value(Query),
    Length(Box<Operand>),
    Count(Query),
}

impl JsonPath {
    pub(crate) fn parse(source: &str) -> Result<Self, ExpressionError> {
        let mut cursor = Cursor::new(source);
        if !source.starts_with('$') {
            return Err(cursor.error("expected `$`"));
        }
        let query = parse::query(&mut cursor)?;
        cursor.finish()?;
        Ok(Self(query))
    }

    pub(crate) fn select<'a>(
        &self,
        root: &'a Json,
        budget: &Budget,
    ) -> Result<Vec<&'a Json>, BudgetError> {
        Evaluation::new(root, budget).select(&self.0.segments, root)
    }

    /// Whether it may select anything in a document that starts with this byte.
    pub(crate) fn may_select_in(&self, first_byte: u8) -> bool {
        self.0.segments.first().is_none_or(|segment| {
            (segment.selectors.iter()).any(|selector| match selector {
                Selector::Name(_) if !segment.is_descendant => first_byte == b'{',
                Selector::Index(_) if !segment.is_descendant => first_byte == b'[',
                _ => matches!(first_byte, b'{' | b'['),
            })
        })
    }

    /// If it finds nothing because a member is missing: that name, and where it was looked for.
    pub(crate) fn missing_name<'a>(
        &self,
        root: &'a Json,
        budget: &Budget,
    ) -> Option<(&str, &'a Json)> {
        let (evaluation, mut nodes) = (Evaluation::new(root, budget), vec![root]);
        for segment in &self.0.segments {
            let next = evaluation.apply(segment, &nodes).ok()?;
            if let ([], [Selector::Name(name)]) = (&next[..], &segment.selectors[..]) {
                return Some((name, nodes.first().filter(|_| !segment.is_descendant)?));
            }
            nodes = next;
        }
        None
    }
}

impl Query {
    fn is_singular(&self) -> bool {
        self.segments.iter().all(|segment| {
            !segment.is_descendant
                && matches!(
                    segment.selectors[..],
                    [Selector::Name(_) | Selector::Index(_)]
                )
        })
    }
}
