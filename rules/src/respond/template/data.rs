//! What templates can see.

use std::fmt;
use std::sync::Arc;

use http::HeaderName;
use indexmap::IndexMap;
use minijinja::Value;
use minijinja::value::{Enumerator, Object, ObjectRepr};

use crate::json::Json;
use crate::{Request, State};

pub(super) const VARIABLES: &[&str] = &["request", "state"];
pub(super) const REQUEST_FIELDS: &[&str] = &[
    "method", "url", "path", "params", "query", "headers", "json",
];

/// The variables, as one object.
pub(super) fn of(
    request: &Request<'_>,
    params: Vec<(String, String)>,
    state: &State,
    with_body: bool,
) -> Json {
    let text = |text: &str| Json::String(text.to_owned());
    let query = request
        .query()
        .iter()
        .map(|(name, value)| (name.to_owned(), value.to_owned()));
    let mut fields = vec![
        ("method", text(request.method().as_str())),
        ("url", text(request.url().as_str())),
        ("path", text(request.url().path())),
        ("params", first_of_each(params)),
        ("query", first_of_each(query)),
        ("headers", headers(request)),
    ];
    if with_body && let Some(Ok(json)) = request.json() {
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

fn first_of_each(pairs: impl IntoIterator<Item = (String, String)>) -> Json {
    let mut first = IndexMap::new();
    for (name, value) in pairs {
        first.entry(name).or_insert(Json::String(value));
    }
    Json::Object(first.into_iter().collect())
}

/// As matchers see them, so the same over HTTP/1 and HTTP/2.
fn headers(request: &Request<'_>) -> Json {
    let sent = request
        .headers()
        .into_iter()
        .flatten()
        .map(|(name, _)| name);
    let names: indexmap::IndexSet<_> = std::iter::once("host").chain(sent).collect();
    first_of_each(names.into_iter().filter_map(|name| {
        let header = name.parse::<HeaderName>().ok()?;
        let values: Vec<_> = request.header(&header)?.collect();
        Some((name.to_owned(), values.join(", ")))
    }))
}

/// A member by its name, or an item by its number.
pub(super) fn step<'a>(json: &'a Json, step: &str) -> Option<&'a Json> {
    match json {
        Json::Array(items) => items.get(step.parse::<usize>().ok()?),
        _ => json.get(step),
    }
}

/// The same variables, for the engine.
pub(super) fn context(data: &Json) -> Value {
    value(
        data,
        data.get("request")
            .and_then(|request| request.get("headers")),
    )
}

fn value(json: &Json, headers: Option<&Json>) -> Value {
    match json {
        Json::Null => Value::from(()),
        Json::Bool(value) => Value::from(*value),
        Json::Number(text) => number(text),
        Json::String(text) => Value::from(text),
        Json::Array(items) => items.iter().map(|item| value(item, None)).collect(),
        Json::Object(members) => Value::from_object(Members {
            by_name: members
                .iter()
                .map(|(name, json)| (name.clone(), value(json, headers)))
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

/// A map in the order sent. minijinja's `preserve_order` would change library users' own templates.
#[derive(Debug)]
struct Members {
    by_name: IndexMap<String, Value>,
    ignores_case: bool,
}

impl Object for Members {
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

/// A number that arithmetic would round. It can only be passed on.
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
