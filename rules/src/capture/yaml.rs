//! Writes JSON as readable YAML.
//!
//! YAML libraries format numbers from their values, which would turn `1.10` into `1.1`.

use std::fmt::Write;

use crate::json::Json;

/// A map or a list goes on one line if it is no longer than this.
const MAX_FLOW_WIDTH: usize = 88;
/// YAML allows 1,024 characters in a key that has no `?` before it.
const MAX_KEY_BYTES: usize = 1000;

/// Writes a YAML document that parses back to exactly `json`.
pub fn to_yaml(json: &Json) -> String {
    let mut out = String::new();
    match json {
        Json::Object(members) if !members.is_empty() => write_map(&mut out, members, 0),
        Json::Array(items) if !items.is_empty() => write_list(&mut out, items, 0),
        other => _ = writeln!(out, "{}", flow(other, usize::MAX).unwrap_or_default()),
    }
    out
}

/// One item of the list under a top-level key.
pub(super) fn item(json: Json) -> String {
    let mut out = String::from("  - ");
    match &json {
        Json::Object(members) if !members.is_empty() => write_map(&mut out, members, 4),
        other => _ = writeln!(out, "{}", flow(other, usize::MAX).unwrap_or_default()),
    }
    out
}

/// The caller has already indented the first line. The same goes for `write_list`.
fn write_map(out: &mut String, members: &[(String, Json)], indent: usize) {
    for (at, (key, json)) in members.iter().enumerate() {
        pad(out, if at == 0 { 0 } else { indent });
        let key = scalar(key);
        if key.len() > MAX_KEY_BYTES {
            _ = writeln!(out, "? {key}");
            pad(out, indent);
        } else {
            out.push_str(&key);
        }
        out.push(':');
        write_value(out, json, indent + 2, true);
    }
}

fn write_list(out: &mut String, items: &[Json], indent: usize) {
    for (at, json) in items.iter().enumerate() {
        pad(out, if at == 0 { 0 } else { indent });
        out.push('-');
        write_value(out, json, indent + 2, false);
    }
}

fn write_value(out: &mut String, json: &Json, indent: usize, follows_key: bool) {
    let begin_block = |out: &mut String| {
        out.push(if follows_key { '\n' } else { ' ' });
        pad(out, if follows_key { indent } else { 0 });
    };
    match (json, flow(json, MAX_FLOW_WIDTH)) {
        (_, Some(line)) => _ = writeln!(out, " {line}"),
        (Json::String(text), _) if suits_block_scalar(text) => {
            write_block_scalar(out, text, indent)
        }
        (Json::Object(members), _) => {
            begin_block(out);
            write_map(out, members, indent);
        }
        (Json::Array(items), _) => {
            begin_block(out);
            write_list(out, items, indent);
        }
        (Json::String(text), _) => _ = writeln!(out, " {}", scalar(text)),
        (other, _) => _ = writeln!(out, " {other}"),
    }
}

/// Formats `json` on one line, unless it is longer than `room` or has text that reads better as a
/// block scalar.
fn flow(json: &Json, room: usize) -> Option<String> {
    let mut line = String::new();
    let mut push = |key: Option<&str>, json| {
        line.push_str(if line.is_empty() { "" } else { ", " });
        if let Some(key) = key {
            _ = write!(line, "{}: ", scalar(key));
        }
        line.push_str(&flow(json, room.checked_sub(line.len() + 2)?)?);
        Some(())
    };
    let line = match json {
        Json::String(text)
            if room != usize::MAX && (text.len() > room || suits_block_scalar(text)) =>
        {
            return None;
        }
        Json::String(text) => scalar(text),
        Json::Array(items) => {
            items.iter().try_for_each(|item| push(None, item))?;
            format!("[{line}]")
        }
        Json::Object(members) if !members.is_empty() => {
            (members.iter()).try_for_each(|(key, value)| push(Some(key), value))?;
            format!("{{ {line} }}")
        }
        other => other.to_string(),
    };
    (line.len() <= room).then_some(line)
}

/// Whether `text` has several lines that need no escapes, and that an editor which trims trailing
/// spaces would not change.
fn suits_block_scalar(text: &str) -> bool {
    text.trim_end().contains('\n')
        && !text.starts_with(char::is_whitespace)
        && !text.ends_with("\n\n")
        && !text.contains(|c| needs_escape(c) && !matches!(c, '\n' | '\t'))
        && !text.lines().any(|line| line.ends_with([' ', '\t']))
}

fn write_block_scalar(out: &mut String, text: &str, indent: usize) {
    out.push_str(if text.ends_with('\n') {
        " |\n"
    } else {
        " |-\n"
    });
    for line in text.lines() {
        pad(out, if line.is_empty() { 0 } else { indent });
        _ = writeln!(out, "{line}");
    }
}

fn scalar(text: &str) -> String {
    if is_plain(text) {
        return text.to_owned();
    }
    if text.contains(['"', '\\']) && !text.contains(|c| c == '\'' || needs_escape(c)) {
        return format!("'{text}'");
    }
    let mut quoted = String::from('"');
    for c in text.chars() {
        match c {
            '"' | '\\' | '\n' | '\r' | '\t' => quoted.extend(c.escape_default()),
            _ if needs_escape(c) => _ = write!(quoted, "\\u{:04x}", u32::from(c)),
            _ => quoted.push(c),
        }
    }
    quoted + "\""
}

/// Whether every YAML parser reads `text` as a string without quotes, even inside `{ }`.
fn is_plain(text: &str) -> bool {
    let words = ["null", "true", "false", "yes", "no", "on", "off", "y", "n"];
    text.starts_with(|c: char| c.is_alphabetic() || matches!(c, '/' | '_'))
        && !text.ends_with(' ')
        && (text.chars()).all(|c| c.is_alphanumeric() || " /_.-+=;%@()~".contains(c))
        && !words.iter().any(|word| text.eq_ignore_ascii_case(word))
}

fn needs_escape(c: char) -> bool {
    c.is_control()
        || matches!(
            c,
            '\u{2028}' | '\u{2029}' | '\u{feff}' | '\u{fffe}' | '\u{ffff}'
        )
}

fn pad(out: &mut String, spaces: usize) {
    out.extend(std::iter::repeat_n(' ', spaces));
}
