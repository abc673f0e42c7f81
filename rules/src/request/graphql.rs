//! The GraphQL operations that a request carries.

use std::slice;

use http::Method;

use super::Request;
use crate::json::Json;

/// One operation; a batch has several.
#[derive(Debug)]
pub(crate) struct Operation {
    pub(crate) name: Option<String>,
    /// An empty object if there are none.
    pub(crate) variables: Json,
}

impl Request<'_> {
    pub(crate) fn operations(&self) -> Option<&[Operation]> {
        if let Some(operations) = self.decoded.operations.get() {
            return Some(operations);
        }
        let found = if self.method == Method::GET || self.method == Method::HEAD {
            let document = self.query().values("query").next();
            Vec::from_iter(self.operation_in_query(document))
        } else if self.has_media_type("application/graphql") {
            Vec::from_iter(self.operation_in_query(Some(self.body_text()?)))
        } else if self.has_media_type("multipart/form-data") {
            // The convention for file uploads.
            let field = self.form()?.values("operations").next();
            let json = field.and_then(|field| self.parse_json(field.as_bytes()).ok());
            json.as_ref().map(operations_in_json).unwrap_or_default()
        } else {
            let json = self.json()?.as_ref();
            json.map(operations_in_json).unwrap_or_default()
        };
        Some(self.decoded.operations.get_or_init(|| found))
    }

    fn operation_in_query(&self, document: Option<&str>) -> Option<Operation> {
        let parameter = |name| self.query().values(name).next();
        Operation::new(parameter("operationName"), document, || {
            self.parse_json(parameter("variables")?.as_bytes()).ok()
        })
    }
}

fn operations_in_json(json: &Json) -> Vec<Operation> {
    let batch = match json {
        Json::Array(batch) => batch,
        one => slice::from_ref(one),
    };
    let operation = |json: &Json| {
        let text = |name| json.get(name).and_then(Json::as_str);
        Operation::new(text("operationName"), text("query"), || {
            json.get("variables").cloned()
        })
    };
    batch.iter().filter_map(operation).collect()
}

impl Operation {
    /// A persisted query has a name and no document. With neither, this is not GraphQL.
    fn new(
        name: Option<&str>,
        document: Option<&str>,
        variables: impl FnOnce() -> Option<Json>,
    ) -> Option<Self> {
        let name = match name.filter(|name| !name.is_empty()) {
            Some(name) => Some(name),
            None => first_operation(document?)?,
        };
        Some(Self {
            name: name.map(str::to_owned),
            variables: variables()
                .filter(|variables| *variables != Json::Null)
                .unwrap_or(Json::Object(Vec::new())),
        })
    }
}

/// Finds the first operation of a document. The inner `Option` is its name.
///
/// Only the top level matters, so this needs no parser.
fn first_operation(document: &str) -> Option<Option<&str>> {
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
