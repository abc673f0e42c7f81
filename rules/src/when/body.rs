//! `body`.

use super::text::{Kind, TextSpec, TextTest};
use super::{Condition, Verdict};
use crate::document::{DocumentError, Node, Value};
use crate::explain::{Check, Subject};
use crate::request::Request;

#[derive(Clone, Debug)]
pub(super) struct BodyTest(pub(super) TextTest);

impl BodyTest {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        let spec = TextSpec::read(node, Kind::Contains).map_err(|error| match &node.value {
            Value::Map(entries)
                if !entries
                    .iter()
                    .any(|(key, _)| Kind::named(&key.name).is_some()) =>
            {
                let tests = error.hint.clone().unwrap_or_default();
                error.hint(format!(
                    "to test a JSON body use `json`; otherwise, {tests}"
                ))
            }
            _ => error,
        })?;
        Ok(Self(spec.compile()?))
    }
}

impl Condition for BodyTest {
    fn test(&self, request: &Request) -> Verdict {
        let matches = |body: &str| match self.0.kind() {
            Kind::Absent => body.is_empty(),
            Kind::Present => !body.is_empty(),
            _ => self.0.matches(body),
        };
        request.body_text().map(matches).into()
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let body = request.body_text().filter(|body| !body.is_empty());
        checks.push(
            self.0
                .check(Subject::Body, body.as_slice(), self.test(request)),
        );
    }

    fn reads_body(&self) -> bool {
        true
    }
}
