//! The test of one value that a JSONPath selects.

use crate::budget::{Budget, BudgetError};
use crate::document::{DocumentError, Node, Value};
use crate::explain::{self, Subject};
use crate::json::{Json, JsonMatch};
use crate::when::text::{self, Kind, TextSpec, TextTest};
use crate::when::{Verdict, json};

#[derive(Clone, Debug)]
pub(super) enum ValueTest {
    Json(Json),
    Text(TextTest),
}

impl ValueTest {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        if !matches!(node.value, Value::Map(_)) {
            let json = node.to_json()?;
            // A listing of the stub would show such a number as text.
            if json != node.to_json_or_text()? {
                let hint = "write a number as JSON does, or put text in quotes";
                return Err(node.invalid("this may be a number or text").hint(hint));
            }
            return Ok(Self::Json(json));
        }
        let hint = "a map here is a text matcher; for an object write `{ json: { ... } }`";
        let fields = node.fields(&[text::FIELDS, &["json"]].concat());
        match (
            fields.map_err(|error| error.hint(hint))?.get("json"),
            node.entries().len(),
        ) {
            (Some(json), 1) => json.to_json().map(Self::Json),
            (Some(_), _) => Err(node.invalid("`json` cannot be beside a text matcher")),
            (None, _) => TextSpec::read(node, Kind::Equals)?
                .compile()
                .map(Self::Text),
        }
    }

    pub(super) fn passes(&self, value: &Json, budget: &Budget) -> Result<bool, BudgetError> {
        match (self, text_of(value)) {
            (Self::Json(expected), _) => JsonMatch::default().test(value, expected, budget),
            (Self::Text(test), Some(text)) => budget.spend_on(text).map(|()| test.matches(text)),
            (Self::Text(test), None) => Ok(test.kind() == Kind::Present),
        }
    }

    pub(super) fn is_absent(&self) -> bool {
        matches!(self, Self::Text(test) if test.kind() == Kind::Absent)
    }

    pub(super) fn hint(&self, value: &Json) -> Option<String> {
        match (self, value) {
            (Self::Json(expected @ Json::Array(_)), _) => json::value_hint(expected, value),
            (_, Json::Array(_)) => Some("this is a list; add `[*]` to test its items".to_owned()),
            (Self::Json(expected), _) => json::value_hint(expected, value),
            (Self::Text(test), _) => {
                (test.check(Subject::JsonPath, &[text_of(value)?], Verdict::No)).hint
            }
        }
    }

    pub(super) fn describe(&self) -> String {
        match self {
            Self::Json(json) => explain::printable(json),
            Self::Text(test) => test.describe(0),
        }
    }
}

/// A string's content, or any other scalar as it is written.
fn text_of(value: &Json) -> Option<&str> {
    Some(match value {
        Json::String(text) => text,
        Json::Number(text) => text,
        Json::Bool(true) => "true",
        Json::Bool(false) => "false",
        Json::Null => "null",
        Json::Array(_) | Json::Object(_) => return None,
    })
}
