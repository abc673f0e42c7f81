//! `method`.

use http::Method;

use super::text::{Kind, TextTest, Written};
use super::{Condition, Verdict};
use crate::document::{Invalid, Node, quote};
use crate::explain::{Check, Subject};
use crate::request::Request;

#[derive(Clone, Debug)]
pub(super) struct MethodTest(pub(super) TextTest);

impl MethodTest {
    pub(super) fn read(node: &Node) -> Result<Self, Invalid> {
        let written = Written::read(node, Kind::Equals)?.always_present("method")?;
        if written.kind == Kind::Equals && written.text.parse::<Method>().is_err() {
            return Err(written
                .invalid(format!("{} is not a method", quote(written.text)))
                .hint("for several methods write `any: [{method: GET}, {method: POST}]`"));
        }
        Ok(Self(written.in_any_case().compile()?))
    }

    /// A test that takes any method, such as the regex `.*`, names none.
    pub(super) fn names(&self, method: &Method) -> bool {
        self.0.matches(method.as_str()) && !self.0.matches("XYZZY")
    }
}

impl Condition for MethodTest {
    fn test(&self, request: &Request) -> Verdict {
        self.0.matches(request.method().as_str()).into()
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let method = request.method().as_str();
        checks.push(self.0.check(Subject::Method, &[method], self.test(request)));
    }
}
