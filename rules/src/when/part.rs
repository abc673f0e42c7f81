//! `filename`, `content_type` and `json` in `form`: tests that one part must all pass.

use super::text::{Kind, TextSpec, TextTest};
use super::{Verdict, json};
use crate::document::{DocumentError, Node};
use crate::explain::{self, Check, Subject};
use crate::json::Json;
use crate::request::{Field, Request};

pub(super) const FIELDS: &[&str] = &["filename", "content_type", "json"];

#[derive(Clone, Debug)]
pub(super) struct PartTest {
    filename: Option<TextTest>,
    content_type: Option<TextTest>,
    /// Plain text is compared with the media type, and a text matcher with the whole header.
    ignores_parameters: bool,
    json: Option<Json>,
}

impl PartTest {
    pub(super) fn read(node: &Node) -> Result<Self, DocumentError> {
        let fields = node.fields(FIELDS)?;
        let filename = |node| TextSpec::read(node, Kind::Equals)?.compile();
        Ok(Self {
            filename: fields.read_with("filename", filename)?,
            content_type: fields.read_with("content_type", read_content_type)?,
            ignores_parameters: (fields.get("content_type")).is_some_and(|it| it.map().is_err()),
            json: fields.read_with("json", Node::to_json)?,
        })
    }

    pub(super) fn test(&self, field: Field, request: &Request) -> Verdict {
        let passes =
            |(_, test, value): (_, &TextTest, Option<&str>)| test.matches_values(value.into_iter());
        match &self.json {
            _ if !self.head_tests(field).all(passes) => Verdict::No,
            None => Verdict::Yes,
            Some(expected) => test_json(expected, field, request),
        }
    }

    pub(super) fn explain(&self, field: Field, request: &Request) -> Vec<Check> {
        let path = |name| format!(".{}.{name}", explain::printable(field.name));
        let mut checks = Vec::new();
        for (name, test, value) in self.head_tests(field) {
            let verdict = test.matches_values(value.into_iter()).into();
            checks.push((test.check(Subject::Form, value.as_slice(), verdict)).at(&path(name)));
        }
        let Some(expected) = &self.json else {
            return checks;
        };
        match request.json_in(field.value, field.is_whole) {
            Ok(actual) => {
                let (root, differences) = (path("json"), actual.differences(expected));
                json::compare(
                    Subject::Form,
                    &root,
                    &actual,
                    expected,
                    &differences,
                    &mut checks,
                );
            }
            Err(_) => {
                let (wanted, actual) = (
                    json::describe_expected(expected),
                    explain::quoted(field.value),
                );
                let verdict = test_json(expected, field, request);
                checks.push(Check::new(Subject::Form, wanted, actual, verdict).at(&path("json")));
            }
        }
        checks
    }

    pub(super) fn describe(&self) -> String {
        let head = self.head_tests(Field::whole(("", "")));
        let head = head.map(|(name, test, _)| format!("{name} {}", test.describe(0)));
        let json = (self.json.iter()).map(|json| format!("json {}", json::describe_expected(json)));
        head.chain(json).collect::<Vec<_>>().join(" and ")
    }

    /// Whether every part that passes `other` is certain to pass this too.
    pub(super) fn covers(&self, other: &Self) -> bool {
        let covers = |wide: &Option<TextTest>, narrow: &Option<TextTest>| {
            (wide.as_ref()).is_none_or(|wide| narrow.as_ref().is_some_and(|it| wide.covers(it)))
        };
        covers(&self.filename, &other.filename)
            && covers(&self.content_type, &other.content_type)
            && (self.content_type.is_none() || self.ignores_parameters == other.ignores_parameters)
            && (self.json.as_ref())
                .is_none_or(|wide| other.json.as_ref().is_some_and(|it| it.contains(wide)))
    }

    /// Each test of the part's head, with its name and the value that it applies to.
    fn head_tests<'a>(
        &'a self,
        field: Field<'a>,
    ) -> impl Iterator<Item = (&'static str, &'a TextTest, Option<&'a str>)> {
        let content_type = field.content_type.map(|value| match value.split_once(';') {
            Some((media_type, _)) if self.ignores_parameters => media_type.trim_end(),
            _ => value,
        });
        let filename = (self.filename.iter()).map(move |test| ("filename", test, field.filename));
        let content_type =
            (self.content_type.iter()).map(move |it| ("content_type", it, content_type));
        filename.chain(content_type)
    }
}

fn read_content_type(node: &Node) -> Result<TextTest, DocumentError> {
    let spec = TextSpec::read(node, Kind::Equals)?;
    if node.map().is_ok() {
        return spec.compile();
    }
    if spec.text.contains(';') {
        return Err(spec
            .invalid("plain text is compared with the media type, which has no parameters")
            .hint("leave them out, or write `{equals: ...}` for the whole header"));
    }
    if spec.text.contains('*') {
        return Err(spec
            .invalid("`*` is plain text here, so this can never match")
            .hint("write `{prefix: image/}` or `{glob: ...}`"));
    }
    spec.ignoring_case().compile()
}

fn test_json(expected: &Json, field: Field, request: &Request) -> Verdict {
    match request.json_in(field.value, field.is_whole) {
        Ok(json) => json.contains(expected).into(),
        Err(partial) if partial.may_contain(expected) => Verdict::Unknown,
        Err(_) => Verdict::No,
    }
}
