//! `graphql`.

use super::text::{Kind, TextSpec, TextTest};
use super::{Condition, Verdict, json};
use crate::document::{DocumentError, Node};
use crate::explain::{self, Check, Subject};
use crate::json::Json;
use crate::request::{Operation, Operations, PartialJson, Request};

/// An explanation compares at most this many operations of a batch to find the closest.
const MAX_COMPARED: usize = 16;

/// In a batch, a single operation must pass both tests.
#[derive(Clone, Debug)]
pub(super) struct GraphqlTest {
    pub(super) operation: Option<TextTest>,
    pub(super) variables: Option<Json>,
}

impl GraphqlTest {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        let fields = node.fields(&["operation", "variables"])?;
        let operation = |node| TextSpec::read(node, Kind::Equals)?.compile();
        let variables = |node: &Node| node.map().and_then(|_| node.to_json());
        Ok(Self {
            operation: fields.get("operation").map(operation).transpose()?,
            variables: fields.get("variables").map(variables).transpose()?,
        })
    }

    fn matches(&self, operation: &Operation) -> bool {
        self.matches_by(operation, Json::contains)
    }

    fn matches_by(&self, operation: &Operation, contains: fn(&Json, &Json) -> bool) -> bool {
        (self.operation.as_ref()).is_none_or(|test| test.matches_values(operation.name.iter()))
            && (self.variables.as_ref())
                .is_none_or(|expected| contains(&operation.variables, expected))
    }

    fn compare(&self, operation: &Operation) -> Vec<Check> {
        let mut checks = Vec::new();
        if let Some(test) = &self.operation {
            let name = operation.name.as_slice();
            let check = test.check(
                Subject::Graphql,
                name,
                test.matches_values(name.iter()).into(),
            );
            checks.push(check.at(".operation"));
        }
        if let Some(expected) = &self.variables {
            json::compare(
                Subject::Graphql,
                ".variables",
                &operation.variables,
                expected,
                &operation.variables.differences(expected),
                &mut checks,
            );
        }
        if checks.is_empty() {
            checks.push(Check::new(
                Subject::Graphql,
                self.expected(),
                "an operation",
                Verdict::Yes,
            ));
        }
        checks
    }

    fn expected(&self) -> String {
        match &self.operation {
            Some(test) => format!("operation {}", test.describe(0)),
            None => "an operation".to_owned(),
        }
    }
}

impl Condition for GraphqlTest {
    fn test(&self, request: &Request) -> Verdict {
        let Some(Operations { list, are_outlines }) = request.operations() else {
            return Verdict::Unknown;
        };
        let may_match = |operation| self.matches_by(operation, PartialJson::outline_may_contain);
        match are_outlines {
            true if list.iter().any(may_match) => Verdict::Unknown,
            true => Verdict::No,
            false => list.iter().any(|operation| self.matches(operation)).into(),
        }
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let is_decided = self.test(request) != Verdict::Unknown;
        let Some(Operations { list: batch, .. }) = request.operations().filter(|_| is_decided)
        else {
            return checks.push(Check::unknown(Subject::Graphql, self.expected()));
        };
        let closest = match batch.iter().find(|operation| self.matches(operation)) {
            Some(operation) => Some(self.compare(operation)),
            None => (batch.iter().take(MAX_COMPARED))
                .map(|operation| self.compare(operation))
                .min_by_key(|checks| explain::distance(checks)),
        };
        let absent = || {
            vec![Check::absent(
                Subject::Graphql,
                self.expected(),
                Verdict::No,
            )]
        };
        checks.extend(closest.unwrap_or_else(absent));
    }

    fn reads_body(&self) -> bool {
        true
    }
}
