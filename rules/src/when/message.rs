//! A test of one message on a socket.

use std::fmt;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use bytes::Bytes;

use super::Verdict;
use super::json::describe_expected;
use super::text::{Kind, TextSpec, TextTest};
use crate::document::{DocumentError, Node};
use crate::explain::{Check, Expectation, Subject};
use crate::json::Json;
use crate::respond::Inline;

/// Selects WebSocket messages, for a reply or a verification.
#[derive(Clone, Debug)]
pub struct MessageTest(Test);

#[derive(Clone, Debug)]
enum Test {
    Text(TextTest),
    Json(Json),
    Bytes(Bytes),
}

impl MessageTest {
    /// Reads a bare string, a test of text, `{json}` or `{base64}`.
    pub fn read(node: &Node) -> Result<Self, DocumentError> {
        Ok(Self(match node.map() {
            Ok([(key, json)]) if key.name == "json" => Test::Json(json.to_json()?),
            Ok([(key, text)]) if key.name == "base64" => Test::Bytes(Inline::base64(text)?.body),
            _ => Test::Text(text_test(node)?),
        }))
    }

    /// Whether a text or binary message with this content matches.
    pub fn matches(&self, message: &[u8], json_depth: usize) -> bool {
        match &self.0 {
            Test::Text(test) => str::from_utf8(message).is_ok_and(|text| test.matches(text)),
            Test::Json(part) => {
                Json::parse(message, json_depth).is_ok_and(|json| json.contains(part))
            }
            Test::Bytes(bytes) => bytes == message,
        }
    }

    /// The failed check for a socket on which no message matched. `actual` says what was sent.
    pub fn failed_check(&self, actual: String) -> Check {
        let expectation = match &self.0 {
            Test::Text(test) => test.expectation(),
            Test::Json(_) | Test::Bytes(_) => Expectation::Partial,
        };
        Check::new(Subject::Message, self.to_string(), actual, Verdict::No).expecting(expectation)
    }
}

fn text_test(node: &Node) -> Result<TextTest, DocumentError> {
    let spec = TextSpec::read(node, Kind::Contains).map_err(|error| {
        error.hint(
            "a message is tested by text that it contains, or by one of `json`, `base64`, \
             `equals`, `contains`, `prefix`, `suffix`, `glob` and `regex`",
        )
    })?;
    match spec.kind {
        Kind::Absent | Kind::Present => Err(node.invalid("`absent` cannot test a message")),
        _ => spec.compile(),
    }
}

/// Displays what it expects, as in `contains "ping"`.
impl fmt::Display for MessageTest {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Test::Text(test) => f.write_str(&test.describe(0)),
            Test::Json(part) => f.write_str(&describe_expected(part)),
            Test::Bytes(bytes) => write!(f, "is base64 {}", BASE64_STANDARD.encode(bytes)),
        }
    }
}
