//! `scheme`.

use super::text::{Kind, TextSpec, TextTest};
use super::{Condition, Verdict};
use crate::document::{DocumentError, Node, quote};
use crate::explain::{Check, Subject};
use crate::request::Request;

pub(super) const WEBSOCKET_HINT: &str =
    "a WebSocket opens with an HTTP request: write `http` for `ws`, and `https` for `wss`";

#[derive(Clone, Debug)]
pub(super) struct SchemeTest(pub(super) TextTest);

impl SchemeTest {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        let spec = TextSpec::read(node, Kind::Equals)?.reject_absent("scheme")?;
        let test = spec.ignoring_case().compile()?;
        if test.matches("http") || test.matches("https") {
            return Ok(Self(test));
        }
        let hint = if test.matches("ws") || test.matches("wss") {
            WEBSOCKET_HINT
        } else {
            "write `http` or `https`, or leave the field out for both"
        };
        let message = format!("no request has the scheme {}", quote(spec.text));
        Err(spec.invalid(message).hint(hint))
    }
}

impl Condition for SchemeTest {
    fn test(&self, request: &Request) -> Verdict {
        self.0.matches(request.url().scheme().as_str()).into()
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let scheme = request.url().scheme().as_str();
        checks.push(self.0.check(Subject::Scheme, &[scheme], self.test(request)));
    }
}
