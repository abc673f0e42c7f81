//! The rule document that builders assemble. It goes through the same reader as a rule file.

mod error;

use std::fmt;
use std::path::Path;
use std::time::Duration;

use mock_asap_rules::document::{self, Node};
use mock_asap_rules::json::Json;
use mock_asap_rules::{ReadLimits, from_json_with};
use serde::Serialize;

pub(crate) use self::error::DocumentError;

/// A part of a rule, or the first error that was made in building it. By default, an empty map.
///
/// Storing the error lets builder methods chain. It is reported when the builder is used.
#[derive(Clone)]
pub(crate) struct Document(Result<Json, DocumentError>);

/// A value that a field can be set to.
pub(crate) trait Field {
    fn into_document(self) -> Document;
}

impl Document {
    /// A map of one field.
    pub(crate) fn of(name: &str, value: impl Field) -> Self {
        let mut document = Self::default();
        document.set(&[name], value);
        document
    }

    /// Goes through JSON text to keep the order of fields, which `serde_json::Value` would sort.
    pub(crate) fn serialized(value: impl Serialize) -> Self {
        let not_json = |error: &dyn fmt::Display| DocumentError::NotJson(error.to_string());
        let text = serde_json::to_vec(&value).map_err(|error| not_json(&error));
        let depth = ReadLimits::default().max_depth;
        Self(text.and_then(|text| Json::parse(&text, depth).map_err(|error| not_json(&error))))
    }

    /// Replaces the value with a string that contains its JSON text.
    pub(crate) fn into_json_string(self) -> Self {
        Self(self.0.map(|json| Json::String(json.to_string())))
    }

    /// A list is a sequence of responses: `has` looks in any item, and `set` changes every item.
    pub(crate) fn is_list(&self) -> bool {
        matches!(self.0, Ok(Json::Array(_)))
    }

    pub(crate) fn has(&self, path: &[&str]) -> bool {
        let has = |root| find(root, path).is_some();
        match &self.0 {
            Ok(Json::Array(items)) => items.iter().any(has),
            Ok(root) => has(root),
            Err(_) => false,
        }
    }

    pub(crate) fn text(&self, path: &[&str]) -> Option<&str> {
        find(self.0.as_ref().ok()?, path)?.as_str()
    }

    /// Sets a field, and creates any missing maps on the path to it.
    pub(crate) fn set(&mut self, path: &[&str], value: impl Field) {
        self.change(path, value, |field, value| *field = value);
    }

    /// Appends to the list in a field. A value that is not a list is replaced.
    pub(crate) fn push(&mut self, path: &[&str], value: impl Field) {
        self.change(path, value, |field, value| match field {
            Json::Array(items) => items.push(value),
            _ => *field = Json::Array(vec![value]),
        });
    }

    /// Marks the document as invalid. Only the first error is kept.
    pub(crate) fn fail(&mut self, error: DocumentError) {
        if self.0.is_ok() {
            self.0 = Err(error);
        }
    }

    pub(crate) fn into_json(self) -> Result<Json, DocumentError> {
        self.0
    }

    pub(crate) fn read<T>(
        self,
        read: impl FnOnce(&Node) -> Result<T, document::DocumentError>,
    ) -> Result<T, DocumentError> {
        from_json_with(&self.0?, read).map_err(DocumentError::Rule)
    }

    fn change(&mut self, path: &[&str], value: impl Field, change: impl Fn(&mut Json, Json)) {
        let apply = |root: &mut Json, value| {
            change(
                path.iter()
                    .fold(root, |json, name| member_or_insert(json, name)),
                value,
            );
        };
        match (&mut self.0, value.into_document().0) {
            (Ok(Json::Array(items)), Ok(value)) => {
                items.iter_mut().for_each(|item| apply(item, value.clone()));
            }
            (Ok(root), Ok(value)) => apply(root, value),
            (_, Err(error)) => self.fail(error),
            (Err(_), _) => {}
        }
    }
}

fn find<'a>(root: &'a Json, path: &[&str]) -> Option<&'a Json> {
    path.iter().try_fold(root, |json, name| json.get(name))
}

fn member_or_insert<'a>(json: &'a mut Json, name: &str) -> &'a mut Json {
    match json {
        Json::Object(members) => {
            let position = members
                .iter()
                .position(|(key, _)| key == name)
                .unwrap_or_else(|| {
                    members.push((name.to_owned(), Json::Null));
                    members.len() - 1
                });
            &mut members[position].1
        }
        other => {
            *other = Json::Object(Vec::new());
            member_or_insert(other, name)
        }
    }
}

impl Default for Document {
    fn default() -> Self {
        Self(Ok(Json::Object(Vec::new())))
    }
}

impl fmt::Debug for Document {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.0 {
            Ok(json) => write!(f, "{json}"),
            Err(error) => write!(f, "invalid: {error}"),
        }
    }
}

impl Field for Document {
    fn into_document(self) -> Document {
        self
    }
}

impl Field for Vec<Document> {
    fn into_document(self) -> Document {
        let items: Result<_, _> = self.into_iter().map(Document::into_json).collect();
        Document(items.map(Json::Array))
    }
}

impl Field for String {
    fn into_document(self) -> Document {
        Document(Ok(Json::String(self)))
    }
}

impl Field for &Path {
    fn into_document(self) -> Document {
        let text = self
            .to_str()
            .ok_or_else(|| DocumentError::PathNotUtf8(self.to_owned()));
        Document(text.map(|text| Json::String(text.to_owned())))
    }
}

impl Field for Duration {
    fn into_document(self) -> Document {
        format!("{}.{:09}s", self.as_secs(), self.subsec_nanos()).into_document()
    }
}

macro_rules! scalar_fields {
    ($($scalar:ty),*) => {$(
        impl Field for $scalar {
            fn into_document(self) -> Document {
                Document::serialized(self)
            }
        }
    )*};
}

scalar_fields!((), bool, u16, u32, u64, usize, i64);
