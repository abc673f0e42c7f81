//! `query`, `headers` and `cookies`: tests of the values that have a given name.

use std::borrow::Cow;

use http::HeaderName;
use http::header::{COOKIE, HOST};
use percent_encoding::percent_decode_str;

use super::text::{Kind, TextSpec, TextTest};
use super::{Condition, Verdict};
use crate::document::{DocumentError, Key, Node, quote};
use crate::explain::{self, Check, Subject};
use crate::index::{Field, Requirement};
use crate::request::{Pairs, Request};

/// An explanation looks at no more values of one name than this.
pub(super) const MAX_SHOWN_VALUES: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) enum Collection {
    Query,
    Headers,
    Cookies,
}

#[derive(Clone, Debug)]
pub(super) struct NamedTest {
    pub(super) name: Name,
    pub(super) test: TextTest,
}

#[derive(Clone, Debug, PartialEq)]
pub(super) enum Name {
    Query(Box<str>),
    Header(HeaderName),
    Cookie(Box<str>),
}

impl NamedTest {
    pub(super) fn read(
        collection: Collection,
        key: &Key,
        node: &Node,
    ) -> Result<Self, DocumentError> {
        let name = key.name.as_str();
        let name = match collection {
            Collection::Query => Name::Query(name.into()),
            Collection::Headers => Name::Header(name.parse().map_err(|_| bad_header(key))?),
            Collection::Cookies => Name::Cookie(name.into()),
        };
        let test = read_test(node)?;
        Ok(Self { name, test })
    }

    fn values<'r>(&'r self, request: &'r Request) -> Option<Vec<Cow<'r, str>>> {
        Some(match &self.name {
            Name::Header(name) => request.header(name)?.take(MAX_SHOWN_VALUES).collect(),
            name => {
                let values = name.pairs(request)?.values(name.as_str());
                values.take(MAX_SHOWN_VALUES).map(Cow::from).collect()
            }
        })
    }

    fn absence_hint(&self, request: &Request) -> Option<String> {
        let name = self.name.as_str();
        if let Name::Header(_) = self.name {
            return explain::similar_name(name, request.headers()?.map(|(name, _)| name));
        }
        let pairs = self.name.pairs(request)?;
        explain::similar_name(name, pairs.iter().map(|(name, _)| name))
    }
}

/// Reads the test of one name's value.
pub(super) fn read_test(node: &Node) -> Result<TextTest, DocumentError> {
    if node.is_null() {
        return Err(node
            .expected("a test")
            .hint("write `{absent: true}`, `{absent: false}` for any value, or `\"\"`"));
    }
    TextSpec::read(node, Kind::Equals)?.compile()
}

/// A hint for a test that has a value as it is written in a URL.
pub(super) fn encoding_hint(test: &TextTest, values: &[impl AsRef<str>]) -> Option<String> {
    let spaced = test.source().replace('+', " ");
    let decoded = percent_decode_str(&spaced).decode_utf8_lossy();
    (test.kind() == Kind::Equals && values.iter().any(|value| value.as_ref() == decoded))
        .then(|| "values are compared decoded, with `+` as a space".into())
}

fn bad_header(key: &Key) -> DocumentError {
    let error = key.invalid(format!("{} is not a header name", quote(&key.name)));
    if key.name.starts_with(':') {
        return error.hint("`method`, `scheme`, `host` and `path` are fields of their own");
    }
    error
}

impl Condition for NamedTest {
    fn test(&self, request: &Request) -> Verdict {
        let test = &self.test;
        Verdict::from(match &self.name {
            Name::Header(name) => request
                .header(name)
                .map(|values| test.matches_values(values)),
            name => {
                (name.pairs(request)).map(|pairs| test.matches_values(pairs.values(name.as_str())))
            }
        })
    }

    fn explain(&self, request: &Request, checks: &mut Vec<Check>) {
        let path = format!(".{}", explain::printable(self.name.as_str()));
        let values = self.values(request).unwrap_or_default();
        let mut check = (self.test).check(self.name.subject(), &values, self.test(request));
        if check.verdict == Verdict::No && values.is_empty() {
            check.hint = self.absence_hint(request);
        } else if check.verdict == Verdict::No && matches!(self.name, Name::Query(_)) {
            check.hint = encoding_hint(&self.test, &values).or(check.hint);
        }
        checks.push(check.at(&path));
    }

    fn require<'a>(&'a self, requirements: &mut Vec<Requirement<'a>>) {
        let field = match &self.name {
            Name::Query(_) => Field::Query,
            Name::Cookie(_) => Field::Cookie,
            // These two may be rebuilt for HTTP/2, so the index could see another value than the
            // test does.
            Name::Header(name) if name == HOST || name == COOKIE => return,
            Name::Header(_) => Field::Header,
        };
        self.test.require(field, self.name.as_str(), requirements);
    }
}

impl Name {
    fn as_str(&self) -> &str {
        match self {
            Self::Header(name) => name.as_str(),
            Self::Query(name) | Self::Cookie(name) => name,
        }
    }

    fn subject(&self) -> Subject {
        match self {
            Self::Query(_) => Subject::Query,
            Self::Header(_) => Subject::Header,
            Self::Cookie(_) => Subject::Cookie,
        }
    }

    fn pairs<'r>(&self, request: &'r Request) -> Option<&'r Pairs> {
        match self {
            Self::Query(_) => Some(request.query()),
            Self::Header(_) => None,
            Self::Cookie(_) => request.cookies(),
        }
    }
}
