//! The rule document that builders assemble, to be read just as a rule file is.

use std::fmt;
use std::path::Path;
use std::time::Duration;

use mock_asap_rules::document::{Invalid, Node};
use mock_asap_rules::json::Json;
use mock_asap_rules::{ReadLimits, from_json_with};
use serde::Serialize;

/// A part of a rule, or the first reason why it cannot be written. By default, an empty map.
///
/// Keeping the reason lets builders chain, and fail in the one call that takes them.
#[derive(Clone)]
pub(crate) struct Document(Result<Json, String>);

/// What a field can be set to.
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

    /// By way of text, which keeps the order of fields where `serde_json::Value` would sort them.
    pub(crate) fn serialized(value: impl Serialize) -> Self {
        let unfit = |why: &dyn fmt::Display| format!("a value cannot be written as JSON: {why}");
        let text = serde_json::to_vec(&value).map_err(|why| unfit(&why));
        let depth = ReadLimits::default().max_depth;
        Self(text.and_then(|text| Json::parse(&text, depth).map_err(|why| unfit(&why))))
    }

    /// Its JSON text, as a string.
    pub(crate) fn written_out(self) -> Self {
        Self(self.0.map(|json| Json::String(json.to_string())))
    }

    /// A list stands for each of its items: a field is looked for in any, and set in all.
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

    /// Sets a field, and makes the maps on the way to it.
    pub(crate) fn set(&mut self, path: &[&str], value: impl Field) {
        self.change(path, value, |field, value| *field = value);
    }

    /// Adds to the list in a field, which takes the place of anything else there.
    pub(crate) fn push(&mut self, path: &[&str], value: impl Field) {
        self.change(path, value, |field, value| match field {
            Json::Array(items) => items.push(value),
            _ => *field = Json::Array(vec![value]),
        });
    }

    pub(crate) fn refuse(&mut self, why: impl Into<String>) {
        if self.0.is_ok() {
            self.0 = Err(why.into());
        }
    }

    pub(crate) fn into_json(self) -> Result<Json, String> {
        self.0
    }

    pub(crate) fn read<T>(
        self,
        read: impl FnOnce(&Node) -> Result<T, Invalid>,
    ) -> Result<T, String> {
        from_json_with(&self.0?, read).map_err(|error| error.to_string())
    }

    fn change(&mut self, path: &[&str], value: impl Field, change: impl Fn(&mut Json, Json)) {
        let apply = |root: &mut Json, value| {
            change(
                path.iter().fold(root, |json, name| member(json, name)),
                value,
            );
        };
        match (&mut self.0, value.into_document().0) {
            (Ok(Json::Array(items)), Ok(value)) => {
                items.iter_mut().for_each(|item| apply(item, value.clone()));
            }
            (Ok(root), Ok(value)) => apply(root, value),
            (_, Err(why)) => self.refuse(why),
            (Err(_), _) => {}
        }
    }
}

fn find<'a>(root: &'a Json, path: &[&str]) -> Option<&'a Json> {
    path.iter().try_fold(root, |json, name| json.get(name))
}

fn member<'a>(json: &'a mut Json, name: &str) -> &'a mut Json {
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
            member(other, name)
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
            Err(why) => write!(f, "invalid: {why}"),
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
            .ok_or_else(|| format!("the path {self:?} is not UTF-8"));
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
