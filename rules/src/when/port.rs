//! `port`.

use super::{Condition, Verdict};
use crate::document::{DocumentError, Node};
use crate::explain::{Check, Subject};
use crate::request::Request;

#[derive(Clone, Debug, PartialEq)]
pub(super) struct PortTest(pub(super) u16);

impl PortTest {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        node.integer(1..=u16::MAX).map(Self)
    }
}

impl Condition for PortTest {
    fn test(&self, request: &Request) -> Verdict {
        (request.url().port() == self.0).into()
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let (expected, actual) = (self.0.to_string(), request.url().port().to_string());
        checks.push(Check::new(
            Subject::Port,
            expected,
            actual,
            self.test(request),
        ));
    }
}
