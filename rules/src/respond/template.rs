//! `template: true`: Jinja in a stub's body, its headers and its file.

mod check;
mod constants;
mod engine;
mod error;
mod escape;
mod file_text;
mod functions;
mod json_body;
mod lexer;
mod outline;
mod print;
#[cfg(test)]
mod tests;
mod time;
mod tokens;
mod variables;

use std::sync::Arc;

use bytes::Bytes;
use http::{HeaderName, HeaderValue};

use self::engine::{Engine, Renderer, Text};
use self::error::{CompileError, RenderError, TemplateError};
use self::escape::Format;
pub use self::file_text::FileTemplateError;
use self::json_body::JsonBody;
pub(super) use self::lexer::first_tag;
pub use self::tokens::{SignerError, TokenSigner};
use super::HeaderEdits;
use super::file::FileRule;
use crate::document::{DocumentError, Fields, Node};
use crate::{Request, State};

const MAX_HEADER_VALUE_LEN: usize = 64 * 1024;
const MAX_FILE_NAME_LEN: usize = 4096;

/// The compiled templates of one response.
#[derive(Debug)]
pub struct Templates {
    engine: Engine,
    body: Option<Body>,
    file_name: Option<Text>,
    /// Only the headers that have a template among their values.
    headers: Vec<(HeaderName, Vec<Text>)>,
}

#[derive(Debug)]
enum Body {
    Text(Text),
    Json(JsonBody),
}

/// The templates' output for one request.
#[derive(Debug, Default)]
pub struct Rendered {
    /// Replaces the stub's body.
    pub body: Option<Bytes>,
    /// The path of the file to serve, under the stub's folder. It may try to leave that.
    pub file_name: Option<String>,
    /// Applied after the stub's own headers.
    pub headers: HeaderEdits,
}

impl Templates {
    /// `None` if the response has no template, so that serving it costs nothing extra.
    pub(super) fn read(
        fields: Fields<'_>,
        file: Option<&FileRule<'_>>,
    ) -> Result<Option<Box<Self>>, DocumentError> {
        let flag = match fields.get("template") {
            Some(flag) if flag.boolean()? => Some(flag),
            _ => None,
        };
        let name_template = file.and_then(|file| Some((file.name_template()?, file.path)));
        if flag.is_none() && name_template.is_none() {
            return Ok(None);
        }
        let mut engine = Engine::new();
        let file_name = name_template
            .map(|(name, node)| engine.text(name).map_err(|error| error.at(&node.span)))
            .transpose()?;
        let (mut body, mut headers) = (None, Vec::new());
        if let Some(flag) = flag {
            if let Some(forward) = fields.get("forward") {
                refuse_template_in_forward(forward)?;
            }
            body = read_body(fields, &mut engine)?.filter(|_| !engine.is_empty());
            headers = fields
                .read_with("headers", |node| read_headers(node, &mut engine))?
                .unwrap_or_default();
            if engine.is_empty() && !file.is_some_and(|file| file.renders_text) {
                refuse_unrendered_source(fields, flag)?;
            }
        }
        Ok((!engine.is_empty()).then(|| {
            Box::new(Self {
                engine,
                body,
                file_name,
                headers,
            })
        }))
    }

    /// Why one of them fails whatever the request is, if it does.
    pub fn constant_failure(&self) -> Option<&str> {
        self.engine.constant_failure.as_deref()
    }

    /// Whether rendering needs the request's body.
    pub fn reads_body(&self) -> bool {
        !self.engine.requirements.body_fields.is_empty()
    }

    /// Whether rendering can take long even for a small request.
    pub fn may_be_slow(&self) -> bool {
        self.engine.requirements.may_be_slow
    }

