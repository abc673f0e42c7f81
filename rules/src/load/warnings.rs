//! What is valid in a rule file, but seldom meant.

use std::{fs, io};

use crate::document::{CURLY_QUOTES, Node, Value};
use crate::error::printable;
use crate::place::Locator;
use crate::read::Text;
use crate::{Respond, Source, Stub};

/// A `file` or `dir` that cannot be served now. It is no error, as a build may yet make it.
pub(super) fn missing_paths(stub: &Stub) -> impl Iterator<Item = String> {
    stub.responses()
        .flat_map(Respond::with_nested)
        .filter_map(|respond| missing_path(stub, respond))
}

fn missing_path(stub: &Stub, respond: &Respond) -> Option<String> {
    let path = respond.path()?;
    let wants_folder = matches!(respond.source, Source::Static(_));
    let problem = match fs::metadata(path) {
        Ok(found) if found.is_dir() == wants_folder => return None,
        Ok(_) if wants_folder => "is not a folder; serve one file with `file`".to_owned(),
        Ok(_) => "is a folder; serve it with `static`".to_owned(),
        Err(error) if error.kind() == io::ErrorKind::NotFound => "does not exist".to_owned(),
        Err(error) => format!("cannot be read: {error}"),
    };
    Some(printable(&format!(
        "{}: {} {problem}",
        stub.place.as_ref()?,
        path.display()
    )))
}

/// The first value that a word processor has put in curly quotes, which YAML keeps as text.
pub(super) fn curly_quotes(documents: &[Node], text: &Text<'_>) -> Option<String> {
    let found = documents
        .iter()
        .find_map(|document| curly_quoted(document, &text.content));
    found.map(|node| {
        let place = Locator::new(text.name, &text.content).place(node.span.start);
        format!(
            "{place}: these curly quotes are part of the value; to quote text, use straight ones"
        )
    })
}

fn curly_quoted<'a>(node: &'a Node, text: &str) -> Option<&'a Node> {
    match &node.value {
        Value::List(items) => items.iter().find_map(|item| curly_quoted(item, text)),
        Value::Map(entries) => entries
            .iter()
            .find_map(|(_, value)| curly_quoted(value, text)),
        _ => {
            let written = text.get(node.span.clone())?;
            (written.starts_with(CURLY_QUOTES) && written.ends_with(CURLY_QUOTES)).then_some(node)
        }
    }
}
