//! `jsonpath`.

mod value;

use self::value::ValueTest;
use super::named::MAX_SHOWN_VALUES;
use super::text::Kind;
use super::{Condition, Matcher, Verdict, json, selection};
use crate::budget::{Budget, BudgetError};
use crate::document::{DocumentError, Key, Node};
use crate::explain::{self, Check, Expectation, Subject};
use crate::json::{Json, JsonError, JsonPath};
use crate::request::{PartialJson, Request};

#[derive(Clone, Debug)]
pub(super) struct JsonPathTest {
    source: Box<str>,
    path: JsonPath,
    test: ValueTest,
}

pub(super) fn read(node: &Node) -> Result<Vec<Matcher>, DocumentError> {
    let read = |(key, node): &(Key, Node)| {
        let path = JsonPath::parse(&key.name)
            .map_err(|cause| key.invalid(format!("bad JSONPath: {cause}")))?;
        let (source, test) = (key.name.as_str().into(), ValueTest::read(node)?);
        Ok(Matcher::JsonPath(Box::new(JsonPathTest {
            source,
            path,
            test,
        })))
    };
    selection::entries(node, "$.id")?.iter().map(read).collect()
}

impl JsonPathTest {
    /// Whether every request that passes `other` is certain to pass this too.
    pub(super) fn covers(&self, other: &Self) -> bool {
        self.source == other.source
            && match (&self.test, &other.test) {
                (ValueTest::Json(wide), ValueTest::Json(narrow)) => narrow.contains(wide),
                (ValueTest::Text(wide), ValueTest::Text(narrow)) => wide.covers(narrow),
                (ValueTest::Text(wide), ValueTest::Json(_)) => wide.kind() == Kind::Present,
                (ValueTest::Json(_), ValueTest::Text(_)) => false,
            }
    }

    /// Whether it passes, and the values that show it.
    fn run<'a>(
        &self,
        json: &'a Json,
        budget: &Budget,
    ) -> Result<(bool, Vec<&'a Json>), BudgetError> {
        let values = self.path.select(json, budget)?;
        for &value in &values {
            if self.test.passes(value, budget)? {
                return Ok((true, vec![value]));
            }
        }
        Ok((self.test.is_absent() && values.is_empty(), values))
    }

    fn check(&self, json: &Json, request: &Request) -> Check {
        let (subject, expected) = (Subject::JsonPath, self.test.describe());
        let (verdict, values) = match self.run(json, &request.budget()) {
            Ok((passes, values)) => (Verdict::from(passes), values),
            Err(error) => return Check::new(subject, expected, error.to_string(), Verdict::No),
        };
        let shown = &values[..values.len().min(MAX_SHOWN_VALUES)];
        let check = match shown {
            [] => Check::absent(subject, expected, verdict),
            _ => {
                let listed: Vec<_> = shown.iter().map(explain::printable).collect();
                Check::new(subject, expected, listed.join(", "), verdict)
            }
        };
        let check = check.expecting(match &self.test {
            ValueTest::Json(_) => Expectation::Exact,
            ValueTest::Text(test) => test.expectation(),
        });
        let hint = match shown {
            _ if verdict == Verdict::Yes || self.test.is_absent() => None,
            [] => (self.path.missing_name(json, &request.budget()))
                .and_then(|(name, parent)| absence_hint(name, parent)),
            _ => shown.iter().find_map(|value| self.test.hint(value)),
        };
        check.with_hint(hint)
    }
}

fn absence_hint(name: &str, parent: &Json) -> Option<String> {
    match parent {
        Json::Object(members) => explain::similar_name(name, members.iter().map(|(it, _)| &**it)),
        Json::Array(_) if name == "length" => Some(
            "`length` is a key here; to count, write a filter such as `$[?length($.items) == 2]`"
                .to_owned(),
        ),
        Json::Array(_) => Some(format!(
            "{} is looked for in a list; put `[*]` before it",
            explain::quoted(name)
        )),
        _ => None,
    }
}

impl Condition for JsonPathTest {
    fn test(&self, request: &Request) -> Verdict {
        let passes = |json| self.run(json, &request.budget()).map(|(passes, _)| passes);
        let may_pass = match request.json() {
            Some(Ok(json)) => return (passes(json) == Ok(true)).into(),
            Some(Err(JsonError::NotJson(_))) => false,
            _ => match request.partial_json() {
                PartialJson::Impossible => false,
                PartialJson::Open { first_byte, .. } => {
                    self.test.is_absent() || first_byte.is_none_or(|it| self.path.may_select_in(it))
                }
                PartialJson::Outline(_) => request
                    .ended_json()
                    .is_none_or(|it| passes(it) != Ok(false)),
            },
        };
        if may_pass {
            Verdict::Unknown
        } else {
            Verdict::No
        }
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let check = match request.json() {
            Some(Ok(json)) => self.check(json, request),
            _ => json::unparsed(
                Subject::JsonPath,
                self.test.describe(),
                request,
                self.test(request),
            ),
        };
        checks.push(selection::at(check, &self.source));
    }

    fn reads_body(&self) -> bool {
        true
    }
}
