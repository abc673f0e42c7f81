//! Parses JSON that may have comments and trailing commas, and is otherwise strict.

use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use jsonc_parser::errors::{ParseError, ParseErrorKind};
use jsonc_parser::{CollectOptions, ParseOptions};

use super::{CURLY_QUOTES, DocumentError, Key, Node, Value};
use crate::ReadLimits;

const STRICT: ParseOptions = ParseOptions {
    allow_comments: true,
    allow_trailing_commas: true,
    allow_loose_object_property_names: false,
    allow_missing_commas: false,
    allow_single_quoted_strings: false,
    allow_hexadecimal_numbers: false,
    allow_unary_plus_numbers: false,
    allow_bare_decimal_point_numbers: false,
    allow_non_finite_numbers: false,
    allow_extended_string_escapes: false,
};

/// Returns `None` if the text has only whitespace and comments.
pub(crate) fn read(text: &str, limits: &ReadLimits) -> Result<Option<Node>, DocumentError> {
    let parsed = jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &STRICT)
        .map_err(|error| convert_error(&error, text, limits))?;
    let Some(value) = parsed.value else {
        return Ok(None);
    };
    let node = build(value, 0, text, limits)?;
    node.check_duplicate_keys()?;
    Ok(Some(node))
}

/// Whether the text starts with a quoted key or a JSON comment, which flow-style YAML normally does
/// not.
///
/// Falling back to YAML after an error would be simpler, but YAML reads `[1 2]` as a string.
pub(crate) fn looks_like_json(text: &str) -> bool {
    let text = text.trim_start();
    let inside = text.trim_start_matches(|c: char| c.is_whitespace() || c == '{' || c == '[');
    let quoted = inside.starts_with('"') || inside.starts_with(CURLY_QUOTES);
    inside.starts_with("//") || inside.starts_with("/*") || (quoted && inside.len() < text.len())
}

fn build(
    value: ast::Value<'_>,
    depth: usize,
    text: &str,
    limits: &ReadLimits,
) -> Result<Node, DocumentError> {
    let span = value.start()..value.end();
    let value = match value {
        ast::Value::NullKeyword(_) => Value::Null,
        ast::Value::BooleanLit(literal) => Value::Bool(literal.value),
        ast::Value::NumberLit(literal) => Value::Number(literal.value.into()),
        ast::Value::StringLit(literal) => {
            reject_line_break(&literal, text)?;
            Value::String(literal.value.into_owned())
        }
        _ if depth >= limits.depth() => return Err(limits.too_deep(span)),
        ast::Value::Array(array) => {
            let mut items = Vec::with_capacity(array.elements.len());
            for element in array.elements {
                items.push(build(element, depth + 1, text, limits)?);
            }
            Value::List(items)
        }
        ast::Value::Object(object) => {
            let mut entries = Vec::with_capacity(object.properties.len());
            for ast::ObjectProp { name, value, .. } in object.properties {
                reject_line_break(&name, text)?;
                let key = Key {
                    span: name.start()..name.end(),
                    name: name.into_string(),
                };
                entries.push((key, build(value, depth + 1, text, limits)?));
            }
            Value::Map(entries)
        }
    };
    Ok(Node::new(value, span))
}

/// The parser allows a line break in a string, which would hide a missing quote.
fn reject_line_break(string: &impl Ranged, text: &str) -> Result<(), DocumentError> {
    let span = string.start()..string.end();
    if text
        .get(span.clone())
        .is_some_and(|written| written.contains('\n'))
    {
        return Err(
            DocumentError::new(span, "invalid JSON: a line break inside a string")
                .hint("close the string, or write the break as `\\n`"),
        );
    }
    Ok(())
}

fn convert_error(error: &ParseError, text: &str, limits: &ReadLimits) -> DocumentError {
    let span = error.range().start..error.range().end;
    let rest = text.get(span.start..).unwrap_or_default();
    if rest.starts_with(CURLY_QUOTES) {
        return DocumentError::new(span, "invalid JSON: a curly quote")
            .hint("use straight double quotes (\")");
    }
    let mut cause = error.kind().to_string();
    if let Some(initial) = cause.get_mut(..1) {
        initial.make_ascii_lowercase();
    }
    let invalid = DocumentError::new(span.clone(), format!("invalid JSON: {cause}"));
    match error.kind() {
        ParseErrorKind::NestingDepthExceeded => limits.too_deep(span),
        ParseErrorKind::MultipleRootJsonValues => {
            invalid.hint("put several stubs in one list: `[{...}, {...}]`")
        }
        ParseErrorKind::ExpectedStringObjectProperty
        | ParseErrorKind::SingleQuotedStringsNotAllowed
        | ParseErrorKind::UnexpectedWord => {
            invalid.hint("JSON needs double quotes around keys and text")
        }
        _ if rest.starts_with(char::is_alphabetic) => {
            invalid.hint("the only bare words in JSON are `true`, `false` and `null`")
        }
        _ if rest.starts_with('#') => invalid.hint("a comment in JSON starts with `//`"),
        _ => invalid,
    }
}
