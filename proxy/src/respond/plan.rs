use std::sync::Arc;

use mock_asap_rules::{Respond, State};

use crate::callback::{Attachments, Callback};
use crate::failure::{Cause, Failure};
use crate::matching::Hit;
use crate::table::Mounted;
use crate::usage::Usage;

/// One `respond` to follow: a stub's own, or one that its callback or backdoor chose.
#[derive(Clone, Copy)]
pub(crate) struct Plan<'a> {
    pub(crate) stub: &'a Mounted,
    pub(crate) usage: &'a Usage,
    /// How many hits the stub had before this one.
    pub(crate) number: u64,
    /// The state as this hit left it, if the match read or changed it.
    pub(crate) state: Option<&'a Arc<State>>,
    pub(crate) respond: &'a Respond,
    pub(crate) attachments: &'a Attachments,
    /// How many choices lie between the stub and this `respond`.
    pub(crate) depth: u8,
    /// Whether it, and each of those, leaves automatic CORS on.
    pub(crate) cors: bool,
}

impl<'a> Plan<'a> {
    pub(crate) fn of(hit: &'a Hit) -> Self {
        let Hit {
            stub,
            usage,
            number,
            state,
        } = hit;
        let respond = stub.stub.response(*number);
        Self {
            stub,
            usage,
            number: *number,
            state: state.as_ref(),
            respond,
            cors: respond.cors,
            attachments: &stub.attachments,
            depth: 0,
        }
    }

    /// The callback of this name that came with the `respond`.
    pub(crate) fn own_callback(&self, name: &str) -> Option<&Arc<dyn Callback>> {
        let mut own = self.attachments.callbacks.iter();
        own.find_map(|(served, callback)| (served == name).then_some(callback))
    }

    /// Waits for `work`, unless the stub is removed or its scope reset first.
    pub(crate) async fn unless_over<T>(&self, work: impl Future<Output = T>) -> Result<T, Failure> {
        let done = self.usage.while_in_force(work).await;
        done.ok_or_else(|| self.withdrawn())
    }

    pub(crate) fn withdrawn(&self) -> Failure {
        Cause::Withdrawn.because(format!(
            "{} was removed or reset while the request waited for it",
            self.stub
        ))
    }
}
