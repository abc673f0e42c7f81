//! `xpath`.

use std::borrow::Cow;

use super::named::{MAX_SHOWN_VALUES, read_test};
use super::text::{Kind, TextTest};
use super::{Condition, Matcher, Verdict, selection, xml};
use crate::document::{DocumentError, Key, Node};
use crate::explain::{Check, Subject};
use crate::request::{Request, XmlBody};
use crate::xml::{Prefixes, Type, Xml, Xpath};

#[derive(Clone, Debug)]
pub(super) struct XpathTest {
    source: Box<str>,
    xpath: Xpath,
    test: TextTest,
    /// What a result that is a number must equal, however that is spelled.
    number: Option<f64>,
}

pub(super) fn read(node: &Node, prefixes: &Prefixes) -> Result<Vec<Matcher>, DocumentError> {
    let read = |(key, node): &(Key, Node)| {
        XpathTest::read(key, node, prefixes).map(|test| Matcher::Xpath(Box::new(test)))
    };
    selection::entries(node, "//Id")?.iter().map(read).collect()
}

impl XpathTest {
    fn read(key: &Key, node: &Node, prefixes: &Prefixes) -> Result<Self, DocumentError> {
        let xpath = Xpath::parse(&key.name, prefixes)
            .map_err(|cause| key.invalid(format!("bad XPath: {cause}")))?;
        let (test, mut number) = (read_test(node)?, None);
        let never = |gives| node.invalid(format!("this can never match: the XPath gives {gives}"));
        match (xpath.result_type(), test.kind()) {
            (Type::Nodes, _) => {}
            (_, Kind::Absent | Kind::Present) => {
                return Err(node
                    .invalid("`absent` tests for nodes, but this XPath always gives a value")
                    .hint("give the value, such as `true` or `0`"));
            }
            (Type::Boolean, _) if !test.matches("true") && !test.matches("false") => {
                return Err(never("`true` or `false`"));
            }
            (Type::Number, Kind::Equals) => {
                number = Some(test.source().parse().map_err(|_| never("a number"))?);
            }
            _ => {}
        }
        Ok(Self {
            source: key.name.as_str().into(),
            xpath,
            test,
            number,
        })
    }

    /// Whether every request that passes `other` is certain to pass this too.
    pub(super) fn covers(&self, other: &Self) -> bool {
        // A number's spelling says nothing sure about the text of the result.
        let is_comparable = self.number.is_some() || other.number.is_none();
        self.xpath == other.xpath && is_comparable && self.test.covers(&other.test)
    }

    fn passes(&self, texts: &[Cow<str>]) -> bool {
        let is_number = |number| texts.iter().any(|text| text.parse() == Ok(number));
        self.number.is_some_and(is_number) || self.test.matches_values(texts.iter())
    }

    fn check(&self, xml: &Xml, request: &Request) -> Check {
        let budget = request.budget();
        let texts = match self.xpath.texts(xml, &budget) {
            Ok(texts) => texts,
            Err(error) => {
                let expected = self.test.describe(0);
                return Check::new(Subject::Xpath, expected, error.to_string(), Verdict::No);
            }
        };
        let shown = match texts.iter().position(|text| self.test.matches(text)) {
            Some(passing) => &texts[passing..=passing],
            None => &texts[..texts.len().min(MAX_SHOWN_VALUES)],
        };
        let mut check = (self.test).check(Subject::Xpath, shown, self.passes(&texts).into());
        if check.verdict == Verdict::No && texts.is_empty() {
            check.hint = self.xpath.absence_hint(xml);
        } else if check.verdict == Verdict::No
            && self.xpath.result_type() == Type::Nodes
            && self.test.source() == "true"
            && !texts.iter().any(|text| text == "false")
        {
            let hint = "this compares the node's text; `{absent: false}` tests that it is there";
            check.hint.get_or_insert_with(|| hint.to_owned());
        }
        check
    }
}

impl Condition for XpathTest {
    fn test(&self, request: &Request) -> Verdict {
        match request.xml() {
            XmlBody::Whole(xml) => {
                let budget = request.budget();
                let texts = self.xpath.texts(xml, &budget);
                texts.is_ok_and(|texts| self.passes(&texts)).into()
            }
            XmlBody::Start(_) => Verdict::Unknown,
            XmlBody::Invalid(_) => Verdict::No,
        }
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let check = match request.xml() {
            XmlBody::Whole(xml) => self.check(xml, request),
            _ => xml::unparsed(
                Subject::Xpath,
                self.test.describe(0),
                request,
                self.test(request),
            ),
        };
        checks.push(selection::at(check, &self.source));
    }

    fn reads_body(&self) -> bool {
        true
    }
}
