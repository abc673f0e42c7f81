use mock_asap_rules::json::EditError;

use crate::config::Limits;
use crate::failure::{Cause, Failure};
use crate::respond::Plan;

/// Why a callback gave no reply. Each text reads on from "the callback NAME".
pub enum CallbackError {
    /// It failed, panicked or rejected, with this message.
    Failed(String),
    /// Its peer is gone.
    Lost,
    /// Its peer said nothing in time.
    Silent,
    /// The JSON to edit is not JSON, or is past a limit.
    Json(EditError),
    /// The request's body could not be read.
    Refused(Refusal),
}

/// The proxy's reason for not reading a body.
pub struct Refusal(pub(super) Failure);

impl CallbackError {
    /// How messages name a callback.
    pub(crate) fn subject(name: &str, plan: &Plan<'_>) -> String {
        let stub = plan.stub;
        match plan.own_callback(name).is_some_and(|own| own.is_closure()) {
            true => format!("the closure of {stub}"),
            false => format!("the callback {name:?} of {stub}"),
        }
    }

    pub(crate) fn into_failure(self, name: &str, plan: &Plan<'_>, limits: &Limits) -> Failure {
        let subject = Self::subject(name, plan);
        match self {
            Self::Failed(why) => Cause::CallbackFailed.because(format!("{subject} failed: {why}")),
            Self::Json(why) => Cause::CallbackFailed.because(format!("{subject} failed: {why}")),
            Self::Lost => Cause::CallbackLost.because(format!("{subject} has nobody to serve it: no peer of /__mock/callbacks serves that name, or it has gone")),
            Self::Silent => Cause::CallbackSilent.because(format!("{subject} did not answer within {:?} (--callback-timeout)", limits.callback_timeout)),
            Self::Refused(Refusal(failure)) => failure,
        }
    }
}
