//! JSON that keeps its key order and number spelling, and edits that change nothing else in a body.
//!
//! ```
//! use mock_asap_rules::json::{Edit, EditLimits, Json};
//!
//! let edit = Edit::merge(Json::parse(br#"{"a":2}"#, 128)?);
//! let edited = edit.apply(br#"{"p":1.10,"a":1}"#, &EditLimits::default())?;
//! assert_eq!(edited, br#"{"p":1.10,"a":2}"#);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod closure;
mod contains;
mod decimal;
mod draft;
mod edit;
mod jq;
mod merge;
mod patch;
mod path;
mod scanner;
mod sniffer;
mod string;
#[cfg(test)]
mod tests;
mod tree;
mod validate;
mod wrapper;

use std::fmt;

use serde::ser::{Error as _, Serialize, Serializer};
use serde_json::value::RawValue;

pub use closure::{to_value, write_back};
pub use contains::Difference;
pub(crate) use contains::JsonMatch;
pub use edit::{Edit, EditError, EditLimits};
pub use jq::{JqError, JqErrorKind, JqRunError};
pub use patch::{OperationError, PatchError, PatchErrorKind};
pub(crate) use path::JsonPath;
pub use sniffer::Sniffer;
pub(crate) use string::quote;
use tree::{Content, Tree};
pub use wrapper::{WrapperSniffer, unwrapped};

/// A JSON value that keeps its key order and number spelling.
///
/// `==` compares those too; [`Json::contains`] compares by value. `Display` writes compact JSON.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Json {
    /// `null`.
    Null,
    /// `true` or `false`.
    Bool(bool),
    /// The text of a valid JSON number.
    Number(Box<str>),
    /// A string.
    String(String),
    /// An array.
    Array(Vec<Json>),
    /// An object's members, in order.
    Object(Vec<(String, Json)>),
}

/// Why bytes could not be parsed as JSON.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum JsonError {
    /// They are not one JSON document, for this reason.
    #[error("not JSON: {0}")]
    NotJson(String),
    /// Arrays and objects are nested too deeply.
    #[error("JSON is nested more than {limit} deep")]
    TooDeep {
        /// The maximum depth.
        limit: usize,
    },
}

impl Json {
    /// Parses one document, after an optional byte-order mark, in linear time.
    ///
    /// A duplicate key gets its last value. A lone surrogate becomes U+FFFD.
    pub fn parse(bytes: &[u8], max_depth: usize) -> Result<Json, JsonError> {
        Ok(Json::from_tree(&Tree::parse(bytes, max_depth)?))
    }

    /// The member of this name, if this is an object that has one.
    pub fn get(&self, key: &str) -> Option<&Json> {
        let Json::Object(members) = self else {
            return None;
        };
        let (_, value) = members.iter().rfind(|(name, _)| name == key)?;
        Some(value)
    }

    /// The text, if this is a string.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Json::String(text) => Some(text),
            _ => None,
        }
    }

    fn from_tree(tree: &Tree) -> Json {
        match &tree.content {
            Content::Null => Json::Null,
            Content::Bool(value) => Json::Bool(*value),
            Content::Number => Json::Number(tree.text.into()),
            Content::String => Json::String(string::decode_lossy(tree.text)),
            Content::Array(items) => Json::Array(items.iter().map(Json::from_tree).collect()),
            Content::Object(members) => {
                let member = |(key, value): &(&str, Tree)| {
                    (string::decode_lossy(key), Json::from_tree(value))
                };
                Json::Object(members.iter().map(member).collect())
            }
        }
    }
}

impl fmt::Display for Json {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let comma = |index| if index == 0 { "" } else { "," };
        match self {
            Json::Null => f.write_str("null"),
            Json::Bool(value) => write!(f, "{value}"),
            Json::Number(text) => f.write_str(text),
            Json::String(text) => f.write_str(&string::quote(text)),
            Json::Array(items) => {
                f.write_str("[")?;
                for (index, item) in items.iter().enumerate() {
                    write!(f, "{}{item}", comma(index))?;
                }
                f.write_str("]")
            }
            Json::Object(members) => {
                f.write_str("{")?;
                for (index, (key, value)) in members.iter().enumerate() {
                    write!(f, "{}{}:{value}", comma(index), string::quote(key))?;
                }
                f.write_str("}")
            }
        }
    }
}

/// For serde_json's text serializers, which write the numbers as they are spelled.
impl Serialize for Json {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self {
            Json::Null => serializer.serialize_unit(),
            Json::Bool(value) => serializer.serialize_bool(*value),
            Json::Number(text) => serde_json::from_str::<&RawValue>(text)
                .map_err(S::Error::custom)?
                .serialize(serializer),
            Json::String(text) => serializer.serialize_str(text),
            Json::Array(items) => serializer.collect_seq(items),
            Json::Object(members) => serializer.collect_map(members.iter().map(|(k, v)| (k, v))),
        }
    }
}
