//! The grammar of strings and numbers.

use crate::expression::{Cursor, ExpressionError};
use crate::json::Json;

/// The exact integers of I-JSON (RFC 9535, section 2.1).
const MAX_INDEX: u64 = (1 << 53) - 1;

/// An index or a part of a slice, if one comes next.
pub(super) fn index(cursor: &mut Cursor) -> Result<Option<i64>, ExpressionError> {
    cursor.skip_space();
    let start = cursor.rest;
    let text = cursor.take_while(|c| c.is_ascii_digit() || c == '-');
    match text.parse::<i64>() {
        _ if text.is_empty() => Ok(None),
        Ok(index) if index.unsigned_abs() <= MAX_INDEX && index.to_string() == text => {
            Ok(Some(index))
        }
        _ => Err(cursor.error_at(start, "this is not a valid index")),
    }
}

/// A string, a number, `true`, `false` or `null`.
pub(super) fn value(cursor: &mut Cursor) -> Result<Json, ExpressionError> {
    let start = cursor.rest;
    if start.starts_with(['\'', '"']) {
        return string(cursor).map(Json::String);
    }
    let text = cursor.take_while(|c| c.is_ascii_alphanumeric() || "+-.".contains(c));
    Json::parse(text.as_bytes(), 1)
        .map_err(|_| cursor.error_at(start, "expected a query, a quoted string or a value"))
}

/// Reads from a quote.
pub(super) fn string(cursor: &mut Cursor) -> Result<String, ExpressionError> {
    let (quote, mut text) = (cursor.next_char(), String::new());
    loop {
        let start = cursor.rest;
        text.push(match cursor.next_char() {
            None => return Err(cursor.error("a string is never closed")),
            next if next == quote => return Ok(text),
            Some('\\') => {
                escape(cursor, quote).ok_or_else(|| cursor.error_at(start, "bad escape"))?
            }
            Some(..' ') => {
                return Err(cursor.error_at(start, "a control character needs an escape"));
            }
            Some(plain) => plain,
        });
    }
}

fn escape(cursor: &mut Cursor, quote: Option<char>) -> Option<char> {
    Some(match cursor.next_char()? {
        'b' => '\u{8}',
        'f' => '\u{c}',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'u' => {
            let first = code_unit(cursor)?;
            let is_pair = (0xD800..0xDC00).contains(&first) && cursor.eat("\\u");
            let second = if is_pair { code_unit(cursor) } else { None };
            (char::decode_utf16([first].into_iter().chain(second)).next()?).ok()?
        }
        same if same == '/' || same == '\\' || Some(same) == quote => same,
        _ => return None,
    })
}

fn code_unit(cursor: &mut Cursor) -> Option<u16> {
    (0..4).try_fold(0, |unit, _| {
        Some(unit * 16 + cursor.next_char()?.to_digit(16)? as u16)
    })
}
