//! Cheat codes, typed into the application under test.

use std::borrow::Cow;
use std::path::Path;
use std::time::Duration;

use http::{HeaderName, StatusCode};

use super::{Respond, Source};
use crate::document::{DocumentError, Node};
use crate::json::Json;
use crate::request::Request;

const FIELDS: &[&str] = &["input", "resolved", "rejected", "fast", "slow", "separator"];

/// Responds to a request whose input is a cheat code. Any other request goes to the real server.
#[derive(Debug)]
pub struct Backdoor {
    /// Where the code is looked for.
    pub input: Input,
    /// The response to `backdoor` and `backdoor-fast`.
    pub resolved: Respond,
    /// The response to `backdoor-error` and `backdoor-error-fast`.
    pub rejected: Respond,
    /// The delay for the codes that end in `fast`.
    pub fast: Duration,
    /// The delay for the other codes.
    pub slow: Duration,
    separator: String,
}

/// Where in a request a backdoor looks for its cheat code.
#[derive(Debug)]
pub enum Input {
    /// A field of a JSON body; `a.b` is `b` in `a`.
    Json(String),
    /// A field of a form.
    Form(String),
    /// A query parameter.
    Query(String),
    /// A header.
    Header(HeaderName),
}

impl Backdoor {
    pub(super) fn read(node: &Node, base: &Path) -> Result<Self, DocumentError> {
        let fields = node.fields(FIELDS)?;
        let response = |node: &Node| match Respond::read(node, base)? {
            Respond {
                source: Source::Backdoor(_),
                ..
            } => Err(node.invalid("a backdoor cannot respond with another backdoor")),
            respond => Ok(respond),
        };
        let mut rejected = fields.read_with("rejected", response)?.unwrap_or_default();
        rejected
            .status
            .get_or_insert(StatusCode::INTERNAL_SERVER_ERROR);
        Ok(Self {
            input: Input::read(fields.require("input")?)?,
            resolved: fields.read_with("resolved", response)?.unwrap_or_default(),
            rejected,
            fast: fields
                .read_with("fast", Node::duration)?
                .unwrap_or(Duration::from_secs(1)),
            slow: fields
                .read_with("slow", Node::duration)?
                .unwrap_or(Duration::from_secs(5)),
            separator: fields
                .read_with("separator", Node::text)?
                .unwrap_or("-")
                .to_owned(),
        })
    }

    /// The response to a cheat code and the delay before it, or `None` if `input` is not a cheat
    /// code.
    pub fn response_for(&self, input: &str) -> Option<(&Respond, Duration)> {
        let rest = input.strip_prefix("backdoor")?;
        let after =
            |word, rest| str::strip_prefix(rest, self.separator.as_str())?.strip_prefix(word);
        let (response, rest) =
            after("error", rest).map_or((&self.resolved, rest), |rest| (&self.rejected, rest));
        let (delay, rest) = after("fast", rest).map_or((self.slow, rest), |rest| (self.fast, rest));
        rest.is_empty().then_some((response, delay))
    }
}

impl Input {
    fn read(node: &Node) -> Result<Self, DocumentError> {
        let given: Vec<_> = node
            .fields(&["json", "form", "query", "header"])?
            .iter()
            .collect();
        let [(place, name)] = given[..] else {
            return Err(
                node.invalid("an input is exactly one of `json`, `form`, `query` and `header`")
            );
        };
        let text = name.text()?.to_owned();
        Ok(match &*place.name {
            "json" => Self::Json(text),
            "form" => Self::Form(text),
            "query" => Self::Query(text),
            _ => Self::Header(text.parse().map_err(|_| name.expected("a header's name"))?),
        })
    }

    /// Whether the request's body has to be read for it.
    pub fn is_in_body(&self) -> bool {
        matches!(self, Self::Json(_) | Self::Form(_))
    }

    /// The input's value in the request, if it is there as text. If it is repeated, the first
    /// value.
    pub fn value_in(&self, request: &Request<'_>) -> Option<String> {
        match self {
            Self::Json(field) => {
                let json = request.json()?.as_ref().ok()?;
                json.get(field)
                    .or_else(|| field.split('.').try_fold(json, Json::get))?
                    .as_str()
                    .map(str::to_owned)
            }
            Self::Form(name) => request.form()?.values(name).next().map(str::to_owned),
            Self::Query(name) => request.query().values(name).next().map(str::to_owned),
            Self::Header(name) => request.header(name)?.next().map(Cow::into_owned),
        }
    }
}
