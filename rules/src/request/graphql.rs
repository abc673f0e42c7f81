//! The GraphQL operations that a request carries.

mod document;

use std::slice;

use http::Method;
use http::header::CONTENT_LENGTH;

use self::document::first_operation;
use super::{PartialJson, Request};
use crate::json::{Json, JsonError};

/// In an upload of up to this declared length, `operations` is also found after a file.
const MAX_UNORDERED_UPLOAD_BYTES: u64 = 1 << 20;

/// The operations of one request; a batch has several.
#[derive(Debug)]
pub(crate) struct Operations {
    pub(crate) list: Vec<Operation>,
    /// They come from a [`PartialJson::Outline`], so they can only rule a match out.
    pub(crate) are_outlines: bool,
}

#[derive(Debug)]
pub(crate) struct Operation {
    pub(crate) name: Option<String>,
    /// An empty object if there are none.
    pub(crate) variables: Json,
}

impl Request<'_> {
    /// The JSON of each operation, if the body is a list of GraphQL operations.
    pub fn graphql_batch(&self) -> Option<Vec<String>> {
        let Ok(Json::Array(items)) = self.json()? else {
            return None;
        };
        // An operation that is only the id of a persisted query is not recognised by itself.
        let is_batch = items.iter().all(|item| matches!(item, Json::Object(_)))
            && !self.operations()?.list.is_empty();
        (is_batch && self.method == Method::POST)
            .then(|| items.iter().map(Json::to_string).collect())
    }

    pub(crate) fn operations(&self) -> Option<&Operations> {
        let find = || {
            if self.method == Method::GET || self.method == Method::HEAD {
                Some(self.operation_in_query(self.query().values("query").next()))
            } else if self.has_media_type("application/graphql") {
                Some(self.operation_in_query(Some(self.body_text()?)))
            } else if self.has_media_type("multipart/form-data") {
                self.operations_in_upload()
            } else {
                match self.json() {
                    Some(Ok(json)) => Some(Operations::new(operations_in_json(json))),
                    Some(Err(JsonError::NotJson(_))) => Some(Operations::new(Vec::new())),
                    _ => Operations::in_partial(self.partial_json()),
                }
            }
        };
        self.decoded.operations.get_or_init(find).as_ref()
    }

    fn operation_in_query(&self, document: Option<&str>) -> Operations {
        let parameter = |name| self.query().values(name).next();
        let mut are_outlines = false;
        let variables = || match self.json_in(parameter("variables")?, true) {
            Ok(json) => Some(json),
            Err(PartialJson::Outline(json)) => {
                are_outlines = true;
                Some(json)
            }
            Err(_) => None,
        };
        let operation = Operation::new(parameter("operationName"), document, variables);
        Operations {
            list: Vec::from_iter(operation),
            are_outlines,
        }
    }

    /// The convention for uploads puts `operations` before the files, so another upload is ruled
    /// out at its first file.
    fn operations_in_upload(&self) -> Option<Operations> {
        let length = self.headers.get(CONTENT_LENGTH);
        let length = length.and_then(|length| length.to_str().ok()?.parse::<u64>().ok());
        let is_small = length.is_some_and(|length| length <= MAX_UNORDERED_UPLOAD_BYTES)
            && !self.is_at_size_limit;
        let form = self.known_form()?;
        let deciding = (form.fields())
            .find(|field| field.name == "operations" || (field.filename.is_some() && !is_small));
        match deciding {
            Some(field) if field.name == "operations" => {
                match self.json_in(field.value, field.is_whole) {
                    Ok(json) => Some(Operations::new(operations_in_json(&json))),
                    Err(partial) => Operations::in_partial(&partial),
                }
            }
            None if !form.is_complete() => None,
            _ => Some(Operations::new(Vec::new())),
        }
    }
}

impl Operations {
    fn new(list: Vec<Operation>) -> Self {
        Self {
            list,
            are_outlines: false,
        }
    }

    fn in_partial(json: &PartialJson) -> Option<Self> {
        match json {
            PartialJson::Open {
                first_byte: None | Some(b'{' | b'['),
                ..
            } => None,
            PartialJson::Open { .. } | PartialJson::Impossible => Some(Self::new(Vec::new())),
            PartialJson::Outline(json) => Some(Self {
                list: operations_in_json(json),
                are_outlines: true,
            }),
        }
    }
}

fn operations_in_json(json: &Json) -> Vec<Operation> {
    let batch = match json {
        Json::Array(batch) => batch,
        one => slice::from_ref(one),
    };
    let operation = |json: &Json| {
        let text = |name| json.get(name).and_then(Json::as_str);
        Operation::new(text("operationName"), text("query"), || {
            json.get("variables").cloned()
        })
    };
    batch.iter().filter_map(operation).collect()
}

impl Operation {
    /// A persisted query has a name and no document. With neither, this is not GraphQL.
    fn new(
        name: Option<&str>,
        document: Option<&str>,
        variables: impl FnOnce() -> Option<Json>,
    ) -> Option<Self> {
        let name = match name.filter(|name| !name.is_empty()) {
            Some(name) => Some(name),
            None => first_operation(document?)?,
        };
        Some(Self {
            name: name.map(str::to_owned),
            variables: variables()
                .filter(|variables| *variables != Json::Null)
                .unwrap_or(Json::Object(Vec::new())),
        })
    }
}
