//! `method`.

use http::Method;

use super::text::{Kind, TextSpec, TextTest};
use super::{Condition, Verdict};
use crate::document::{DocumentError, Node, quote};
use crate::explain::{Check, Subject};
use crate::request::Request;

#[derive(Clone, Debug)]
pub(super) struct MethodTest(pub(super) TextTest);

impl MethodTest {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        let spec = TextSpec::read(node, Kind::Equals)?.reject_absent("method")?;
        if spec.kind == Kind::Equals && spec.text.parse::<Method>().is_err() {
            return Err(spec
                .invalid(format!("{} is not a method", quote(spec.text)))
                .hint("for several methods write `any: [{method: GET}, {method: POST}]`"));
        }
        Ok(Self(spec.ignoring_case().compile()?))
    }

    /// Whether it matches this method in particular. A test that matches any method, such as the
    /// regex `.*`, does not count.
    pub(super) fn specifies(&self, method: &Method) -> bool {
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
