//! `static`: a file from a folder, and never from outside it.

use std::path::{Component, Path, PathBuf};

use http::header::{ACCEPT, LOCATION, UPGRADE};
use http::{HeaderMap, HeaderValue, Method, Response, StatusCode};
use mock_asap_rules::{Request, StaticDir, Url, Verdict};
use percent_encoding::percent_decode_str;

use super::{file, forward};
use crate::body::Body;
use crate::error::{ErrorKind, ProxyError};
use crate::headers;
use crate::pipeline::plan::Plan;
use crate::pipeline::{Exchange, ResponseResult};

const INDEX: &str = "index.html";

/// `name` is the rendered path of a `file`, which then picks the file in place of the request's path.
pub(super) async fn respond(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    folder: &StaticDir,
    name: Option<String>,
) -> ResponseResult {
    if let Some(name) = name {
        return serve(exchange, plan, folder, name.into()).await;
    }
    let is_missing = |result: &ResponseResult| {
        (result.as_ref()).is_err_and(|error| error.kind == ErrorKind::MissingFile)
    };
    // A form that is sent to `/`, or a WebSocket there, is for the real server and not for a local page.
    let takes_pages = !folder.passes_through || is_plain_read(exchange);
    let relative = relative_path(exchange.url(), folder);
    let result = match takes_pages {
        true => serve_file_or_index(exchange, plan, folder, relative).await,
        false => serve(exchange, plan, folder, relative).await,
    };
    if !is_missing(&result) {
        return result;
    }
    match &folder.fallback {
        Some(file) if takes_pages && lists_html(exchange.headers()) => {
            serve(exchange, plan, folder, file.clone()).await
        }
        _ if folder.passes_through => forward::respond(exchange, None).await,
        _ => result,
    }
}

fn is_plain_read(exchange: &Exchange) -> bool {
    matches!(*exchange.method(), Method::GET | Method::HEAD)
        && !headers::has_token(exchange.headers(), &UPGRADE, "websocket")
}

fn relative_path(url: &Url, folder: &StaticDir) -> PathBuf {
    let path = url.path();
    let rest = folder.strip.split(path).map_or(path, |(_, rest)| rest);
    let decoded = percent_decode_str(rest).decode_utf8_lossy();
    decoded.trim_start_matches('/').into()
}

async fn serve_file_or_index(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    folder: &StaticDir,
    relative: PathBuf,
) -> ResponseResult {
    let missing = match serve(exchange, plan, folder, relative.clone()).await {
        Err(error) if error.kind == ErrorKind::MissingFile => error,
        result => return result,
    };
    match serve(exchange, plan, folder, relative.join(INDEX)).await {
        Ok(index) => Ok(redirect_to_folder(exchange, plan).unwrap_or(index)),
        Err(error)
            if error.kind == ErrorKind::MissingFile && !exchange.url().path().ends_with('/') =>
        {
            Err(missing)
        }
        Err(error) => Err(error),
    }
}

async fn serve(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    folder: &StaticDir,
    relative: PathBuf,
) -> ResponseResult {
    let dir = folder.dir.clone();
    file::serve(exchange, plan, move || locate(&dir, &relative)).await
}

/// An index's relative links need the final `/`. There is no redirect to a URL that the stub would not
/// answer, since that request could reach the real server.
fn redirect_to_folder(exchange: &Exchange, plan: &Plan<'_>) -> Option<Response<Body>> {
    let url = exchange.url();
    if url.path().ends_with('/') || plan.respond.status.is_some() || plan.stub.times.is_some() {
        return None;
    }
    // A location that starts with `//` would name another host.
    let path = url.path().trim_start_matches(['/', '\\']);
    let query = url
        .query()
        .map_or(String::new(), |query| format!("?{query}"));
    let target = format!("/{path}/{query}");
    let next = Url::new(url.scheme(), url.host(), url.port(), &target);
    let request = Request::new(exchange.method(), &next, exchange.headers());
    if plan.stub.when.test(&request) == Verdict::No {
        return None;
    }
    let mut response = Response::new(Body::default());
    *response.status_mut() = match *exchange.method() {
        Method::GET | Method::HEAD => StatusCode::MOVED_PERMANENTLY,
        _ => StatusCode::PERMANENT_REDIRECT,
    };
    (response.headers_mut()).insert(LOCATION, HeaderValue::try_from(target).ok()?);
    Some(response)
}

/// `*/*` does not count, as scripts and images are asked for with it.
fn lists_html(request_headers: &HeaderMap) -> bool {
    headers::list(request_headers, &ACCEPT).any(|range| {
        let mut parts = range.split(';').map(str::trim);
        let is_html = |name: &str| {
            ["text/html", "application/xhtml+xml"]
                .iter()
                .any(|html| html.eq_ignore_ascii_case(name))
        };
        let is_refusal = |parameter: &str| {
            parameter.strip_prefix("q=").and_then(|q| q.parse().ok()) == Some(0.0_f32)
        };
        parts.next().is_some_and(is_html) && !parts.any(is_refusal)
    })
}

fn locate(dir: &Path, relative: &Path) -> Result<PathBuf, ProxyError> {
    let outside_error = || {
        ErrorKind::MissingFile.with_message(format!(
            "{} leads outside the folder {}",
            relative.display(),
            dir.display()
        ))
    };
    if !relative
        .components()
        .all(|component| matches!(component, Component::Normal(_) | Component::CurDir))
    {
        return Err(outside_error());
    }
    let path = dir.join(relative);
    let canonicalize = |path: &Path| {
        path.canonicalize()
            .map_err(|error| file::unreadable(path, &error))
    };
    // The requested path is returned, because a symbolic link's own name decides the content type.
    if canonicalize(&path)?.starts_with(canonicalize(dir)?) {
        Ok(path)
    } else {
        Err(outside_error())
    }
}
