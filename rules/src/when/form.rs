//! `form`: a test that one of the fields with a given name must pass.

use std::iter;

use super::field::FieldTest;
use super::named::{MAX_SHOWN_VALUES, encoding_hint};
use super::text::Kind;
use super::{Condition, Verdict};
use crate::document::{DocumentError, Key, Node};
use crate::explain::{self, Check, Subject};
use crate::request::{Form, Request};

#[derive(Clone, Debug)]
pub(super) struct FormTest {
    pub(super) name: Box<str>,
    pub(super) test: FieldTest,
}

impl FormTest {
    pub(super) fn read(key: &Key, node: &Node) -> Result<Self, DocumentError> {
        Ok(Self {
            name: key.name.as_str().into(),
            test: FieldTest::read(node)?,
        })
    }

    fn test_in(&self, form: &Form, request: &Request) -> Verdict {
        let is_sent = form.named(&self.name).next().is_some();
        let may_follow = !(form.is_complete() || (is_sent && request.is_at_size_limit()));
        let later = may_follow.then_some(Verdict::Unknown);
        if self.test.kind() == Some(Kind::Absent) {
            return !Verdict::any(iter::once(is_sent.into()).chain(later));
        }
        let verdicts = (form.named(&self.name)).map(|field| self.test.test(field, request));
        Verdict::any(verdicts.chain(later))
    }

    /// The checks of a verdict that is known.
    fn checks(&self, form: &Form, request: &Request, verdict: Verdict) -> Vec<Check> {
        let fields = || form.named(&self.name);
        let mut check = match &self.test {
            FieldTest::Text(test) => {
                let values = fields().take(MAX_SHOWN_VALUES).map(|field| field.value);
                let values: Vec<_> = values.collect();
                let mut check = test.check(Subject::Form, &values, verdict);
                if verdict == Verdict::No {
                    check.hint = encoding_hint(test, &values).or(check.hint);
                }
                check
            }
            FieldTest::Part(test) => {
                let closest = (fields().filter(|field| test.test(*field, request) == verdict))
                    .take(MAX_SHOWN_VALUES)
                    .map(|field| test.explain(field, request))
                    .min_by_key(|checks| explain::distance(checks));
                match closest {
                    Some(checks) => return checks,
                    None => Check::absent(Subject::Form, test.describe(), verdict),
                }
            }
        };
        if verdict == Verdict::No && fields().next().is_none() {
            check.hint = explain::similar_name(&self.name, form.fields().map(|field| field.name));
        }
        vec![check.at(&format!(".{}", explain::printable(&self.name)))]
    }
}

impl Condition for FormTest {
    fn test(&self, request: &Request) -> Verdict {
        let Some(form) = request.known_form() else {
            return Verdict::Unknown;
        };
        // A recording may have the text as it reads without its charset.
        let is_exact = self.test.kind() == Some(Kind::Equals);
        let other = iter::once_with(|| is_exact.then(|| request.form_without_charsets())?);
        let readings = iter::once(form).chain(other.flatten());
        Verdict::any(readings.map(|form| self.test_in(form, request)))
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        match (request.known_form(), self.test(request)) {
            (None, _) | (_, Verdict::Unknown) => {
                let check = Check::unknown(Subject::Form, self.test.describe());
                checks.push(check.at(&format!(".{}", explain::printable(&self.name))));
            }
            (Some(form), verdict) => checks.extend(self.checks(form, request, verdict)),
        }
    }

    fn reads_body(&self) -> bool {
        true
    }
}
