//! The `with` of a `regex`. The regex crate's own syntax would read `$1st` as a group named `1st`,
//! and write nothing for a group that does not exist.

use regex::{Captures, Regex};

use super::splice::Piece;
use crate::document::{DocumentError, Node, quote};

#[derive(Debug)]
pub(super) struct Substitution(Vec<Part>);

#[derive(Debug)]
enum Part {
    Text(String),
    Group(usize),
}

impl Substitution {
    pub(super) fn read(node: &Node, regex: &Regex) -> Result<Self, DocumentError> {
        let (mut parts, mut text, mut rest) = (Vec::new(), String::new(), node.text()?);
        while let Some((before, after)) = rest.split_once('$') {
            text.push_str(before);
            let Some((name, after)) = reference(after) else {
                text.push('$');
                rest = after.strip_prefix('$').unwrap_or(after);
                continue;
            };
            let group = group(regex, name).ok_or_else(|| {
                node.invalid(format!("the regex has no group {}", quote(name)))
                    .hint("write `$$` for a dollar sign, and `${1}0` for a group before a digit")
            })?;
            parts.extend([Part::Text(std::mem::take(&mut text)), Part::Group(group)]);
            rest = after;
        }
        parts.push(Part::Text(text + rest));
        Ok(Self(parts))
    }

    /// A group that took no part in the match gives nothing.
    pub(super) fn pieces(&self, groups: &Captures<'_>) -> Vec<Piece<'_>> {
        let pieces = self.0.iter().filter_map(|part| match part {
            Part::Text(text) => (!text.is_empty()).then_some(Piece::New(text)),
            Part::Group(index) => Some(Piece::Kept(groups.get(*index)?.range())),
        });
        pieces.collect()
    }
}

/// The group that the text after a `$` names, and what follows that.
fn reference(text: &str) -> Option<(&str, &str)> {
    let split_while =
        |is_part: fn(char) -> bool| text.split_at(text.find(|c| !is_part(c)).unwrap_or(text.len()));
    match text.chars().next()? {
        '{' => text[1..].split_once('}'),
        // These two are JavaScript's spellings.
        '<' => text[1..].split_once('>'),
        '&' => Some(("0", &text[1..])),
        '0'..='9' => Some(split_while(|c| c.is_ascii_digit())),
        'a'..='z' | 'A'..='Z' | '_' => Some(split_while(|c| c.is_ascii_alphanumeric() || c == '_')),
        _ => None,
    }
}

fn group(regex: &Regex, name: &str) -> Option<usize> {
    match name.parse() {
        Ok(index) => (index < regex.captures_len()).then_some(index),
        Err(_) => regex.capture_names().position(|known| known == Some(name)),
    }
}
