//! The patterns of `match` and `search`, which are I-Regexps (RFC 9485).

use regex::{Regex, RegexBuilder};

const MAX_COMPILED_BYTES: usize = 1 << 20;

/// It also accepts what only the `regex` crate knows, such as `\d`.
pub(super) fn compile(pattern: &str, is_whole: bool) -> Option<Regex> {
    let (mut translated, mut is_in_class, mut is_escaped) = (String::new(), false, false);
    for c in pattern.chars() {
        match c {
            _ if is_escaped => translated.push(c),
            '.' if !is_in_class => translated.push_str(r"[^\n\r]"),
            // The crate has set operations in classes.
            '&' | '~' | '[' if is_in_class => translated.extend(['\\', c]),
            _ => {
                is_in_class = c == '[' || (is_in_class && c != ']');
                translated.push(c);
            }
        }
        is_escaped = c == '\\' && !is_escaped;
    }
    if is_whole {
        // The group would otherwise make `a)(b` valid.
        regex_syntax::ast::parse::Parser::new()
            .parse(&translated)
            .ok()?;
        translated = format!("^(?:{translated})$");
    }
    let mut builder = RegexBuilder::new(&translated);
    builder.size_limit(MAX_COMPILED_BYTES).build().ok()
}
