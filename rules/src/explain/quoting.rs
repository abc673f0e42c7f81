//! Makes users' text short and safe to print.

use std::fmt::{self, Display, Write};

pub(crate) const ABSENT: &str = "absent";

/// How many characters of one text are shown.
const MAX_SHOWN_CHARS: usize = 100;
/// How many bytes are shown before the first difference, when a long common prefix is left out.
const CONTEXT_BYTES: usize = 20;
/// How many names are searched for one similar to a missing name.
const MAX_NAMES: usize = 100;

pub(crate) fn quoted(text: &str) -> String {
    quoted_from(text, 0)
}

/// The text in quotes, without its first `skipped` bytes. Dots outside the quotes mark a cut.
pub(crate) fn quoted_from(text: &str, skipped: usize) -> String {
    let mut shown = String::from(if skipped > 0 { "...\"" } else { "\"" });
    let mut chars = text.get(skipped..).unwrap_or(text).chars();
    for c in chars.by_ref().take(MAX_SHOWN_CHARS) {
        if matches!(c, '"' | '\\') {
            shown.push('\\');
        }
        push_printable(&mut shown, c);
    }
    shown
        + if chars.next().is_some() {
            "\"..."
        } else {
            "\""
        }
}

/// How many leading bytes to leave out of both texts so that their first difference is shown.
pub(crate) fn shared_start_to_skip(a: &str, b: &str) -> usize {
    let shared = a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count();
    if shared + CONTEXT_BYTES <= MAX_SHOWN_CHARS {
        return 0;
    }
    a.floor_char_boundary(shared - CONTEXT_BYTES)
}

/// Formats a value without quotes, escaped and truncated. Formatting stops at the limit, so a huge
/// value is cheap.
pub(crate) fn printable(value: impl Display) -> String {
    let mut writer = TruncatingWriter {
        shown: String::new(),
        room: MAX_SHOWN_CHARS,
    };
    if write!(writer, "{value}").is_err() {
        writer.shown.push_str("...");
    }
    writer.shown
}

struct TruncatingWriter {
    shown: String,
    room: usize,
}

impl Write for TruncatingWriter {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        for c in text.chars() {
            self.room = self.room.checked_sub(1).ok_or(fmt::Error)?;
            push_printable(&mut self.shown, c);
        }
        Ok(())
    }
}

/// Escapes control characters and invisible characters.
fn push_printable(shown: &mut String, c: char) {
    match c {
        '"' | '\'' | '\\' => shown.push(c),
        _ => shown.extend(c.escape_debug()),
    }
}

/// A hint that the request has a name similar to the missing one.
pub(crate) fn similar_name<'a>(
    missing: &str,
    names: impl Iterator<Item = &'a str>,
) -> Option<String> {
    let letters = |name: &str| -> String {
        let letters = name
            .chars()
            .take(MAX_SHOWN_CHARS)
            .filter(|c| c.is_alphanumeric());
        letters.flat_map(char::to_lowercase).collect()
    };
    let wanted = letters(missing);
    let allowed = (wanted.len() / 4).min(2);
    let (_, name) = (names.take(MAX_NAMES))
        .filter(|name| name.len().abs_diff(missing.len()) <= allowed + 3)
        .map(|name| (strsim::osa_distance(&letters(name), &wanted), name))
        .filter(|(distance, _)| *distance <= allowed)
        .min()?;
    Some(format!("the request has {} instead", quoted(name)))
}
