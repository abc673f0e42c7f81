//! `json` and `json_match`.

mod check;

pub(super) use self::check::{compare, describe_expected, unparsed, value_hint};
use super::{Condition, Verdict};
use crate::budget::{Budget, BudgetError};
use crate::document::{DocumentError, Node};
use crate::explain::{Check, Subject};
use crate::json::{Json, JsonError, JsonMatch};
use crate::request::{PartialJson, Request};

#[derive(Clone, Debug)]
pub(super) struct JsonTest {
    expected: Json,
    how: JsonMatch,
}

impl JsonTest {
    pub(super) fn read(node: &Node, json_match: Option<&Node>) -> Result<Self, DocumentError> {
        let mut how = JsonMatch::default();
        if let Some(json_match) = json_match {
            let fields = json_match.fields(&["extra_keys", "any_order"])?;
            let flag = |name| fields.read_with(name, Node::boolean);
            how.extra_keys = flag("extra_keys")?.unwrap_or(how.extra_keys);
            how.any_order = flag("any_order")?.unwrap_or(how.any_order);
        }
        let expected = node.to_json()?;
        Ok(Self { expected, how })
    }

    /// Whether every request that passes `other` is certain to pass this too.
    pub(super) fn covers(&self, other: &Self) -> bool {
        self.how.allows(other.how) && self.passes(&other.expected, 0) == Ok(true)
    }

    fn passes(&self, json: &Json, body_bytes: usize) -> Result<bool, BudgetError> {
        (self.how).test(json, &self.expected, &self.budget(body_bytes))
    }

    fn budget(&self, body_bytes: usize) -> Budget {
        match self.how.any_order {
            true => Budget::for_body(body_bytes),
            false => Budget::unlimited(),
        }
    }

    /// For a body that has not ended, or is too deep to parse.
    fn may_pass(&self, request: &Request) -> bool {
        if let Some(json) = request.ended_json() {
            return self.passes(json, request.body_bytes()) != Ok(false);
        }
        match request.partial_json() {
            // An outline is compared by position, so only its type can be relied on.
            PartialJson::Outline(outline) if self.how.any_order => {
                std::mem::discriminant(outline) == std::mem::discriminant(&self.expected)
            }
            partial => partial.may_contain(&self.expected),
        }
    }
}

/// The error for a `json_match` that has nothing to adjust.
pub(super) fn lone_match(json_match: &Node) -> DocumentError {
    json_match
        .invalid("`json_match` has no `json` beside it")
        .hint("it says how the `json` of the same `when` is compared")
}

impl Condition for JsonTest {
    fn test(&self, request: &Request) -> Verdict {
        match request.json() {
            Some(Ok(json)) => (self.passes(json, request.body_bytes()) == Ok(true)).into(),
            Some(Err(JsonError::NotJson(_))) => Verdict::No,
            _ if self.may_pass(request) => Verdict::Unknown,
            _ => Verdict::No,
        }
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let (subject, expected) = (Subject::Json, describe_expected(&self.expected));
        let Some(Ok(json)) = request.json() else {
            return checks.push(unparsed(subject, expected, request, self.test(request)));
        };
        let bytes = request.body_bytes();
        let differences = match self.passes(json, bytes) {
            Ok(true) => Vec::new(),
            Ok(false) => (self.how).differences(json, &self.expected, &self.budget(bytes)),
            Err(error) => {
                return checks.push(Check::new(
                    subject,
                    expected,
                    error.to_string(),
                    Verdict::No,
                ));
            }
        };
        let first = checks.len();
        compare(subject, "", json, &self.expected, &differences, checks);
        let unordered = JsonMatch {
            any_order: true,
            ..self.how
        };
        if !self.how.any_order
            && !differences.is_empty()
            && unordered.test(json, &self.expected, &request.budget()) == Ok(true)
            && let Some(check) = checks.get_mut(first)
        {
            let hint = "only the order differs; `json_match: {any_order: true}` allows that";
            check.hint = Some(hint.to_owned());
        }
    }

    fn reads_body(&self) -> bool {
        true
    }
}
