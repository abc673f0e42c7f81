//! `xml`.

use super::{Condition, Verdict};
use crate::document::{DocumentError, Node, Value};
use crate::explain::{self, Check, Expectation, Subject};
use crate::request::{Request, XmlBody};
use crate::xml::{Prefixes, Xml, XmlDifference};

#[derive(Clone, Debug)]
pub(super) struct XmlTest(pub(super) Xml);

impl XmlTest {
    pub(super) fn read(node: &Node, prefixes: &Prefixes) -> Result<Self, DocumentError> {
        let Value::String(text) = &node.value else {
            let hint = "to test a part of the document use `xpath`";
            return Err(node.expected("an XML document as text").hint(hint));
        };
        let parsed = Xml::parse(text.trim_start_matches('\u{feff}'), prefixes);
        parsed
            .map(Self)
            .map_err(|error| node.invalid(format!("this is {error}")))
    }
}

impl Condition for XmlTest {
    fn test(&self, request: &Request) -> Verdict {
        match request.xml() {
            XmlBody::Whole(xml) => xml.difference(&self.0).is_none().into(),
            XmlBody::Start(xml) if !xml.has_other_root_than(&self.0) => Verdict::Unknown,
            XmlBody::Start(_) | XmlBody::Invalid(_) => Verdict::No,
        }
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let expected = self.0.describe();
        checks.push(match request.xml() {
            XmlBody::Whole(xml) => match xml.difference(&self.0) {
                Some(difference) => check(difference),
                None => Check::new(Subject::Xml, expected, xml.describe(), Verdict::Yes),
            },
            _ => unparsed(Subject::Xml, expected, request, self.test(request)),
        });
    }

    fn reads_body(&self) -> bool {
        true
    }
}

fn check(difference: XmlDifference) -> Check {
    let expected = (difference.expected).unwrap_or_else(|| explain::ABSENT.to_owned());
    let check = match difference.actual {
        Some(actual) => Check::new(Subject::Xml, expected, actual, Verdict::No),
        None => Check::absent(Subject::Xml, expected, Verdict::No),
    };
    let hint = "`xml` compares namespaces; in `xpath`, a name without a prefix fits any";
    let path = match &*difference.path {
        "" => String::new(),
        path => format!(" {}", explain::printable(path)),
    };
    (check.at(&path).expecting(Expectation::Exact))
        .with_hint(difference.is_in_namespace.then(|| hint.to_owned()))
}

/// The check for a body that is not XML, or is not all there.
pub(super) fn unparsed(
    subject: Subject,
    expected: String,
    request: &Request,
    verdict: Verdict,
) -> Check {
    let actual = match request.xml() {
        _ if verdict == Verdict::Unknown => return Check::unknown(subject, expected),
        _ if request.body_text() == Some("") => return Check::absent(subject, expected, verdict),
        XmlBody::Invalid(error) => error.to_string(),
        XmlBody::Whole(xml) | XmlBody::Start(xml) => format!("starts {}", xml.describe()),
    };
    Check::new(subject, expected, actual, verdict)
}
