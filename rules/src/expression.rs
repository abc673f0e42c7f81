//! Reading the text of a JSONPath or an XPath.

use std::cmp::Ordering;
use std::fmt::Display;

/// Parsing and evaluation both recurse this deep.
const MAX_NESTING: usize = 32;

/// A position in an expression.
pub(crate) struct Cursor<'a> {
    source: &'a str,
    pub(crate) rest: &'a str,
    nesting: usize,
}

/// Why an expression cannot be read.
#[derive(Debug, thiserror::Error)]
#[error("{cause}, {place}")]
pub(crate) struct ExpressionError {
    cause: String,
    place: String,
}

/// Both languages have these operators, and each has its own rules for comparing values.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    /// `None` stands for values that are unequal and have no order.
    pub(crate) fn accepts(self, order: Option<Ordering>) -> bool {
        match self {
            Self::Equal => order.is_some_and(Ordering::is_eq),
            Self::NotEqual => order.is_none_or(Ordering::is_ne),
            Self::Less => order.is_some_and(Ordering::is_lt),
            Self::LessOrEqual => order.is_some_and(Ordering::is_le),
            Self::Greater => order.is_some_and(Ordering::is_gt),
            Self::GreaterOrEqual => order.is_some_and(Ordering::is_ge),
        }
    }
}

impl<'a> Cursor<'a> {
    pub(crate) fn new(source: &'a str) -> Self {
        Self {
            source,
            rest: source,
            nesting: 0,
        }
    }

    /// Moves past `text`, if that comes next.
    pub(crate) fn eat(&mut self, text: &str) -> bool {
        let rest = self.rest.strip_prefix(text);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    /// The same, with any space before it.
    pub(crate) fn eat_token(&mut self, token: &str) -> bool {
        let rest = self.after_space().strip_prefix(token);
        self.rest = rest.unwrap_or(self.rest);
        rest.is_some()
    }

    pub(crate) fn expect(&mut self, token: &str) -> Result<(), ExpressionError> {
        self.skip_space();
        match self.eat(token) {
            true => Ok(()),
            false => Err(self.error(format!("expected `{token}`"))),
        }
    }

    pub(crate) fn next_char(&mut self) -> Option<char> {
        let mut chars = self.rest.chars();
        let next = chars.next();
        self.rest = chars.as_str();
        next
    }

    pub(crate) fn take_while(&mut self, is_wanted: impl Fn(char) -> bool) -> &'a str {
        let end = self.rest.find(|c| !is_wanted(c));
        let (taken, rest) = self.rest.split_at(end.unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    pub(crate) fn after_space(&self) -> &'a str {
        self.rest.trim_start_matches([' ', '\t', '\r', '\n'])
    }

    pub(crate) fn skip_space(&mut self) {
        self.rest = self.after_space();
    }

    /// Runs `parse` one level deeper.
    pub(crate) fn nested<T>(
        &mut self,
        parse: impl FnOnce(&mut Self) -> Result<T, ExpressionError>,
    ) -> Result<T, ExpressionError> {
        if self.nesting == MAX_NESTING {
            return Err(self.error(format!("it is nested more than {MAX_NESTING} deep")));
        }
        self.nesting += 1;
        let parsed = parse(self);
        self.nesting -= 1;
        parsed
    }

    pub(crate) fn finish(&self) -> Result<(), ExpressionError> {
        match self.rest.chars().next() {
            None => Ok(()),
            Some(next) => Err(self.error(format!("unexpected `{}`", next.escape_debug()))),
        }
    }

    pub(crate) fn error(&self, cause: impl Display) -> ExpressionError {
        self.error_at(self.rest, cause)
    }

    /// An error at an earlier position, given as what `rest` was there.
    pub(crate) fn error_at(&self, rest: &str, cause: impl Display) -> ExpressionError {
        let place = match self.source.strip_suffix(rest).filter(|_| !rest.is_empty()) {
            Some(read) => format!("at character {}", read.chars().count() + 1),
            None => "at the end".to_owned(),
        };
        let cause = cause.to_string();
        ExpressionError { cause, place }
    }
}
