//! One row of an explanation: text for people to read, and typed data for code to branch on.

use super::ABSENT;
use crate::when::Verdict;

/// A longer value gets no hint, because looking for one tests the value several times.
const MAX_HINTED_BYTES: usize = 4096;

/// One field of a `when`, compared with the request's value for that field.
///
/// Its texts are short and on one line, with control characters escaped. They are only for
/// display: use [`Check::subject`] and [`Check::is_alternative`] to tell checks apart.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Check {
    /// What is checked.
    pub subject: Subject,
    /// Whether it comes from an `any`, of which an explanation shows only one alternative.
    pub is_alternative: bool,
    /// The field, such as `method`, `headers.x-api-key` or `json.items[0].id`.
    pub field: String,
    /// The test, such as `contains "/1.json"`. For `equals` it is the quoted text alone.
    pub expected: String,
    /// The request's value, `absent`, or `not known`.
    pub actual: String,
    /// Whether the value passes the test.
    pub verdict: Verdict,
    /// The likely mistake, when the value almost matches.
    pub hint: Option<String>,
    pub(crate) expectation: Expectation,
    /// Whether it is about one part of the subject, such as one header or one JSON value.
    pub(crate) is_part: bool,
    /// Whether the request has no value for the field.
    pub(crate) is_absent: bool,
}

/// What a [`Check`] is about: a field of `when`, or another reason for a request not to match.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Subject {
    /// `method`.
    Method,
    /// `scheme`.
    Scheme,
    /// `host`.
    Host,
    /// `port`.
    Port,
    /// `url`.
    Url,
    /// `target`.
    Target,
    /// `path`.
    Path,
    /// A query parameter.
    Query,
    /// A header.
    Header,
    /// A cookie.
    Cookie,
    /// A value of the scope's state.
    State,
    /// A form field.
    Form,
    /// The body as text.
    Body,
    /// The JSON body, or a value in it.
    Json,
    /// What a JSONPath selects.
    JsonPath,
    /// The result of an XPath.
    Xpath,
    /// The XML body, or a place in it.
    Xml,
    /// A GraphQL operation.
    Graphql,
    /// An alternative of `any` that has no conditions.
    Any,
    /// A WebSocket message that a verification expects.
    Message,
    /// The stub that a verification expects to have responded.
    Stub,
    /// A stub's limit on hits.
    Times,
    /// A predicate written in Rust.
    Closure,
}

/// How the expected text relates to a matching value. Near misses are ranked by it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expectation {
    /// The value must equal it.
    Exact,
    /// The value may have more in it, as with `contains`.
    Partial,
    /// The value must be absent, or must fail a test under `not`.
    Negative,
}

impl Check {
    /// A check of the whole subject, without a hint.
    pub fn new(
        subject: Subject,
        expected: impl Into<String>,
        actual: impl Into<String>,
        verdict: Verdict,
    ) -> Self {
        Self {
            subject,
            is_alternative: false,
            field: subject.name().to_owned(),
            expected: expected.into(),
            actual: actual.into(),
            verdict,
            hint: None,
            expectation: Expectation::Partial,
            is_part: false,
            is_absent: false,
        }
    }

    /// Replaces the hint.
    #[must_use]
    pub fn with_hint(self, hint: Option<String>) -> Self {
        Self { hint, ..self }
    }

    /// Whether it checks the URL or a component of it, outside any `any`. Single query parameters
    /// do not count.
    pub fn is_about_url(&self) -> bool {
        use Subject::{Host, Path, Port, Scheme, Target, Url};
        !self.is_alternative && matches!(self.subject, Url | Scheme | Host | Port | Path | Target)
    }

    pub(crate) fn unknown(subject: Subject, expected: String) -> Self {
        Self::new(subject, expected, "not known", Verdict::Unknown)
    }

    pub(crate) fn absent(subject: Subject, expected: String, verdict: Verdict) -> Self {
        Self {
            is_absent: true,
            ..Self::new(subject, expected, ABSENT, verdict)
        }
    }

    pub(crate) fn expecting(mut self, expectation: Expectation) -> Self {
        self.expectation = expectation;
        self
    }

    /// Narrows it to one part of the subject, by a path such as `.accept` or `[0].id`.
    pub(crate) fn at(mut self, path: &str) -> Self {
        self.field.push_str(path);
        self.is_part |= !path.is_empty();
        self
    }

    pub(crate) fn deserves_hint(&self, value: &str) -> bool {
        self.verdict == Verdict::No && value.len() <= MAX_HINTED_BYTES
    }
}

impl Subject {
    /// The name that rules and explanations use.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Method => "method",
            Self::Scheme => "scheme",
            Self::Host => "host",
            Self::Port => "port",
            Self::Url => "url",
            Self::Target => "target",
            Self::Path => "path",
            Self::Query => "query",
            Self::Header => "headers",
            Self::Cookie => "cookies",
            Self::State => "state",
            Self::Form => "form",
            Self::Body => "body",
            Self::Json => "json",
            Self::JsonPath => "jsonpath",
            Self::Xpath => "xpath",
            Self::Xml => "xml",
            Self::Graphql => "graphql",
            Self::Any => "any",
            Self::Message => "message",
            Self::Stub => "stub",
            Self::Times => "times",
            Self::Closure => "closure",
        }
    }
}
