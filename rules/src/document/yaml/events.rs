//! Wraps the YAML parser: adds byte ranges to its events, and hints to its errors.

use std::iter;
use std::ops::Range;

use granit_parser::{ErrorKind, Event, Parser, ScanError, StrInput};

use crate::ReadLimits;
use crate::document::DocumentError;

pub(super) struct Events<'a> {
    parser: Parser<'a, StrInput<'a>>,
    text: &'a str,
    limits: &'a ReadLimits,
}

impl<'a> Events<'a> {
    pub(super) fn new(text: &'a str, limits: &'a ReadLimits) -> Self {
        let options = granit_parser::options! { emit_comments: false };
        Self {
            parser: Parser::new_from_str_with_options(text, options),
            text,
            limits,
        }
    }

    pub(super) fn next(&mut self) -> Result<(Event<'a>, Range<usize>), DocumentError> {
        match self.parser.next() {
            Some(Ok((event, span))) => Ok((event, span.byte_range().unwrap_or_default())),
            Some(Err(error)) => Err(self.convert_error(&error)),
            None => Ok((Event::stream_end(), self.text.len()..self.text.len())),
        }
    }

    fn convert_error(&self, error: &ScanError) -> DocumentError {
        let at = error.marker().byte_offset().unwrap_or(self.text.len());
        let at = self.text.floor_char_boundary(at);
        if matches!(error.kind(), ErrorKind::RecursionLimitExceeded) {
            return self.limits.too_deep(at..at);
        }
        let line = self.text[..at].rfind('\n').map_or(0, |end| end + 1);
        let mut starts = iter::once(line).chain(
            self.text[at..]
                .match_indices('\n')
                .map(|(end, _)| at + end + 1),
        );
        let indentation = match error.kind() {
            // The parser reports this error at the value before the line that has the tab.
            ErrorKind::TabInPlainScalar => starts.find_map(|line| self.bad_indentation(line)),
            _ => self.bad_indentation(line),
        };
        if let Some(error) = indentation {
            return error;
        }
        let invalid = DocumentError::new(at..at, format!("invalid YAML: {}", error.info()));
        if self.text.contains(":\u{a0}") {
            return invalid
                .hint("a colon in this file is followed by a no-break space; use a plain one");
        }
        match error.kind() {
            ErrorKind::UnknownAnchor | ErrorKind::MissingAnchorOrAliasName => {
                invalid.hint("quote text that starts with `*` or `&`; an anchor must come before its aliases, in the same document")
            }
            ErrorKind::MappingValueNotAllowed | ErrorKind::InvalidColonPlacement => {
                invalid.hint("check the indentation, and quote text that contains `: `")
            }
            ErrorKind::ExpectedFlowMappingSeparator | ErrorKind::ExpectedFlowSequenceSeparator => {
                invalid.hint("inside `{}` and `[]`, quote text that contains a comma, a brace or a bracket")
            }
            ErrorKind::UnknownQuotedScalarEscape => invalid.hint("backslashes stay as they are inside single quotes"),
            _ => invalid,
        }
    }

    /// Finds a tab or no-break space in a line's indentation. The parser has many different
    /// messages for these, and an editor does not show the character.
    fn bad_indentation(&self, line: usize) -> Option<DocumentError> {
        let (offset, c) = self.text[line..].char_indices().find(|(_, c)| *c != ' ')?;
        let name = match c {
            '\t' => "a tab",
            '\u{a0}' => "a no-break space",
            _ => return None,
        };
        let span = line + offset..line + offset + c.len_utf8();
        Some(
            DocumentError::new(span, format!("invalid YAML: {name} in the indentation"))
                .hint("indent with plain spaces"),
        )
    }
}
