//! Responses that the proxy makes itself.

use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde::Serialize;

use super::Respond;
use crate::document::Document;

/// This status, with an empty body.
pub fn status(status: u16) -> Respond {
    Respond::of("status", status)
}

/// This text, as `text/plain`.
pub fn text(text: impl Into<String>) -> Respond {
    Respond::of("text", text.into())
}

/// This page, as `text/html`.
pub fn html(html: impl Into<String>) -> Respond {
    Respond::of("html", html.into())
}

/// This value, as `application/json`, with its fields in the order that they are serialized.
pub fn json(value: impl Serialize) -> Respond {
    Respond::of("json", Document::serialized(value))
}

/// These bytes, as `application/octet-stream`.
pub fn bytes(bytes: impl AsRef<[u8]>) -> Respond {
    Respond::of("base64", BASE64_STANDARD.encode(bytes))
}

/// This file, read again for each request. Its extension gives the content type. A relative path
/// starts at the working directory.
pub fn file(path: impl AsRef<Path>) -> Respond {
    Respond::of("file", path.as_ref())
}

/// The file whose path this template renders, such as `users/{{ request.params.id }}.json`. It stays
/// under the folder that comes before the first tag.
pub fn file_named(path: impl AsRef<Path>) -> Respond {
    Respond::of("file", Document::of("path", path.as_ref()))
}

/// Like [`file_named`], and the file's text is a template too.
pub fn file_template(path: impl AsRef<Path>) -> Respond {
    file_named(path).set(&["file", "template"], true)
}

/// The file in `dir` at the request's path, after the prefix `strip` is removed from that path.
pub fn static_dir(strip: impl Into<String>, dir: impl AsRef<Path>) -> Respond {
    Respond::of("static", Document::of("strip", strip.into())).set(&["static", "dir"], dir.as_ref())
}

/// For [`static_dir`]. With any other source they are an error.
impl Respond {
    /// Serves this file of the folder in place of a missing one, if the request asks for HTML, as a
    /// single-page app needs.
    pub fn fallback(self, file: impl AsRef<Path>) -> Self {
        self.set(&["static", "fallback"], file.as_ref())
    }

    /// Gets a missing file from the real server, even when unmatched requests are blocked.
    pub fn passthrough(self) -> Self {
        self.set(&["static", "passthrough"], true)
    }
}
