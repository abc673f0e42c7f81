//! A list in `query` or `form`: the name has exactly these values, in this order.

use super::field::FieldTest;
use super::named::read_test;
use super::text::Kind;
use super::{Condition, Verdict};
use crate::document::{DocumentError, Key, Node};
use crate::explain::{self, Check, Expectation, Subject};
use crate::index::{self, Requirement};
use crate::request::{Field, Request};

/// An explanation shows no more values than this.
const MAX_SHOWN_VALUES: usize = 20;

#[derive(Clone, Debug)]
pub(super) struct ListTest {
    /// [`Subject::Query`] or [`Subject::Form`].
    pub(super) subject: Subject,
    pub(super) name: Box<str>,
    pub(super) items: Vec<FieldTest>,
}

impl ListTest {
    pub(super) fn read(subject: Subject, key: &Key, items: &[Node]) -> Result<Self, DocumentError> {
        let read = |node: &Node| {
            let item = match subject {
                Subject::Form => FieldTest::read(node)?,
                _ => FieldTest::Text(read_test(node)?),
            };
            if item.kind() == Some(Kind::Absent) {
                return Err(node
                    .invalid("a value in a list is never absent, so this can never match")
                    .hint("leave the item out, or write `{absent: false}` for any value"));
            }
            Ok(item)
        };
        Ok(Self {
            subject,
            name: key.name.as_str().into(),
            items: items.iter().map(read).collect::<Result<_, _>>()?,
        })
    }

    /// Up to `max` of the values so far, and whether the request has no others.
    fn values<'r>(&'r self, request: &'r Request, max: usize) -> (Vec<Field<'r>>, bool) {
        if self.subject == Subject::Query {
            let named = (request.query().iter()).filter(|(name, _)| *name == &*self.name);
            return (named.take(max).map(Field::whole).collect(), true);
        }
        let Some(form) = request.known_form() else {
            return (Vec::new(), false);
        };
        let values: Vec<_> = form.named(&self.name).take(max).collect();
        let is_last = request.is_at_size_limit() && values.len() >= self.items.len().max(1);
        (values, form.is_complete() || is_last)
    }

    fn hint(&self, values: &[Field], request: &Request) -> Option<String> {
        let is_found = |item: &FieldTest| {
            (values.iter()).any(|value| item.test(*value, request) == Verdict::Yes)
        };
        if self.items.is_empty() || self.items.len() > MAX_SHOWN_VALUES {
            None
        } else if values.len() == self.items.len() {
            (self.items.iter().all(is_found)).then(|| "the values must be in this order".into())
        } else {
            (self.items.iter().any(is_found)).then(|| {
                "a list is all the values of a repeated name; for alternatives write `any`".into()
            })
        }
    }
}

impl Condition for ListTest {
    fn test(&self, request: &Request) -> Verdict {
        let (values, are_all) = self.values(request, self.items.len() + 1);
        let has_length = match values.len() > self.items.len() {
            true => Some(false),
            false => are_all.then_some(values.len() == self.items.len()),
        };
        let items = (self.items.iter().zip(values)).map(|(item, value)| item.test(value, request));
        Verdict::all([has_length.into()].into_iter().chain(items))
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let list = |items: Vec<String>| explain::printable(format_args!("[{}]", items.join(", ")));
        let shown = self.items.iter().take(MAX_SHOWN_VALUES);
        let expected = list(shown.map(FieldTest::describe).collect());
        let (values, _) = self.values(request, MAX_SHOWN_VALUES + 1);
        let quoted = |field: &Field| match field.filename {
            Some(filename) => format!("filename {}", explain::quoted(filename)),
            None => explain::quoted(field.value),
        };
        let check = match self.test(request) {
            Verdict::Unknown => Check::unknown(self.subject, expected),
            verdict if values.is_empty() => Check::absent(self.subject, expected, verdict),
            verdict => {
                let hint = (verdict == Verdict::No).then(|| self.hint(&values, request));
                let actual = list(values.iter().map(quoted).collect());
                Check::new(self.subject, expected, actual, verdict).with_hint(hint.flatten())
            }
        };
        let path = format!(".{}", explain::printable(&self.name));
        checks.push(check.expecting(Expectation::Exact).at(&path));
    }

    fn require<'a>(&'a self, requirements: &mut Vec<Requirement<'a>>) {
        for item in &self.items {
            if let (Subject::Query, FieldTest::Text(test)) = (self.subject, item) {
                test.require(index::Field::Query, &self.name, requirements);
            }
        }
    }

    fn reads_body(&self) -> bool {
        self.subject == Subject::Form
    }
}
