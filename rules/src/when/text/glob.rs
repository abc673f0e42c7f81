//! Translates a glob to a regex.
//!
//! globset is made for file names: it allows `**` only as a whole component, and works on bytes.

use std::iter::Peekable;
use std::str::Chars;

use crate::url::normalize;

/// What kind of text a glob is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::when) enum Syntax {
    /// `*` and `?` match any character, including `/`.
    Text,
    /// Only `**` matches a `/`, and percent-encoding makes no difference.
    Url,
}

/// Why a glob cannot be translated.
#[derive(Debug, PartialEq, Eq, thiserror::Error)]
pub(super) enum GlobError {
    #[error("braces list alternatives, as in `{{png,jpg}}`; for any text write `*`")]
    BracesWithoutComma,
    #[error("it ends with a `\\`")]
    TrailingBackslash,
    #[error("a `{{` is never closed")]
    UnclosedBrace,
    #[error("a `[` is never closed")]
    UnclosedClass,
    #[error("`[]` contains no characters")]
    EmptyClass,
}

pub(super) fn to_regex(glob: &str, syntax: Syntax) -> Result<String, GlobError> {
    let one = match syntax {
        Syntax::Text => ".",
        Syntax::Url => "[^/]",
    };
    let mut regex = String::from("(?s)^");
    let mut plain = String::new();
    // For each open brace, whether a comma has followed it.
    let mut braces = Vec::new();
    let mut chars = glob.chars().peekable();

    while let Some(c) = chars.next() {
        let wildcard = match (c, braces.last_mut()) {
            ('*', _) if chars.next_if_eq(&'*').is_some() => {
                let is_segment = syntax == Syntax::Url && plain.ends_with('/');
                if is_segment && chars.next_if_eq(&'/').is_some() {
                    "(?:.*/)?".to_owned()
                } else {
                    ".*".to_owned()
                }
            }
            ('*', _) => format!("{one}*"),
            ('?', _) => one.to_owned(),
            ('[', _) => class(&mut chars, syntax)?,
            ('{', _) => {
                braces.push(false);
                "(?:".to_owned()
            }
            (',', Some(has_comma)) => {
                *has_comma = true;
                "|".to_owned()
            }
            ('}', Some(true)) => {
                braces.pop();
                ")".to_owned()
            }
            ('}', Some(false)) => return Err(GlobError::BracesWithoutComma),
            ('\\', _) => {
                plain.push(chars.next().ok_or(GlobError::TrailingBackslash)?);
                continue;
            }
            _ => {
                plain.push(c);
                continue;
            }
        };
        push_plain(&mut regex, &mut plain, syntax);
        regex.push_str(&wildcard);
    }
    if !braces.is_empty() {
        return Err(GlobError::UnclosedBrace);
    }
    push_plain(&mut regex, &mut plain, syntax);
    Ok(regex + "$")
}

fn push_plain(regex: &mut String, plain: &mut String, syntax: Syntax) {
    match syntax {
        Syntax::Text => regex_syntax::escape_into(plain, regex),
        Syntax::Url => regex_syntax::escape_into(&normalize(plain), regex),
    }
    plain.clear();
}

/// Translates what follows a `[`.
fn class(chars: &mut Peekable<Chars>, syntax: Syntax) -> Result<String, GlobError> {
    let negated = chars.next_if(|c| matches!(c, '!' | '^')).is_some();
    let mut members = String::new();
    let (mut may_start_range, mut ends_range) = (false, false);
    loop {
        let member = match chars.next() {
            Some(']') if members.is_empty() => return Err(GlobError::EmptyClass),
            Some(']') => break,
            Some('-') if may_start_range && chars.peek() != Some(&']') => {
                members.push('-');
                (may_start_range, ends_range) = (false, true);
                continue;
            }
            Some('\\') => chars.next(),
            other => other,
        };
        let member = member.ok_or(GlobError::UnclosedClass)?;
        regex_syntax::escape_into(member.encode_utf8(&mut [0; 4]), &mut members);
        // The end of one range cannot start another: the regex would read `--` as a set difference.
        may_start_range = !std::mem::take(&mut ends_range);
    }
    Ok(match (negated, syntax) {
        (false, _) => format!("[{members}]"),
        (true, Syntax::Text) => format!("[^{members}]"),
        (true, Syntax::Url) => format!("[^{members}/]"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hyphen_after_a_range_or_at_its_end_is_a_plain_member() {
        for (glob, class) in [
            ("[a-c-e]", r"[a-c\-e]"),
            ("[+-----z]", r"[\+-\-\--\-z]"),
            ("[a-]", r"[a\-]"),
        ] {
            assert_eq!(to_regex(glob, Syntax::Text), Ok(format!("(?s)^{class}$")));
        }
    }
}
