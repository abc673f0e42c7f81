//! A file whose text is a template. It is compiled for each request, as the file may have changed.

use std::borrow::Cow;

use super::engine::Engine;
use super::escape::{Format, MARK};
use super::{Body, Templates};
use crate::Charset;
use crate::respond::BodyKind;
use crate::respond::body_kind::{declared_charset, own_charset};

/// Why a file is not a template.
#[derive(Debug, thiserror::Error)]
pub enum FileTemplateError {
    /// It is binary, or in a charset that nothing names.
    #[error("it is not text in UTF-8, or in a charset that its content type names")]
    NotText,
    /// Its syntax is wrong, or it uses an unknown name.
    #[error("{0}")]
    Invalid(String),
}

impl Templates {
    /// Compiles a file's text, and says what kind of body it renders.
    pub fn of_file(
        bytes: &[u8],
        content_type: &str,
    ) -> Result<(Self, BodyKind), FileTemplateError> {
        let text = decode(bytes, content_type).filter(|text| !text.contains(MARK));
        let (format, mut engine) = (Format::of(content_type), Engine::new());
        let body = engine
            .compile(&text.ok_or(FileTemplateError::NotText)?, format)
            .map_err(|error| FileTemplateError::Invalid(error.to_string()))?;
        let templates = Self {
            engine,
            body: Some(Body::Text(body)),
            file_name: None,
            headers: Vec::new(),
        };
        let is_json = format == Format::Json;
        Ok((
            templates,
            if is_json {
                BodyKind::Json
            } else {
                BodyKind::Text
            },
        ))
    }
}

fn decode<'a>(bytes: &'a [u8], content_type: &str) -> Option<Cow<'a, str>> {
    if let Ok(text) = str::from_utf8(bytes) {
        return Some(text.trim_start_matches('\u{feff}').into());
    }
    let charset = match bytes {
        [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] => Charset::named("utf-16"),
        _ => declared_charset(bytes, content_type).or_else(|| own_charset(bytes, content_type)),
    };
    Some(charset?.decode(bytes))
}
