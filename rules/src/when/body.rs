//! `body`.

use std::iter;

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
        let (Some(text), is_whole) = (request.known_text(), request.is_body_whole()) else {
            return Verdict::Unknown;
        };
        let is_empty = (is_whole || !text.is_empty()).then_some(text.is_empty());
        match self.0.kind() {
            Kind::Absent => is_empty.into(),
            Kind::Present => !Verdict::from(is_empty),
            // A recording may have the text as it reads without its charset.
            Kind::Equals => {
                let other = request.text_without_charset();
                let readings = iter::once(text).chain(other.as_deref());
                Verdict::any(readings.map(|text| self.0.test(text, is_whole)))
            }
            _ => self.0.test(text, is_whole),
        }
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let body = request.known_text().filter(|body| !body.is_empty());
        checks.push(
            self.0
                .check(Subject::Body, body.as_slice(), self.test(request)),
        );
    }

    fn reads_body(&self) -> bool {
        true
    }
}
