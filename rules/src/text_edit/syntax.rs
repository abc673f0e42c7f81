//! The kinds of text, by media type.

/// The language of a text body, which decides how it names its charset and escapes a character.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    /// HTML.
    Html,
    /// HTML that is written as XML.
    Xhtml,
    /// Other XML, such as SVG.
    Xml,
    /// JavaScript.
    Script,
    /// JSON, or lines of it.
    Json,
    /// CSS.
    Css,
    /// Any other text.
    Plain,
}

impl Syntax {
    /// `None` if the media type is not known to be text.
    pub fn of(media_type: &str) -> Option<Self> {
        let ends_with = |ends: &[&str]| ends.iter().any(|end| media_type.ends_with(end));
        Some(match media_type {
            "text/html" => Self::Html,
            "application/xhtml+xml" => Self::Xhtml,
            "text/css" => Self::Css,
            _ if media_type.starts_with("application/grpc") => return None,
            _ if ends_with(&["/xml", "+xml"]) => Self::Xml,
            _ if ends_with(&["javascript", "ecmascript"]) => Self::Script,
            _ if ends_with(&["/json", "+json", "ndjson", "jsonl"]) => Self::Json,
            _ if ends_with(&["urlencoded", "graphql", "yaml", "mpegurl"]) => Self::Plain,
            _ if media_type.starts_with("text/") => Self::Plain,
            _ => return None,
        })
    }

    /// Whether `inject` applies to it.
    pub fn is_html(self) -> bool {
        matches!(self, Self::Html | Self::Xhtml)
    }
}
