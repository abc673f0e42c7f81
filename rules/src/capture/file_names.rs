//! The names of a recording's files.

use crate::Url;

/// The name, without an extension, of the rule file for this URL's host. It is valid on every
/// operating system.
pub fn file_stem(url: &Url) -> String {
    let safe = |c: char| match c {
        'a'..='z' | '0'..='9' | '.' | '-' => c,
        _ => '_',
    };
    let stem: String = url.host().chars().map(safe).take(200).collect();
    let stem = stem.trim_matches('.');
    // Windows reserves these names for devices, whatever the extension.
    match stem.split('.').next().unwrap_or_default().as_bytes() {
        b"" | b"con" | b"prn" | b"aux" | b"nul" => format!("_{stem}"),
        [b'c', b'o', b'm', b'0'..=b'9'] | [b'l', b'p', b't', b'0'..=b'9'] => format!("_{stem}"),
        _ => stem.to_owned(),
    }
}

/// The first word of the path's last segment, such as `logo` for `/img/logo.png`. It is safe in a
/// file name.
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

/// The extension only helps people and their editors: the stub sets the content type itself.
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
