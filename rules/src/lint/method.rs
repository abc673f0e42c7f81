//! `method`: names that are valid, but that no client sends.

use super::Lint;
use super::text_test::{Kind, TextTest};
use crate::document::quote;

pub(super) const STANDARD: [&str; 7] = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"];

pub(super) fn check(lint: &mut Lint, test: TextTest) {
    if test.kind != Kind::Plain || lint.is_recorded || STANDARD.contains(&test.text) {
        return;
    }
    if let Some(advice) = advice(&test.text.to_ascii_uppercase()) {
        let name = quote(test.text);
        lint.warn(test.node, format!("{name} is not a method; {advice}"));
    }
}

fn advice(name: &str) -> Option<String> {
    if matches!(name, "*" | ".*" | ".+" | "ANY" | "ALL") {
        return Some("leave `method` out to match any".into());
    }
    let words = name.split(|c: char| !c.is_ascii_alphanumeric() && c != '-' && c != '_');
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).take(10).collect();
    match words[..] {
        [] => Some("write one such as `GET`".into()),
        [word] if word != name => Some(format!("write {}", quote(word))),
        [word] => misspelt(word).map(|method| format!("write `{method}`")),
        _ => Some(format!("write `method: [{}]`", words.join(", "))),
    }
}

/// Other methods exist, and `BATCH` is not a misspelt `PATCH`, so only slips of the hand count.
fn misspelt(name: &str) -> Option<&'static str> {
    let is_slip = |method: &&str| {
        let has_same_letters = name.len() == method.len()
            && (method.chars()).all(|c| name.matches(c).count() == method.matches(c).count());
        name != *method && (has_same_letters || (name.len() >= 3 && method.starts_with(name)))
    };
    STANDARD.into_iter().find(is_slip)
}
