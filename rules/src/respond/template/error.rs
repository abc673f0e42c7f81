//! Why a template is refused at load, and why one fails on a request.

use std::ops::Range;

use http::HeaderName;
use minijinja::ErrorKind;

use super::engine::MAX_FUEL;
use super::variables::{REQUEST_FIELDS, VARIABLES};
use crate::document::{DocumentError, quote};

/// Why a response's templates failed on a request.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum RenderError {
    /// The body's template failed.
    #[error("in the body: {0}")]
    Body(TemplateError),
    /// The template of the file's path failed.
    #[error("in the file's path: {0}")]
    FileName(TemplateError),
    /// This header's template failed.
    #[error("in the header `{0}`: {1}")]
    Header(HeaderName, TemplateError),
}

/// Why one template failed on a request.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum TemplateError {
    /// Evaluating it failed.
    #[error(transparent)]
    Engine(#[from] EngineError),
    /// The output has more bytes than this limit.
    #[error("more output than the limit of {0} bytes")]
    OutputTooLarge(usize),
    /// A value is nested deeper than the first limit, or has more items than the second.
    #[error("a value is past the limit of {0} levels or {1} items")]
    ValueTooLarge(usize, usize),
    /// JSON has no form for the value that prints as this text, such as `inf`.
    #[error("JSON cannot represent {0}")]
    NotJson(String),
    /// A map's key has no form as a JSON key.
    #[error("a list or a map cannot be a key in JSON")]
    InvalidKey,
    /// The output is not valid in a header.
    #[error("a header value cannot contain a line break or a control character")]
    InvalidHeaderValue,
}

/// An error from minijinja. `line` is the line of the template, counted from 1.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum EngineError {
    /// The response's templates did more work than the limit.
    #[error("more work than the limit of {MAX_FUEL} steps{}", in_line(*line))]
    OutOfFuel {
        /// Where the fuel ran out.
        line: Option<usize>,
    },
    /// A syntax error, or an operation that failed.
    #[error("{message}{}", in_line(*line))]
    Other {
        /// minijinja's own words.
        message: String,
        /// Where it is.
        line: Option<usize>,
    },
}

/// Why a template is refused at load. A `usize` is the limit that it is past.
#[derive(Debug, thiserror::Error)]
pub(super) enum CompileError {
    #[error(transparent)]
    Syntax(#[from] EngineError),
    #[error("a tag has more than the limit of {0} words and signs")]
    TooManyTokens(usize),
    #[error("more than the limit of {0} `elif`s")]
    TooManyElifs(usize),
    #[error("more than the limit of {0} filters, lists and maps")]
    TooManyNestings(usize),
    #[error("unknown variable {}", quote(.0))]
    UnknownVariable(String),
    #[error("`request` has no {}", quote(.0))]
    UnknownRequestField(String),
    #[error("unknown filter {}", quote(.0))]
    UnknownFilter(String),
    #[error("unknown test {}", quote(.0))]
    UnknownTest(String),
    /// With the functions that exist.
    #[error("unknown function {}", quote(.0))]
    UnknownFunction(String, Vec<String>),
    #[error("unknown method {}", quote(.0))]
    UnknownMethod(String),
    #[error("`{0}` is a function")]
    UncalledFunction(String),

    #[error("a loop cannot be recursive")]
    RecursiveLoop,
    #[error(
        "a `set` or `filter` block cannot be escaped as JSON or CSV; write `{{% set name = a ~ b %}}`"
    )]
    CapturedText,
}

impl CompileError {
    /// The error for a template at `span` of its rule file.
    pub(super) fn at(&self, span: &Range<usize>) -> DocumentError {
        let invalid = DocumentError::new(span.clone(), format!("bad template: {self}"));
        let hint = match self {
            Self::UnknownVariable(_) => format!(
                "there are `{}`; write a name with a dash as `request.headers['x-id']`",
                VARIABLES.join("`, `")
            ),
            Self::UnknownRequestField(_) => format!("there are `{}`", REQUEST_FIELDS.join("`, `")),
            Self::UnknownFunction(_, known) => format!("there are `{}`", known.join("`, `")),
            Self::UnknownMethod(_) => "values have filters, as in `name | upper`".to_owned(),
            Self::UncalledFunction(name) => format!("write `{name}()`"),
            _ => return invalid,
        };
        invalid.hint(hint)
    }
}

impl From<minijinja::Error> for EngineError {
    fn from(error: minijinja::Error) -> Self {
        let line = error.line();
        let message = match (error.kind(), error.detail()) {
            (ErrorKind::OutOfFuel, _) => return Self::OutOfFuel { line },
            (_, Some(detail)) => detail.to_owned(),
            (kind, None) => kind.to_string(),
        };
        Self::Other { message, line }
    }
}

/// Most templates have one line, so the first is not named.
fn in_line(line: Option<usize>) -> String {
    match line {
        Some(line @ 2..) => format!(", in line {line} of the template"),
        _ => String::new(),
    }
}
