//! `template: true`: Jinja in a stub's body and headers.

mod check;
mod data;
mod document;
mod engine;
mod functions;
mod print;
#[cfg(test)]
mod tests;

use bytes::Bytes;
use http::{HeaderName, HeaderValue};

use self::document::Document;
use self::engine::{Engine, Run, Text};
use super::HeaderEdits;
use crate::document::{Fields, Invalid, Node};
use crate::{Request, State};

const LONGEST_HEADER: usize = 64 * 1024;

/// The compiled templates of one response.
#[derive(Debug)]
pub struct Templates {
    engine: Engine,
    body: Option<Body>,
    /// Only those that have a template among their values.
    headers: Vec<(HeaderName, Vec<Text>)>,
}

#[derive(Debug)]
enum Body {
    Text(Text),
    Json(Document),
}

/// What the templates made of one request.
#[derive(Debug, Default)]
pub struct Rendered {
    /// Takes the place of the body as written.
    pub body: Option<Bytes>,
    /// Applied after the headers as written.
    pub headers: HeaderEdits,
}

impl Templates {
    /// `None` if nothing is to be filled in, which then costs nothing.
    pub(super) fn read(fields: Fields<'_>) -> Result<Option<Box<Self>>, Invalid> {
        let Some(switch) = fields.get("template") else {
            return Ok(None);
        };
        if !switch.boolean()? {
            return Ok(None);
        }
        if let Some(forward) = fields.get("forward") {
            refuse_in_request_headers(forward)?;
        }
        let mut engine = Engine::new();
        let mut body = None;
        for (key, node) in fields.iter() {
            body = Some(match &*key.name {
                "text" => Body::Text(engine.text(node.text()?, &node.span)?),
                "html" => Body::Text(engine.html(node.text()?, &node.span)?),
                "json" => Body::Json(Document::read(node, &mut engine)?),
                _ => continue,
            });
        }
        let body = body.filter(|_| !engine.is_empty());
        let headers = fields
            .read_with("headers", |node| read_headers(node, &mut engine))?
            .unwrap_or_default();
        if !engine.is_empty() {
            return Ok(Some(Box::new(Self {
                engine,
                body,
                headers,
            })));
        }
        match ["file", "static", "base64", "backdoor", "sse", "websocket"]
            .into_iter()
            .find(|source| fields.get(source).is_some())
        {
            Some(source) => Err(switch
                .invalid(format!("`template` does not reach into `{source}`"))
                .hint("it fills in the `text`, `html`, `json` and `headers` beside it")),
            None => Ok(None),
        }
    }

    /// Whether the request's body has to be read for them.
    pub fn reads_body(&self) -> bool {
        self.engine.needs.body
    }

    /// Whether they can take long even on a small request.
    pub fn may_be_slow(&self) -> bool {
        self.engine.needs.time
    }

    /// Fills them in. `params` are the path's, and `max_bytes` bounds the body.
    pub fn render(
        &self,
        request: &Request<'_>,
        params: Vec<(String, String)>,
        state: &State,
        max_bytes: usize,
    ) -> Result<Rendered, String> {
        let mut run = self
            .engine
            .run(data::of(request, params, state, self.reads_body()));
        let body = self.body.as_ref().map(|body| match body {
            Body::Text(text) => run.text(text, max_bytes),
            Body::Json(document) => document.render(&mut run, max_bytes),
        });
        let body = body
            .transpose()
            .map_err(|why| format!("in the body: {why}"))?;
        let headers = self.headers.iter().map(|(name, values)| {
            let values: Result<_, _> = values.iter().map(|text| header(&mut run, text)).collect();
            Ok((
                name.clone(),
                values.map_err(|why| format!("in the header `{name}`: {why}"))?,
            ))
        });
        Ok(Rendered {
            body: body.map(Bytes::from),
            headers: HeaderEdits(headers.collect::<Result<_, String>>()?),
        })
    }
}

/// The real server would get such a template as it is written.
fn refuse_in_request_headers(forward: &Node) -> Result<(), Invalid> {
    let fields = forward.map().unwrap_or_default().iter();
    let template = (fields.filter(|(key, _)| key.name == "headers"))
        .flat_map(|(_, headers)| headers.map().unwrap_or_default())
        .flat_map(|(_, node)| node.one_or_list())
        .find(|value| value.text().is_ok_and(check::has_tag));
    match template {
        Some(value) => Err(value
            .invalid("`template` does not reach into `forward`")
            .hint("it fills in the response's `headers`, not the request's")),
        None => Ok(()),
    }
}

fn read_headers(node: &Node, engine: &mut Engine) -> Result<Vec<(HeaderName, Vec<Text>)>, Invalid> {
    let mut headers = Vec::new();
    for (key, node) in node.map()?.iter().filter(|(_, node)| !node.is_null()) {
        let values = node.one_or_list().iter();
        let values: Vec<_> = values
            .map(|value| engine.text(value.text()?, &value.span))
            .collect::<Result<_, _>>()?;
        if values.iter().any(|value| !matches!(value, Text::Fixed(_))) {
            let name = key
                .name
                .parse()
                .map_err(|_| key.invalid("not a valid header name"))?;
            headers.push((name, values));
        }
    }
    Ok(headers)
}

fn header(run: &mut Run<'_>, text: &Text) -> Result<HeaderValue, String> {
    let value = run.text(text, LONGEST_HEADER)?;
    HeaderValue::from_bytes(value.trim_matches([' ', '\t']).as_bytes())
        .map_err(|_| "a header value cannot hold a line break or a control character".to_owned())
}
