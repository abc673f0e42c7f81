//! Reads stubs from one document, given as text or as JSON.

#[cfg(test)]
mod tests;
mod text;
mod top_level;

use std::path::Path;

pub(crate) use self::text::{Format, Text};
use crate::document::{DocumentError, Node, Value};
use crate::json::Json;
use crate::lint::lint_stub;
use crate::recorded::is_recorded;
use crate::{ReadLimits, RuleError, Stub};

/// Parses rules that are not in a file: as JSON if they start with a quoted key, and otherwise as
/// YAML.
///
/// Errors and places use `name` as the file name. Relative paths start at `base`.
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
/// Relative paths start at `base`. The depth limit is that of the default [`ReadLimits`].
pub fn from_json(document: &Json, base: &Path) -> Result<Vec<Stub>, RuleError> {
    from_json_with(document, |root| {
        top_level::stubs(root)?
            .iter()
            .map(|node| {
                let mut stub = Stub::read(node, base)?;
                stub.warnings = lint_stub(node, &stub, is_recorded(node, None), None);
                Ok(stub)
            })
            .collect()
    })
}

/// Like [`parse`], but for a single document of another kind, which `read` interprets. Empty text
/// counts as `{}`.
pub fn parse_with<T>(
    bytes: &[u8],
    name: &str,
    limits: &ReadLimits,
    read: impl FnOnce(&Node) -> Result<T, DocumentError>,
) -> Result<T, RuleError> {
    let text = Text::decode(bytes, name, limits)?;
    let read = match &text.documents(None, limits)?[..] {
        [] => read(&Node::new(Value::Map(Vec::new()), 0..0)),
        [document] => read(document),
        [_, second, ..] => Err(second.invalid("expected one document, found another")),
    };
    read.map_err(|error| text.error(error))
}

/// Like [`from_json`], but for a document of another kind, which `read` interprets.
pub fn from_json_with<T>(
    document: &Json,
    read: impl FnOnce(&Node) -> Result<T, DocumentError>,
) -> Result<T, RuleError> {
    let limits = ReadLimits::default();
    if is_deeper(document, limits.depth()) {
        return Err(RuleError::new(&limits.too_deep(0..0).message));
    }
    let root = Node::from_json(document);
    root.check_duplicate_keys()
        .and_then(|()| read(&root))
        .map_err(|error| RuleError::at_path(&error, &root.path_to(error.span.start)))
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
