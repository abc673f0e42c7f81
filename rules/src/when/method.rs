//! `method`.

use http::Method;

use super::text::{Kind, TextSpec, TextTest};
use super::{Condition, Verdict};
use crate::document::{DocumentError, Node, quote};
use crate::explain::{self, Check, Subject};
use crate::request::Request;

/// A request must pass one of the tests, of which there is at least one.
#[derive(Clone, Debug)]
pub(super) struct MethodTest(pub(super) Box<[TextTest]>);

impl MethodTest {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        let items = node.one_or_list();
        if items.is_empty() {
            return Err(node
                .invalid("an empty list of methods can never match")
                .hint("list the methods, or leave the field out"));
        }
        let tests: Result<_, _> = items.iter().map(read_one).collect();
        tests.map(Self)
    }

    /// Whether it matches this method in particular. A test that matches any method, such as the
    /// regex `.*`, does not count.
    pub(super) fn specifies(&self, method: &Method) -> bool {
        (self.0.iter()).any(|test| test.matches(method.as_str()) && !test.matches("XYZZY"))
    }
}

fn read_one(node: &Node) -> Result<TextTest, DocumentError> {
    let spec = TextSpec::read(node, Kind::Equals)?.reject_absent("method")?;
    if spec.kind == Kind::Equals && spec.text.parse::<Method>().is_err() {
        return Err(spec
            .invalid(format!("{} is not a method", quote(spec.text)))
            .hint("for several methods write a list, as in `[GET, POST]`"));
    }
    spec.ignoring_case().compile()
}

impl Condition for MethodTest {
    fn test(&self, request: &Request) -> Verdict {
        let method = request.method().as_str();
        self.0.iter().any(|test| test.matches(method)).into()
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let (method, verdict) = (request.method().as_str(), self.test(request));
        checks.push(match &*self.0 {
            [test] => test.check(Subject::Method, &[method], verdict),
            tests => {
                let expected: Vec<_> = tests.iter().map(|test| test.describe(0)).collect();
                let expected = explain::printable(expected.join(" or "));
                Check::new(Subject::Method, expected, explain::quoted(method), verdict)
            }
        });
    }
}