    /// Renders the templates. `params` are the path's parameters, and `max_bytes` limits the body.
    pub fn render(
        &self,
        request: &Request<'_>,
        params: Vec<(String, String)>,
        state: &State,
        signer: Arc<dyn TokenSigner>,
        max_bytes: usize,
    ) -> Result<Rendered, RenderError> {
        let variables = variables::collect(
            request,
            params,
            state,
            &self.engine.requirements.body_fields,
        );
        let mut renderer = self.engine.renderer(variables, signer);
        let body = self.body.as_ref().map(|body| match body {
            Body::Text(text) => renderer.text(text, max_bytes),
            Body::Json(json) => json.render(&mut renderer, max_bytes),
        });
        let body = body.transpose().map_err(RenderError::Body)?;
        let file_name = (self.file_name.as_ref())
            .map(|name| renderer.text(name, MAX_FILE_NAME_LEN))
            .transpose()
            .map_err(RenderError::FileName)?;
        let headers = self.headers.iter().map(|(name, values)| {
            let values = values.iter().map(|text| render_header(&mut renderer, text));
            match values.collect() {
                Ok(values) => Ok((name.clone(), values)),
                Err(error) => Err(RenderError::Header(name.clone(), error)),
            }
        });
        Ok(Rendered {
            body: body.map(Bytes::from),
            file_name,
            headers: HeaderEdits(headers.collect::<Result<_, _>>()?),
        })
    }
}

fn read_body(fields: Fields<'_>, engine: &mut Engine) -> Result<Option<Body>, DocumentError> {
    for (key, node) in fields.iter() {
        let invalid = |error: CompileError| error.at(&node.span);
        return Ok(Some(match &*key.name {
            "text" => Body::Text(engine.text(node.text()?).map_err(invalid)?),
            "html" => Body::Text(
                engine
                    .compile(node.text()?, Format::Html)
                    .map_err(invalid)?,
            ),
            "json" => Body::Json(JsonBody::read(node, engine)?),
            _ => continue,
        }));
    }
    Ok(None)
}

/// With no template beside it, `flag` can only have been meant for such a source.
fn refuse_unrendered_source(fields: Fields<'_>, flag: &Node) -> Result<(), DocumentError> {
    let mut sources = ["file", "static", "base64", "backdoor", "sse", "websocket"].into_iter();
    let Some(source) = sources.find(|source| fields.get(source).is_some()) else {
        return Ok(());
    };
    let hint = match source {
        "file" => "for a file's text, write `file: { path: PATH, template: true }`",
        _ => "it fills in the `text`, `html`, `json` and `headers` beside it",
    };
    Err((flag.invalid(format!("`template` does not reach into `{source}`"))).hint(hint))
}

/// The `headers` of `forward` are not rendered, so the real server would get the template's source.
fn refuse_template_in_forward(forward: &Node) -> Result<(), DocumentError> {
    let fields = forward.map().unwrap_or_default().iter();
    let template = (fields.filter(|(key, _)| key.name == "headers"))
        .flat_map(|(_, headers)| headers.map().unwrap_or_default())
        .flat_map(|(_, node)| node.one_or_list())
        .find(|value| value.text().is_ok_and(lexer::has_tag));
    match template {
        Some(value) => Err(value
            .invalid("`template` does not reach into `forward`")
            .hint("it fills in the response's `headers`, not the request's")),
        None => Ok(()),
    }
}

fn read_headers(
    node: &Node,
    engine: &mut Engine,
) -> Result<Vec<(HeaderName, Vec<Text>)>, DocumentError> {
    let mut headers = Vec::new();
    for (key, node) in node.map()?.iter().filter(|(_, node)| !node.is_null()) {
        let values = node.one_or_list().iter();
        let values: Vec<_> = values
            .map(|value| {
                engine
                    .text(value.text()?)
                    .map_err(|error| error.at(&value.span))
            })
            .collect::<Result<_, _>>()?;
        if values
            .iter()
            .any(|value| !matches!(value, Text::Literal(_)))
        {
            let name = key
                .name
                .parse()
                .map_err(|_| key.invalid("not a valid header name"))?;
            headers.push((name, values));
        }
    }
    Ok(headers)
}

fn render_header(renderer: &mut Renderer<'_>, text: &Text) -> Result<HeaderValue, TemplateError> {
    let value = renderer.text(text, MAX_HEADER_VALUE_LEN)?;
    HeaderValue::from_bytes(value.trim_matches([' ', '\t']).as_bytes())
        .map_err(|_| TemplateError::InvalidHeaderValue)
}
