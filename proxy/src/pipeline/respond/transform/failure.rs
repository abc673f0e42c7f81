//! Why an edit was skipped or has failed, in the user's words.

use mock_asap_rules::TextEditError;
use mock_asap_rules::json::EditError;

use crate::body::CodingError;
use crate::config::ByteSize;
use crate::error::ProxyError;

/// Why a message was not edited.
pub(super) enum Unedited {
    Skipped(Skipped),
    Failed(ProxyError),
}

/// Why a message is passed on as it is.
#[derive(Debug, thiserror::Error)]
pub(super) enum Skipped {
    #[error("it has no body")]
    NoBody,
    #[error("it is only a part")]
    PartialContent,
    #[error("it is {actual}, not {wanted}")]
    MediaType {
        actual: String,
        wanted: &'static str,
    },
    #[error("its body is not {0}")]
    Content(&'static str),
    #[error("its body is not JSON: {0}")]
    InvalidJson(String),
    #[error("it is a stream, which a callback cannot edit")]
    Stream,
    #[error("`replace` found nothing in it")]
    NoMatch,
    #[error("it reports an error, and the edit does not fit it: {0}")]
    Misfit(EditError),
    #[error(transparent)]
    Undecodable(CodingError),
}

impl From<Skipped> for Unedited {
    fn from(reason: Skipped) -> Self {
        Self::Skipped(reason)
    }
}

impl From<ProxyError> for Unedited {
    fn from(error: ProxyError) -> Self {
        Self::Failed(error)
    }
}

pub(super) fn of_json(error: &EditError) -> String {
    match error {
        EditError::TooLarge { limit } => grew_past(*limit),
        EditError::TooSlow { limit } => {
            format!("the jq program ran past the limit of {limit:?} (--jq-timeout)")
        }
        EditError::TooDeep { .. } => format!("{error} (--max-json-depth)"),
        _ => error.to_string(),
    }
}

pub(super) fn of_text(error: &TextEditError) -> String {
    match error {
        TextEditError::TooLarge(limit) => grew_past(*limit),
        _ => error.to_string(),
    }
}

fn grew_past(limit: usize) -> String {
    format!(
        "it grew past the limit of {} (--max-body-size)",
        ByteSize(limit)
    )
}
