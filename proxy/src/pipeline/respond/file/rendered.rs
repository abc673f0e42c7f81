//! `file` with `template: true`: the file's text, rendered for this request.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use http::Response;
use http::header::CONTENT_TYPE;
use mock_asap_rules::{Templates, utf8_or_latin1};

use super::{Locate, content_type, open_regular, unreadable, with_file};
use crate::body::Body;
use crate::config::ByteSize;
use crate::error::{ErrorKind, ProxyError};
use crate::pipeline::plan::Plan;
use crate::pipeline::respond::template;
use crate::pipeline::{Exchange, ResponseResult};

/// The response's extensions have the `BodyKind` of its text.
pub(super) async fn respond(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    locate: impl Locate,
) -> ResponseResult {
    let own_type = plan.respond.headers.first(&CONTENT_TYPE).cloned();
    let (limit, stub) = (exchange.limits().body_size, plan.stub.to_string());
    let compile = move |path: &Path| {
        let invalid = |reason: String| {
            let path = path.display();
            ErrorKind::Template
                .with_message(format!("{stub} cannot use {path} as a template: {reason}"))
        };
        let bytes = read_at_most(path, limit.saturating_add(1))?;
        if bytes.len() > limit {
            return Err(invalid(format!(
                "it is past the limit of {} (--max-body-size)",
                ByteSize(limit)
            )));
        }
        let content_type = own_type.unwrap_or_else(|| content_type(path));
        let compiled = Templates::of_file(&bytes, &utf8_or_latin1(content_type.as_bytes()));
        Ok((
            compiled.map_err(|error| invalid(error.to_string()))?,
            content_type,
        ))
    };
    let ((templates, kind), content_type) = with_file(exchange, plan, locate, compile).await?;
    let rendered = template::render(exchange, plan, &templates).await?;

    let mut response = Response::new(Body::whole(rendered.body.unwrap_or_default()));
    response.headers_mut().insert(CONTENT_TYPE, content_type);
    response.extensions_mut().insert(kind);
    Ok(response)
}

fn read_at_most(path: &Path, limit: usize) -> Result<Vec<u8>, ProxyError> {
    let mut bytes = Vec::new();
    let read = |file: File| file.take(limit as u64).read_to_end(&mut bytes);
    (open_regular(path).and_then(read)).map_err(|error| unreadable(path, &error))?;
    Ok(bytes)
}
