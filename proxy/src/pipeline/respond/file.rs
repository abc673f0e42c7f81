//! `file`: serves a file, which is read again for each request.
//!
//! tower-http's file service answers only GET and HEAD, and follows symbolic links anywhere.

mod rendered;

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};

use futures_util::TryStreamExt;
use futures_util::future::BoxFuture;
use http::header::{ACCEPT_RANGES, CONTENT_LENGTH, CONTENT_RANGE, CONTENT_TYPE};
use http::{HeaderMap, HeaderValue, Method, Response, StatusCode};
use http_body::Frame;
use http_body_util::StreamBody;
use tokio::io::AsyncReadExt;
use tokio_util::io::ReaderStream;

use crate::body::Body;
use crate::error::{ErrorKind, ProxyError};
use crate::pipeline::plan::Plan;
use crate::pipeline::{Exchange, ResponseResult};
use crate::protocol::range::{self, ByteRange};

/// A file is streamed in chunks of this size. One that fits in a chunk is read at once.
const CHUNK_SIZE: usize = 256 * 1024;
/// The extensions that mime_guess lacks.
const NEWER_TYPES: [(&str, &str); 4] = [
    ("cjs", "text/javascript"),
    ("jsonc", "application/json"),
    ("jsonl", "application/x-ndjson"),
    ("ndjson", "application/x-ndjson"),
];

/// Returns the path of the file to serve. It may block.
pub(super) trait Locate: FnOnce() -> Result<PathBuf, ProxyError> + Send + 'static {}

impl<F: FnOnce() -> Result<PathBuf, ProxyError> + Send + 'static> Locate for F {}

pub(super) async fn respond(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    path: PathBuf,
) -> ResponseResult {
    serve(exchange, plan, move || Ok(path)).await
}

pub(super) async fn serve(
    exchange: &mut Exchange,
    plan: &Plan<'_>,
    locate: impl Locate,
) -> ResponseResult {
    if plan.respond.renders_file {
        return rendered::respond(exchange, plan, locate).await;
    }
    // `Range` is ignored if the stub sets a status, as a part of an error page would be of no use.
    // It is defined only for GET (RFC 9110, section 14.2).
    let honours_range = plan.respond.status.is_none() && exchange.method() == Method::GET;
    let request_headers = if honours_range {
        exchange.headers().clone()
    } else {
        HeaderMap::new()
    };
    let read =
        move |path: &Path| open(path, &request_headers).map_err(|error| unreadable(path, &error));
    with_file(exchange, plan, locate, read).await
}

/// Calls `read` off the runtime, if the stub may read the file.
fn with_file<T: Send + 'static>(
    exchange: &Exchange,
    plan: &Plan<'_>,
    locate: impl Locate,
    read: impl FnOnce(&Path) -> Result<T, ProxyError> + Send + 'static,
) -> BoxFuture<'static, Result<T, ProxyError>> {
    let (proxy, files) = (exchange.proxy().clone(), plan.attachments.files.clone());
    let reading = tokio::task::spawn_blocking(move || {
        let path = locate()?;
        files
            .check(&path, &proxy.authority)
            .map_err(|error| ErrorKind::Denied.with_message(error.to_string()))?;
        read(&path)
    });
    Box::pin(async {
        (reading.await).map_err(|error| ErrorKind::Internal.with_message(error.to_string()))?
    })
}

pub(super) fn unreadable(path: &Path, error: &io::Error) -> ProxyError {
    use io::ErrorKind::{InvalidFilename, InvalidInput, NotADirectory, NotFound};
    match error.kind() {
        NotFound | NotADirectory | InvalidFilename | InvalidInput => {
            ErrorKind::MissingFile.with_message(format!("there is no file {}", path.display()))
        }
        _ => ErrorKind::UnreadableFile
            .with_message(format!("cannot read {}: {error}", path.display())),
    }
}

fn open_regular(path: &Path) -> io::Result<File> {
    // Opening a named pipe would block for ever.
    if !path.metadata()?.is_file() {
        return Err(io::ErrorKind::NotFound.into());
    }
    File::open(path)
}

fn open(path: &Path, request_headers: &HeaderMap) -> io::Result<Response<Body>> {
    let file = open_regular(path)?;
    let size = file.metadata()?.len();
    let (status, part, content_range) = match range::requested(request_headers, size) {
        ByteRange::Whole => (StatusCode::OK, 0..size, None),
        ByteRange::Part(part) => (
            StatusCode::PARTIAL_CONTENT,
            part.clone(),
            Some(format!("bytes {}-{}/{size}", part.start, part.end - 1)),
        ),
        ByteRange::Unsatisfiable => (
            StatusCode::RANGE_NOT_SATISFIABLE,
            0..0,
            Some(format!("bytes */{size}")),
        ),
    };
    let mut response = Response::new(read(file, part.clone())?);
    *response.status_mut() = status;
    let headers = response.headers_mut();
    headers.insert(CONTENT_TYPE, content_type(path));
    headers.insert(CONTENT_LENGTH, (part.end - part.start).into());
    headers.insert(ACCEPT_RANGES, HeaderValue::from_static("bytes"));
    headers.extend(
        content_range.and_then(|text| Some((CONTENT_RANGE, HeaderValue::try_from(text).ok()?))),
    );
    Ok(response)
}

fn read(mut file: File, part: Range<u64>) -> io::Result<Body> {
    let length = part.end - part.start;
    file.seek(SeekFrom::Start(part.start))?;
    if length <= CHUNK_SIZE as u64 {
        let mut bytes = Vec::with_capacity(length as usize);
        file.take(length).read_to_end(&mut bytes)?;
        return Ok(Body::whole(bytes));
    }
    let chunks =
        ReaderStream::with_capacity(tokio::fs::File::from_std(file).take(length), CHUNK_SIZE);
    Ok(Body::new(StreamBody::new(chunks.map_ok(Frame::data))))
}

fn content_type(path: &Path) -> HeaderValue {
    let newer_type = || {
        let extension = path.extension()?;
        let mut types = NEWER_TYPES.into_iter();
        types.find_map(|(name, known)| extension.eq_ignore_ascii_case(name).then_some(known))
    };
    let guess = (mime_guess::from_path(path).first_raw().or_else(newer_type))
        .unwrap_or("application/octet-stream");
    // Without this, browsers read text as a legacy code page.
    let with_charset = guess
        .starts_with("text/")
        .then(|| HeaderValue::try_from(format!("{guess}; charset=utf-8")).ok());
    with_charset
        .flatten()
        .unwrap_or(HeaderValue::from_static(guess))
}
