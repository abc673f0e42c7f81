//! Reads an operation's name from a GraphQL document.

/// Finds the first operation of a document. The inner `Option` is its name.
///
/// Only the top level matters, so this needs no parser.
pub(super) fn first_operation(document: &str) -> Option<Option<&str>> {
    let mut tokens = Tokens(document);
    loop {
        match tokens.next()? {
            "{" => return Some(None),
            "query" | "mutation" | "subscription" => {
                let next = tokens.next()?;
                let has_selection = next == "{" || tokens.any(|token| token == "{");
                return has_selection.then(|| next.starts_with(is_name).then_some(next));
            }
            "fragment" => tokens.skip_definition()?,
            _ => return None,
        }
    }
}

/// Yields names, strings and single characters, skipping whitespace, commas and comments.
struct Tokens<'a>(&'a str);

impl Tokens<'_> {
    fn skip_definition(&mut self) -> Option<()> {
        let mut depth = 0_usize;
        loop {
            match self.next()? {
                "{" | "(" => depth += 1,
                "}" if depth == 1 => return Some(()),
                "}" | ")" => depth = depth.checked_sub(1)?,
                _ => {}
            }
        }
    }
}

impl<'a> Iterator for Tokens<'a> {
    type Item = &'a str;

    fn next(&mut self) -> Option<&'a str> {
        loop {
            let rest = (self.0).trim_start_matches([' ', '\t', '\r', '\n', ',', '\u{feff}']);
            let length = match rest.chars().next()? {
                '#' => rest.find(['\r', '\n'])?,
                '"' => string_length(rest.as_bytes())?,
                c if is_name(c) => rest.find(|c| !is_name(c)).unwrap_or(rest.len()),
                c => c.len_utf8(),
            };
            let (token, rest) = rest.split_at(length);
            self.0 = rest;
            if !token.starts_with('#') {
                return Some(token);
            }
        }
    }
}

fn string_length(text: &[u8]) -> Option<usize> {
    let (quote, escape): (&[u8], &[u8]) = match text {
        [b'"', b'"', b'"', ..] => (b"\"\"\"", b"\\\"\""),
        _ => (b"\"", b"\\"),
    };
    let mut at = quote.len();
    loop {
        let rest = text.get(at..)?;
        if rest.starts_with(quote) {
            return Some(at + quote.len());
        }
        at += if rest.starts_with(escape) {
            escape.len() + 1
        } else {
            1
        };
    }
}

fn is_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_'
}

#[cfg(test)]
mod tests {
    use super::first_operation;

    #[test]
    fn the_name_is_found_past_comments_strings_and_fragments() {
        for document in [
            "query Me{a}",
            "# query Other\nmutation, Me($a: Int) { a }",
            r#"fragment F on T @d(a: {b: 1}) { a(s: "} \" query No {") } subscription Me { a }"#,
            r#"fragment F on T { a(s: """ " \""" } """) } query Me { a }"#,
        ] {
            assert_eq!(first_operation(document), Some(Some("Me")), "{document}");
        }
    }

    #[test]
    fn an_operation_may_have_no_name_and_other_text_is_no_operation() {
        for document in ["{ a }", "query { a }", "query ($a: Int) { a }"] {
            assert_eq!(first_operation(document), Some(None), "{document}");
        }
        for text in ["", "red shoes", "query planner", "fragment F { \"é\\"] {
            assert_eq!(first_operation(text), None, "{text}");
        }
    }
}
