//! Why a text cannot be read as XML.

use crate::explain::printable;

/// Its message has the place and the cause.
#[derive(Clone, Debug, thiserror::Error)]
#[error("not XML: {cause}{}", .line.map(|line| format!(", in line {line}")).unwrap_or_default())]
pub(crate) struct XmlError {
    pub(super) cause: Cause,
    pub(super) line: Option<usize>,
}

#[derive(Clone, Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error("it does not start with `<`")]
    NoMarkup,
    #[error("it has a control character")]
    ControlCharacter,
    #[error("its encoding `{}` is not known", printable(.0))]
    UnknownEncoding(String),
    #[error("{}", printable(.0))]
    Syntax(#[from] quick_xml::Error),
    #[error("`{}` is not a name", printable(.0))]
    BadName(String),
    #[error("an attribute has a bare `<` or `&`")]
    BadAttribute,
    #[error("the prefix `{}` is not declared", printable(.0))]
    UnknownPrefix(String),
    #[error("`&{};` is not declared in it, and nothing external is read", printable(.0))]
    UnknownEntity(String),
    #[error("`<{}>` is never closed", printable(.0))]
    Unclosed(String),
    #[error("it has no element")]
    NoElement,
    #[error("there is content outside its root element")]
    OutsideRoot,
    #[error("it is past the limit of {0} {1}")]
    Limit(usize, &'static str),
}

impl XmlError {
    /// For a body that is known to be something else.
    pub(crate) fn no_markup() -> Self {
        Cause::NoMarkup.into()
    }
}

impl From<Cause> for XmlError {
    fn from(cause: Cause) -> Self {
        Self { cause, line: None }
    }
}
