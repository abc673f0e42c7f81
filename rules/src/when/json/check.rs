//! Explains how JSON differs from what is expected.

use crate::explain::{self, Check, Expectation, Subject};
use crate::json::{Difference, Json};
use crate::request::Request;
use crate::when::Verdict;

/// An explanation lists no more differences than this.
const MAX_LISTED: usize = 5;

/// The check for a body that is not JSON, or is not all there.
pub(in crate::when) fn unparsed(
    subject: Subject,
    expected: String,
    request: &Request,
    verdict: Verdict,
) -> Check {
    let body = || explain::quoted(request.known_text().unwrap_or_default());
    match request.json() {
        Some(Err(_)) if request.body_text() == Some("") => {
            Check::absent(subject, expected, verdict)
        }
        Some(Err(error)) => {
            let actual = format!("{} ({})", body(), explain::printable(error));
            Check::new(subject, expected, actual, verdict)
        }
        _ if verdict == Verdict::Unknown => Check::unknown(subject, expected),
        _ => Check::new(subject, expected, format!("starts {}", body()), verdict),
    }
}

pub(in crate::when) fn describe_expected(expected: &Json) -> String {
    format!("holds {}", explain::printable(expected))
}

/// Adds a check for each value that differs, or a single passing check if none does.
///
/// `root` is the path from the subject to the JSON, such as `.variables`.
pub(in crate::when) fn compare(
    subject: Subject,
    root: &str,
    actual: &Json,
    expected: &Json,
    differences: &[Difference],
    checks: &mut Vec<Check>,
) {
    if differences.is_empty() {
        let actual = explain::printable(actual);
        checks
            .push(Check::new(subject, describe_expected(expected), actual, Verdict::Yes).at(root));
    }
    for difference in differences.iter().take(MAX_LISTED) {
        let path = difference.path.as_str();
        let path = if path == "." || path.starts_with(".[") {
            &path[1..]
        } else {
            path
        };
        let expected =
            (difference.expected).map_or_else(|| explain::ABSENT.to_owned(), explain::printable);
        let check = match difference.actual {
            Some(value) => Check::new(subject, expected, explain::printable(value), Verdict::No),
            None => Check::absent(subject, expected, Verdict::No),
        };
        let check = check.at(root).at(&explain::printable(path));
        checks.push((check.expecting(Expectation::Exact)).with_hint(hint(difference, actual)));
    }
    if differences.len() > MAX_LISTED {
        let more = format!("{} more differences", differences.len() - MAX_LISTED);
        checks.push(Check::new(subject, "...", more, Verdict::No).at(root));
    }
}

fn hint(difference: &Difference, document: &Json) -> Option<String> {
    match (difference.expected, difference.actual) {
        (Some(expected), Some(actual)) => value_hint(expected, actual),
        (Some(_), None) => similar_key(&difference.path, document),
        (None, _) => Some("`extra_keys: false` allows no other keys".to_owned()),
    }
}

pub(in crate::when) fn value_hint(expected: &Json, actual: &Json) -> Option<String> {
    match (expected, actual) {
        (Json::String(a), Json::String(b)) if a.eq_ignore_ascii_case(b) => {
            Some("only letter case differs".to_owned())
        }
        (Json::Array(a), Json::Array(b)) if a.len() != b.len() => Some(format!(
            "arrays must be of the same length: expected {}, found {}",
            a.len(),
            b.len()
        )),
        (Json::String(text), other @ (Json::Number(_) | Json::Bool(_) | Json::Null))
        | (other @ (Json::Number(_) | Json::Bool(_) | Json::Null), Json::String(text))
            if *text == other.to_string() =>
        {
            let (expected, found) = (kind(expected), kind(actual));
            Some(format!(
                "only the type differs: expected {expected}, found {found}"
            ))
        }
        _ => None,
    }
}

fn kind(json: &Json) -> &'static str {
    match json {
        Json::Null => "null",
        Json::Bool(_) => "a boolean",
        Json::Number(_) => "a number",
        Json::String(_) => "a string",
        Json::Array(_) => "an array",
        Json::Object(_) => "an object",
    }
}

/// Looks for a key similar to the missing one in the same object. A path with a quoted key is not
/// followed.
fn similar_key(path: &str, document: &Json) -> Option<String> {
    let (parents, key) = path.rsplit_once('.').filter(|_| !path.contains('"'))?;
    let mut steps = parents
        .split(['.', '[', ']'])
        .filter(|step| !step.is_empty());
    let parent = steps.try_fold(document, |json, step| match json {
        Json::Array(items) => items.get(step.parse::<usize>().ok()?),
        _ => json.get(step),
    })?;
    let Json::Object(members) = parent else {
        return None;
    };
    explain::similar_name(key, members.iter().map(|(name, _)| name.as_str()))
}
