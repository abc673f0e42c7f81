//! Characters that are literal in jq's regular expressions, but not in the `regex` crate's.

/// Respells `\<`, `\>`, a `{` that starts no repetition, and `[`, `&` and `~` in a class.
pub(super) fn translate(pattern: &str, has_comments: bool) -> String {
    let mut out = String::with_capacity(pattern.len());
    let mut in_class = false;
    let mut rest = pattern;
    while let Some(first) = rest.chars().next() {
        let through = |end: &str| rest.find(end).map_or(rest.len(), |at| at + end.len());
        let prefix = |options: &[&str]| {
            let found = options.iter().find(|option| rest.starts_with(**option));
            found.map(|option| option.len())
        };
        let len = match first {
            '\\' if prefix(&["\\<", "\\>"]).is_some() => {
                rest = &rest[1..];
                1
            }
            '\\' if prefix(&["\\p{", "\\P{", "\\u{", "\\x{"]).is_some() => through("}"),
            '\\' => rest.chars().take(2).map(char::len_utf8).sum(),
            '#' if has_comments && !in_class => through("\n"),
            '[' if !in_class => {
                in_class = true;
                prefix(&["[^]", "[]"]).unwrap_or(1)
            }
            '[' if is_named_class(rest) => through(":]"),
            '&' | '~' if in_class => {
                out.push('\\');
                1
            }
            ']' => {
                in_class = false;
                1
            }
            '[' | '{' if in_class || !is_repetition(rest) => {
                out.push('\\');
                1
            }
            other => other.len_utf8(),
        };
        out.push_str(&rest[..len]);
        rest = &rest[len..];
    }
    out
}

/// Whether `text` starts like `[:alpha:]`.
fn is_named_class(text: &str) -> bool {
    text.strip_prefix("[:").is_some_and(|name| {
        let after = name.trim_start_matches(|c: char| c == '^' || c.is_ascii_lowercase());
        after.starts_with(":]")
    })
}

/// Whether `text` starts like `{2}`, `{2,}` or `{2,3}`.
fn is_repetition(text: &str) -> bool {
    let counts = &text[1..];
    let after = counts.trim_start_matches(|c: char| c == ',' || c.is_ascii_digit());
    counts.starts_with(|c: char| c.is_ascii_digit()) && after.starts_with('}')
}
