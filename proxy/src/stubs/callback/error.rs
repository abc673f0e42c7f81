use std::error::Error;

use mock_asap_rules::json::EditError;

use crate::config::Limits;
use crate::error::{ErrorKind, ProxyError};

/// Why a callback gave no result.
#[derive(Debug, thiserror::Error)]
pub enum CallbackError {
    /// It returned an error, or something that cannot be used.
    #[error("{0}")]
    Failed(Box<dyn Error + Send + Sync>),
    /// It panicked, with this message.
    #[error("it panicked: {0}")]
    Panicked(String),
    /// Its response is another `callback`.
    #[error("it answered with another callback")]
    Nested,
    /// No peer serves it.
    #[error("no peer of /__mock/callbacks serves that name, or it has gone")]
    NoPeer,
    /// Its peer did not answer in time.
    #[error("it did not answer in time")]
    Timeout,
    /// The JSON to edit is not JSON, or is past a limit.
    #[error("{0}")]
    Json(EditError),
    /// The request's body could not be read.
    #[error("{0}")]
    Body(ProxyError),
}

impl CallbackError {
    /// The error for the client. `callback` is how the message names the callback.
    pub(crate) fn into_proxy_error(self, callback: &str, limits: &Limits) -> ProxyError {
        match self {
            Self::Failed(_) | Self::Panicked(_) | Self::Nested | Self::Json(_) => {
                ErrorKind::CallbackFailed.with_message(format!("{callback} failed: {self}"))
            }
            Self::NoPeer => ErrorKind::CallbackLost
                .with_message(format!("{callback} has nobody to serve it: {self}")),
            Self::Timeout => ErrorKind::CallbackTimeout.with_message(format!(
                "{callback} did not answer within {:?} (--callback-timeout)",
                limits.callback_timeout
            )),
            Self::Body(error) => error,
        }
    }
}
