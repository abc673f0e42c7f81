//! The names of a recording's files.

use crate::Url;

/// A name for the rule file of this URL's host, without an extension, that any system allows.
pub fn file_stem(url: &Url) -> String {
    let safe = |c: char| match c {
        'a'..='z' | '0'..='9' | '.' | '-' => c,
        _ => '_',
    };
    let stem: String = url.host().chars().map(safe).take(200).collect();
    let stem = stem.trim_matches('.');
    // Windows takes these for devices, whatever follows the dot.
    match stem.split('.').next().unwrap_or_default().as_bytes() {
        b"" | b"con" | b"prn" | b"aux" | b"nul" => format!("_{stem}"),
        [b'c', b'o', b'm', b'0'..=b'9'] | [b'l', b'p', b't', b'0'..=b'9'] => format!("_{stem}"),
        _ => stem.to_owned(),
    }
}

/// The start of the last segment, as `logo` of `/img/logo.png`, in characters that are safe anywhere.
pub(super) fn body_stem(path: &str) -> String {
    let segment = path.rsplit('/').find(|segment| !segment.is_empty());
    let words =
        (segment.unwrap_or_default()).split(|c: char| !c.is_ascii_alphanumeric() && c != '-');
    let word = words
        .map(|word| word.trim_matches('-'))
        .find(|word| !word.is_empty())
        .unwrap_or("index");
    word[..word.len().min(40)].to_ascii_lowercase()
}

/// Only for people and their editors: the stub names the content type itself.
pub(super) fn extension(media_type: &str) -> &str {
    let subtype = media_type.rsplit(['/', '+']).next().unwrap_or_default();
    match subtype {
        _ if media_type == "image/svg+xml" => "svg",
        "javascript" | "x-javascript" => "js",
        "plain" => "txt",
        "jpeg" => "jpg",
        "x-icon" | "vnd.microsoft.icon" => "ico",
        "json" | "html" | "css" | "xml" | "csv" | "png" | "gif" | "webp" | "avif" | "woff"
        | "woff2" | "ttf" | "otf" | "pdf" | "wasm" | "zip" | "mp4" | "webm" => subtype,
        _ => "bin",
    }
}
