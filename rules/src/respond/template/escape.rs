//! Escapes values as a file's type needs.
//!
//! In JSON and CSV that depends on whether a value lands between quotes, which a formatter cannot
//! see. So the formatter puts each value between two marks, and [`Format::finish`] escapes it.

use minijinja::value::ValueKind;
use minijinja::{AutoEscape, Value};

use super::error::{CompileError, TemplateError};
use super::lexer::Tag;
use super::lexer::Token::Name;
use super::print::Output;
use crate::json;
use crate::respond::body_kind::push_escape;

/// No text file has it, and JSON writes it as an escape.
pub(super) const MARK: char = '\0';

/// The kind of text that a template makes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Format {
    Text,
    /// XML too.
    Html,
    Json,
    JavaScript,
    Csv,
}

impl Format {
    pub(super) fn of(content_type: &str) -> Self {
        let media_type = content_type.split(';').next().unwrap_or_default();
        let media_type = media_type.trim().to_ascii_lowercase();
        let endings = [
            ("html", Self::Html),
            ("xml", Self::Html),
            ("json", Self::Json),
            ("jsonl", Self::Json),
            ("javascript", Self::JavaScript),
            ("csv", Self::Csv),
        ];
        let mut matching = endings.iter().filter(|(end, _)| media_type.ends_with(end));
        matching.next().map_or(Self::Text, |(_, format)| *format)
    }

    /// The end of a template's name, by which the engine knows its format.
    pub(super) fn extension(self) -> &'static str {
        match self {
            Self::Text => "txt",
            Self::Html => "html",
            Self::Json => "json",
            Self::JavaScript => "js",
            Self::Csv => "csv",
        }
    }

    pub(super) fn auto_escape(template_name: &str) -> AutoEscape {
        match template_name.rsplit('.').next() {
            Some("html") => AutoEscape::Html,
            Some("js") => AutoEscape::Custom("js".into()),
            Some("json" | "csv") => AutoEscape::Custom("marked".into()),
            _ => AutoEscape::None,
        }
    }

    /// Text that a block captures would have the marks in it.
    pub(super) fn check_statements(self, tags: &[Tag]) -> Result<(), CompileError> {
        let captures = |tag: &Tag| {
            tag.is_statement && matches!(tag.tokens[..], [Name("endset" | "endfilter")])
        };
        match matches!(self, Self::Json | Self::Csv) && tags.iter().any(captures) {
            true => Err(CompileError::CapturedText),
            false => Ok(()),
        }
    }

    /// Replaces each marked value in a template's output.
    pub(super) fn finish(self, marked: &str, output: &mut Output) -> Result<(), TemplateError> {
        if !matches!(self, Self::Json | Self::Csv) {
            return output.push(marked);
        }
        let (mut is_quoted, mut is_escaped) = (false, false);
        for (index, part) in marked.split(MARK).enumerate() {
            if index % 2 == 1 {
                self.push_value(part, is_quoted, output)?;
                continue;
            }
            for byte in part.bytes() {
                is_quoted ^= byte == b'"' && !is_escaped;
                is_escaped = self == Self::Json && byte == b'\\' && !is_escaped;
            }
            output.push(part)?;
        }
        Ok(())
    }

    fn push_value(
        self,
        json: &str,
        is_quoted: bool,
        output: &mut Output,
    ) -> Result<(), TemplateError> {
        if self == Self::Json && !is_quoted {
            return output.push(json);
        }
        let text = match json {
            "null" => String::new(),
            _ => serde_json::from_str(json).unwrap_or_else(|_| json.to_owned()),
        };
        match (self, is_quoted) {
            (Self::Json, _) => {
                let quoted = json::quote(&text);
                output.push(&quoted[1..quoted.len() - 1])
            }
            (_, true) => output.push(&text.replace('"', "\"\"")),
            _ if text.contains(['"', ',', ';', '\t', '\r', '\n']) => {
                output.push(&format!("\"{}\"", text.replace('"', "\"\"")))
            }
            _ => output.push(&text),
        }
    }
}

/// What a formatter prints for `value`, whose JSON is `json`, in a format that `auto_escape` has named.
pub(super) fn print(format: &str, value: &Value, json: &str) -> String {
    match (format, value.kind()) {
        ("js", ValueKind::String) => javascript_string(value.as_str().unwrap_or_default()),
        ("js", ValueKind::None | ValueKind::Undefined) => String::new(),
        ("js", _) => json.to_owned(),
        _ => format!("{MARK}{json}{MARK}"),
    }
}

/// Text that is safe between any of JavaScript's quotes, and that calls nothing outside them.
fn javascript_string(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character.is_alphanumeric() || " .,-_:@".contains(character) {
            true => escaped.push(character),
            false => push_escape(&mut escaped, character),
        }
    }
    escaped
}
