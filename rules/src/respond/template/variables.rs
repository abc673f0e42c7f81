//! The variables that templates can use.

use std::collections::{BTreeMap, HashSet};
use std::fmt;
use std::sync::Arc;

use http::HeaderName;
use indexmap::IndexMap;
use minijinja::Value;
use minijinja::value::{Enumerator, Object, ObjectRepr};

use super::tokens::{SIGNER, Signer, TokenSigner};
use crate::json::Json;
use crate::request::Pairs;
use crate::{Request, State};

pub(super) const VARIABLES: &[&str] = &["request", "state"];
pub(super) const REQUEST_FIELDS: &[&str] = &[
    "method", "url", "host", "path", "params", "query", "headers", "cookies", "body", "form",
    "json",
];
pub(super) const BODY_FIELDS: [&str; 3] = ["body", "form", "json"];

/// The variables, as one object.
pub(super) fn collect(
    request: &Request<'_>,
    params: Vec<(String, String)>,
    state: &State,
    body_fields: &HashSet<&str>,
) -> Json {
    let text = |text: &str| Json::String(text.to_owned());
    let mut fields = vec![
        ("method", text(request.method().as_str())),
        ("url", text(request.url().as_str())),
        ("host", text(request.host())),
        ("path", text(request.url().path())),
        ("params", object_of_first_values(params)),
        ("query", object_of_pairs(Some(request.query()))),
        ("headers", headers(request)),
        ("cookies", object_of_pairs(request.cookies())),
    ];
    if body_fields.contains("body") {
        fields.push(("body", text(request.body_text().unwrap_or_default())));
    }
    if body_fields.contains("form") {
        fields.push(("form", object_of_pairs(request.form())));
    }
    if body_fields.contains("json")
        && let Some(Ok(json)) = request.json()
    {
        fields.push(("json", json.clone()));
    }
    let fields = fields
        .into_iter()
        .map(|(name, value)| (name.to_owned(), value));
    Json::Object(vec![
        ("request".into(), Json::Object(fields.collect())),
        ("state".into(), state.to_json()),
    ])
}

fn object_of_pairs(pairs: Option<&Pairs>) -> Json {
    let pairs = pairs.into_iter().flat_map(Pairs::iter);
    object_of_first_values(pairs.map(|(name, value)| (name.to_owned(), value.to_owned())))
}

fn object_of_first_values(pairs: impl IntoIterator<Item = (String, String)>) -> Json {
    let mut first = IndexMap::new();
    for (name, value) in pairs {
        first.entry(name).or_insert(Json::String(value));
    }
    Json::Object(first.into_iter().collect())
}

/// The headers as matchers see them, so they are the same over HTTP/1 and HTTP/2.
fn headers(request: &Request<'_>) -> Json {
    let sent = request
        .headers()
        .into_iter()
        .flatten()
        .map(|(name, _)| name);
    let names: indexmap::IndexSet<_> = std::iter::once("host").chain(sent).collect();
    object_of_first_values(names.into_iter().filter_map(|name| {
        let header = name.parse::<HeaderName>().ok()?;
        let values: Vec<_> = request.header(&header)?.collect();
        Some((name.to_owned(), values.join(", ")))
    }))
}

/// An object's member by its name, or an array's item by its index.
pub(super) fn child<'a>(json: &'a Json, key: &str) -> Option<&'a Json> {
    match json {
        Json::Array(items) => items.get(key.parse::<usize>().ok()?),
        _ => json.get(key),
    }
}

/// Converts the variables to minijinja's values.
pub(super) fn to_context(variables: &Json, signer: Arc<dyn TokenSigner>) -> Value {
    let headers = variables
        .get("request")
        .and_then(|request| request.get("headers"));
    let value_of = |name: &&'static str| Some((*name, to_value(variables.get(name)?, headers)));
    let signer = (SIGNER, Value::from_object(Signer(signer)));
    Value::from(BTreeMap::from_iter(
        VARIABLES.iter().filter_map(value_of).chain([signer]),
    ))
}

/// `headers` is the one object whose keys ignore letter case.
pub(super) fn to_value(json: &Json, headers: Option<&Json>) -> Value {
    match json {
        Json::Null => Value::from(()),
        Json::Bool(value) => Value::from(*value),
        Json::Number(text) => number(text),
        Json::String(text) => Value::from(text),
        Json::Array(items) => items.iter().map(|item| to_value(item, None)).collect(),
        Json::Object(members) => Value::from_object(OrderedMap {
            by_name: members
                .iter()
                .map(|(name, json)| (name.clone(), to_value(json, headers)))
                .collect(),
            ignores_case: headers.is_some_and(|headers| std::ptr::eq(headers, json)),
        }),
    }
}

fn number(text: &str) -> Value {
    if let Ok(whole) = text.parse::<i128>() {
        return i64::try_from(whole).map_or_else(|_| whole.into(), Value::from);
    }
    let mantissa = text.split(['e', 'E']).next().unwrap_or(text);
    let digits = mantissa
        .trim_matches(['-', '0', '.'])
        .replace('.', "")
        .len();
    match text.parse::<f64>() {
        Ok(float) if digits == 0 || (digits <= 17 && float.is_normal()) => float.into(),
        _ => Value::from_object(LongNumber(text.into())),
    }
}

/// A map that keeps its key order. minijinja's `preserve_order` feature would do that too, but
/// would also change library users' own templates.
#[derive(Debug)]
struct OrderedMap {
    by_name: IndexMap<String, Value>,
    ignores_case: bool,
}

impl Object for OrderedMap {
    fn get_value(self: &Arc<Self>, key: &Value) -> Option<Value> {
        let name = key.as_str()?;
        match self.ignores_case {
            true => self.by_name.get(&name.to_ascii_lowercase()).cloned(),
            false => self.by_name.get(name).cloned(),
        }
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        let this = self.clone();
        let name = move |at| this.by_name.get_index(at).map(|(name, _)| name).into();
        Enumerator::RevIter(Box::new((0..self.by_name.len()).map(name)))
    }
}

/// A number that an `f64` would round. A template can print it, but not compute with it.
#[derive(Debug)]
pub(super) struct LongNumber(pub(super) Box<str>);

impl Object for LongNumber {
    fn repr(self: &Arc<Self>) -> ObjectRepr {
        ObjectRepr::Plain
    }

    fn render(self: &Arc<Self>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}
