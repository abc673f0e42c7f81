//! Finds what a valid stub can hardly mean. A false warning is a fault too, so a check keeps quiet
//! about whatever a real request or a deliberate test could explain.

mod body;
mod contradiction;
mod curly_quotes;
mod files;
mod headers;
mod method;
mod modifiers;
mod named;
mod selection;
mod spelling;
mod streams;
mod templates;
#[cfg(test)]
mod tests;
mod text_test;
mod url;
mod url_pattern;
mod when;

use std::fmt::Display;

pub use self::files::lint_files;
use crate::document::Node;
use crate::error::printable;
use crate::place::Locator;
use crate::warning::Warning;
use crate::{Respond, Source, Stub};

const MAX_WARNINGS_PER_STUB: usize = 10;

/// What has been found in one stub.
#[derive(Default)]
struct Lint {
    /// Each message, with the offset of its value.
    found: Vec<(usize, String)>,
    /// Recorded values are real traffic, whatever they look like.
    is_recorded: bool,
    /// Whether it may answer a HEAD request, whose headers describe a body that is not sent.
    may_be_head: bool,
}

/// The warnings for `stub`, which was read from `node`. `text` is its source, if it has one.
pub(crate) fn lint_stub(
    node: &Node,
    stub: &Stub,
    is_recorded: bool,
    text: Option<(&str, &Locator)>,
) -> Vec<Warning> {
    let when = node.get("when");
    let mut lint = Lint {
        found: Vec::new(),
        is_recorded,
        may_be_head: stub.when.specifies_method(&http::Method::HEAD),
    };
    if let Some((source, _)) = text {
        curly_quotes::check(&mut lint, node, source);
    }
    if let Some(when) = when {
        when::check(&mut lint, when);
    }
    let steps = node.get("respond").map_or(&[][..], Node::one_or_list);
    for (step, respond) in steps.iter().zip(stub.responses()) {
        lint.response(step, respond);
        if let Some(when) = when {
            contradiction::check_response(&mut lint, when, step);
        }
    }
    modifiers::check_times(&mut lint, node, stub);
    templates::check_stub(&mut lint, node, steps);

    let warning = |(offset, message)| Warning {
        place: text.map(|(_, locator)| locator.place(offset)),
        message,
    };
    lint.found.into_iter().map(warning).collect()
}

/// The warnings for a response that a callback returned, which was read from `node`.
pub fn lint_response(node: &Node, respond: &Respond) -> Vec<String> {
    let mut lint = Lint::default();
    lint.response(node, respond);
    lint.found.into_iter().map(|(_, message)| message).collect()
}

/// The warnings for a verification's `when`.
pub(crate) fn lint_when(node: &Node) -> Vec<String> {
    let mut lint = Lint::default();
    when::check(&mut lint, node);
    lint.found.into_iter().map(|(_, message)| message).collect()
}

impl Lint {
    fn warn(&mut self, at: &Node, message: impl Display) {
        if self.found.len() < MAX_WARNINGS_PER_STUB {
            let message = printable(&message.to_string());
            self.found.push((at.span.start, message));
        }
    }

    fn response(&mut self, node: &Node, respond: &Respond) {
        modifiers::check(self, node, respond);
        headers::check(self, node, respond);
        body::check_response(self, node, respond);
        streams::check(self, node, respond);
        templates::check_response(self, node, respond);
        if let (Source::Backdoor(backdoor), Some(rule)) = (&respond.source, node.get("backdoor")) {
            for (name, nested) in [
                ("resolved", &backdoor.resolved),
                ("rejected", &backdoor.rejected),
            ] {
                if let Some(inner) = rule.get(name) {
                    modifiers::check_nested(self, node, inner);
                    self.response(inner, nested);
                }
            }
        }
    }
}
