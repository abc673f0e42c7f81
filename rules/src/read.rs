//! From one document, as text or as JSON, to stubs.

mod shape;
#[cfg(test)]
mod tests;

use std::path::Path;

use crate::document::{Invalid, Node, Value, encoding, jsonc, yaml};
use crate::json::Json;
use crate::place::Locator;
use crate::{ReadLimits, RuleError, Stub};

/// Reads rules that are not in a file: as JSON if they open with a quoted key, else as YAML.
///
/// Errors and places call the text `name`. Relative paths start at `base`.
pub fn parse(
    bytes: &[u8],
    name: &str,
    base: &Path,
    limits: &ReadLimits,
) -> Result<Vec<Stub>, RuleError> {
    let text = Text::decode(bytes, name, limits)?;
    text.stubs(&text.documents(None, limits)?, base)
}

/// Reads a document that a program built. An error names the field, as in `stubs[2].when.url`.
///
/// Relative paths start at `base`. Nesting is held to the default [`ReadLimits`].
pub fn from_json(document: &Json, base: &Path) -> Result<Vec<Stub>, RuleError> {
    from_json_with(document, |root| {
        shape::stubs(root)?
            .iter()
            .map(|node| Stub::read(node, base))
            .collect()
    })
}

/// Like [`parse`], for one document of another shape, which `read` knows. Empty text is `{}`.
pub fn parse_with<T>(
    bytes: &[u8],
    name: &str,
    limits: &ReadLimits,
    read: impl FnOnce(&Node) -> Result<T, Invalid>,
) -> Result<T, RuleError> {
    let text = Text::decode(bytes, name, limits)?;
    let read = match &text.documents(None, limits)?[..] {
        [] => read(&Node::new(Value::Map(Vec::new()), 0..0)),
        [document] => read(document),
        [_, second, ..] => Err(second.invalid("expected one document, found another")),
    };
    read.map_err(|invalid| text.error(invalid))
}

/// Like [`from_json`], for a document of another shape, which `read` knows.
pub fn from_json_with<T>(
    document: &Json,
    read: impl FnOnce(&Node) -> Result<T, Invalid>,
) -> Result<T, RuleError> {
    let limits = ReadLimits::default();
    if is_deeper(document, limits.depth()) {
        return Err(RuleError::new(&limits.too_deep(0..0).message));
    }
    let root = Node::from_json(document);
    root.refuse_duplicates()
        .and_then(|()| read(&root))
        .map_err(|invalid| {
            let error = match root.path_to(invalid.span.start) {
                path if path.is_empty() => RuleError::new(&invalid.message),
                path => RuleError::new(&format!("{path}: {}", invalid.message)),
            };
            error.with_hint(invalid.hint.as_deref())
        })
}

fn is_deeper(json: &Json, levels: usize) -> bool {
    match json {
        Json::Array(items) => levels == 0 || items.iter().any(|item| is_deeper(item, levels - 1)),
        Json::Object(entries) => {
            levels == 0
                || entries
                    .iter()
                    .any(|(_, value)| is_deeper(value, levels - 1))
        }
        _ => false,
    }
}

#[derive(Clone, Copy)]
pub(crate) enum Format {
    Yaml,
    Json,
}

/// The decoded text of a rule file or a control request.
pub(crate) struct Text<'a> {
    pub(crate) name: &'a str,
    pub(crate) content: String,
}

impl<'a> Text<'a> {
    pub(crate) fn decode(
        bytes: &[u8],
        name: &'a str,
        limits: &ReadLimits,
    ) -> Result<Self, RuleError> {
        if bytes.len() > limits.max_bytes {
            return Err(RuleError::new(&format!(
                "{name} is larger than the limit of {}",
                limits.size()
            )));
        }
        match encoding::decode(bytes) {
            Ok(content) => Ok(Self { name, content }),
            Err(bad) => Err(RuleError::in_text(bad.invalid, name, &bad.text)),
        }
    }

    /// With no `format`, the text decides.
    pub(crate) fn documents(
        &self,
        format: Option<Format>,
        limits: &ReadLimits,
    ) -> Result<Vec<Node>, RuleError> {
        self.refuse_code_fence()?;
        let is_json = match format {
            Some(format) => matches!(format, Format::Json),
            None => jsonc::looks_like(&self.content),
        };
        let documents = if is_json {
            jsonc::read(&self.content, limits).map(Vec::from_iter)
        } else {
            yaml::read(&self.content, limits)
        };
        documents.map_err(|invalid| self.error(invalid))
    }

    pub(crate) fn stubs(&self, documents: &[Node], base: &Path) -> Result<Vec<Stub>, RuleError> {
        let locator = Locator::new(self.name, &self.content);
        let mut stubs = Vec::new();
        for document in documents {
            for node in shape::stubs(document).map_err(|invalid| self.error(invalid))? {
                let stub = Stub::read(node, base).map_err(|invalid| self.error(invalid))?;
                stubs.push(Stub {
                    place: Some(locator.place(node.span.start)),
                    ..stub
                });
            }
        }
        Ok(stubs)
    }

    /// Text copied out of Markdown often keeps its fence, which both parsers report obscurely.
    fn refuse_code_fence(&self) -> Result<(), RuleError> {
        let text = self.content.trim_start();
        if !text.starts_with("```") {
            return Ok(());
        }
        let start = self.content.len() - text.len();
        let invalid = Invalid::new(
            start..start + 3,
            "the rules are inside a Markdown code fence",
        );
        Err(self.error(invalid.hint("remove the lines of backticks")))
    }

    fn error(&self, invalid: Invalid) -> RuleError {
        RuleError::in_text(invalid, self.name, &self.content)
    }
}
