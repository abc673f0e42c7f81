//! Shows the line that an error is on, with a caret under the error.

use std::ops::Range;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};

use super::is_hidden;

/// How many characters are shown on each side of the error. Minified JSON is one huge line.
const CONTEXT_CHARS: usize = 60;

pub(super) fn render(text: &str, span: Range<usize>, line: usize) -> String {
    let start = text.floor_char_boundary(span.start);
    let end = text.floor_char_boundary(span.end).max(start);
    let before = text[..start].rsplit('\n').next().unwrap_or_default();
    let after = text[start..].split('\n').next().unwrap_or_default();

    let mut shown = String::new();
    let cut = before
        .char_indices()
        .nth_back(CONTEXT_CHARS)
        .map_or(0, |(at, _)| at);
    if cut > 0 {
        shown.push_str("...");
    }
    shown.extend(before[cut..].chars().map(visible));

    let mut caret = shown.len()..shown.len();
    for (count, (at, c)) in after.char_indices().enumerate() {
        if count == CONTEXT_CHARS {
            shown.push_str("...");
            break;
        }
        shown.push(visible(c));
        if start + at < end {
            caret.end = shown.len();
        }
    }

    let snippet = Snippet::source(&shown)
        .line_start(line)
        .annotation(AnnotationKind::Primary.span(caret));
    Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)])
}

fn visible(c: char) -> char {
    if c != '\t' && is_hidden(c) {
        char::REPLACEMENT_CHARACTER
    } else {
        c
    }
}
