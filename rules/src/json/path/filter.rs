//! Evaluates filters.

use std::borrow::Cow;
use std::cmp::Ordering;

use super::{Evaluation, Filter, Operand, Query, i_regexp};
use crate::budget::BudgetError;
use crate::json::{Json, JsonMatch, decimal};

/// A pattern from the document may be as slow as its sender likes, so it is charged for that.
const STEPS_TO_COMPILE: usize = 200_000;
const STEPS_PER_SEARCHED_BYTE: usize = 64;

impl<'a> Evaluation<'a, '_> {
    pub(super) fn passes(&self, filter: &Filter, node: &'a Json) -> Result<bool, BudgetError> {
        self.budget.spend(1)?;
        let has_one = |filters: &[Filter], wanted| -> Result<bool, BudgetError> {
            for filter in filters {
                if self.passes(filter, node)? == wanted {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        Ok(match filter {
            Filter::Any(filters) => has_one(filters, true)?,
            Filter::All(filters) => !has_one(filters, false)?,
            Filter::Not(filter) => !self.passes(filter, node)?,
            Filter::Exists(query) => !self.query(query, node)?.is_empty(),
            Filter::Compare(left, comparison, right) => {
                let (left, right) = (self.value(left, node)?, self.value(right, node)?);
                comparison.accepts(self.order(left.as_deref(), right.as_deref())?)
            }
            Filter::Regex(text, regex) => match self.value(text, node)?.as_deref() {
                Some(Json::String(text)) => {
                    self.budget.spend_on(text)?;
                    regex.is_match(text)
                }
                _ => false,
            },
            Filter::SentRegex {
                text,
                pattern,
                is_whole,
            } => {
                let (text, pattern) = (self.value(text, node)?, self.value(pattern, node)?);
                match (text.as_deref(), pattern.as_deref()) {
                    (Some(Json::String(text)), Some(Json::String(pattern))) => {
                        self.search(text, pattern, *is_whole)?
                    }
                    _ => false,
                }
            }
        })
    }

    fn query(&self, query: &Query, node: &'a Json) -> Result<Vec<&'a Json>, BudgetError> {
        let start = if query.is_relative { node } else { self.root };
        self.select(&query.segments, start)
    }

    fn value<'v>(
        &self,
        operand: &'v Operand,
        node: &'a Json,
    ) -> Result<Option<Cow<'v, Json>>, BudgetError>
    where
        'a: 'v,
    {
        let number = |count: usize| Some(Cow::Owned(Json::Number(count.to_string().into())));
        Ok(match operand {
            Operand::Literal(json) => Some(Cow::Borrowed(json)),
            Operand::Value(query) => match self.query(query, node)?[..] {
                [only] => Some(Cow::Borrowed(only)),
                _ => None,
            },
            Operand::Count(query) => number(self.query(query, node)?.len()),
            Operand::Length(inner) => match self.value(inner, node)?.as_deref() {
                Some(Json::String(text)) => {
                    self.budget.spend_on(text)?;
                    number(text.chars().count())
                }
                Some(Json::Array(items)) => number(items.len()),
                Some(Json::Object(members)) => number(members.len()),
                _ => None,
            },
        })
    }

    /// Only numbers and strings can be less or greater.
    fn order(&self, a: Option<&Json>, b: Option<&Json>) -> Result<Option<Ordering>, BudgetError> {
        let (Some(a), Some(b)) = (a, b) else {
            return Ok((a.is_none() && b.is_none()).then_some(Ordering::Equal));
        };
        Ok(match (a, b) {
            _ if JsonMatch::EQUAL.test(a, b, self.budget)? => Some(Ordering::Equal),
            (Json::Number(a), Json::Number(b)) => decimal::compare(a, b),
            (Json::String(a), Json::String(b)) => Some(a.cmp(b)),
            _ => None,
        })
    }

    fn search(&self, text: &str, pattern: &str, is_whole: bool) -> Result<bool, BudgetError> {
        let bytes = text.len() + pattern.len();
        (self.budget).spend(bytes.saturating_mul(STEPS_PER_SEARCHED_BYTE))?;
        let (mut regexes, key) = (self.regexes.borrow_mut(), (pattern.to_owned(), is_whole));
        if !regexes.contains_key(&key) {
            self.budget.spend(STEPS_TO_COMPILE)?;
        }
        let regex = (regexes.entry(key)).or_insert_with(|| i_regexp::compile(pattern, is_whole));
        Ok(regex.as_ref().is_some_and(|regex| regex.is_match(text)))
    }
}
