//! One item of `replace`.

use regex::Regex;

use super::TextEditError;
use super::splice::{Piece, Splicer};
use super::substitution::Substitution;
use crate::document::{DocumentError, Node};

const FIELDS: &[&str] = &["text", "regex", "with"];

#[derive(Debug)]
pub(super) enum Replacement {
    Text { text: String, with: String },
    Regex { regex: Regex, with: Substitution },
}

impl Replacement {
    pub(super) fn read_list(node: &Node) -> Result<Vec<Self>, DocumentError> {
        match node.one_or_list() {
            [] => Err(node.invalid("an empty list replaces nothing")),
            items => items.iter().map(Self::read).collect(),
        }
    }

    fn read(node: &Node) -> Result<Self, DocumentError> {
        let fields = node.fields(FIELDS)?;
        let with = || {
            let hint = "write `with: \"\"` to remove what is found";
            fields.require("with").map_err(|error| error.hint(hint))
        };
        match (fields.get("text"), fields.get("regex")) {
            (Some(text), None) => Ok(Self::Text {
                text: sought(text)?.into(),
                with: with()?.text()?.into(),
            }),
            (None, Some(pattern)) => {
                let regex = regex(pattern)?;
                let with = Substitution::read(with()?, &regex)?;
                Ok(Self::Regex { regex, with })
            }
            (Some(_), Some(second)) => Err(second
                .invalid("a replacement has `text` or `regex`, not both")
                .hint("write a list of two replacements")),
            (None, None) => Err(node.invalid("a replacement needs `text` or `regex`")),
        }
    }

    /// Replaces every occurrence, and says whether there was one.
    pub(super) fn apply(&self, body: &str, splicer: &mut Splicer) -> Result<bool, TextEditError> {
        let mut is_found = false;
        match self {
            Self::Text { text, with } => {
                for (at, _) in body.match_indices(text) {
                    splicer.replace(at..at + text.len(), &[Piece::New(with)])?;
                    is_found = true;
                }
            }
            Self::Regex { regex, with } => {
                for groups in regex.captures_iter(body) {
                    splicer.replace(groups.get_match().range(), &with.pieces(&groups))?;
                    is_found = true;
                }
            }
        }
        Ok(is_found)
    }
}

fn sought(node: &Node) -> Result<&str, DocumentError> {
    match node.text()? {
        "" => Err(node
            .invalid("empty text is found everywhere")
            .hint("for the start or the end of the body, write `regex: ^` or `regex: $`")),
        text => Ok(text),
    }
}

fn regex(node: &Node) -> Result<Regex, DocumentError> {
    Regex::new(sought(node)?).map_err(|error| {
        // The lines before the last draw the pattern, which the error's own excerpt shows.
        let message = error.to_string();
        let cause = message.lines().last().unwrap_or_default();
        node.invalid(format!(
            "invalid regex: {}",
            cause.trim_start_matches("error: ")
        ))
    })
}
