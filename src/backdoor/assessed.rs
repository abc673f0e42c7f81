//! A backdoor whose response is chosen by a closure.

use futures_util::future::BoxFuture;
use mock_asap_proxy::callback::{Callback, CallbackError, CallbackRequest, Decision, EditTask};
use mock_asap_proxy::in_place_if_large;
use mock_asap_rules::Request;

use super::{Assessor, Verdict};
use crate::closure::callback_response;
use crate::{Respond, respond};

pub(super) struct Assessed {
    /// Says where the input is, and how long the delays are.
    pub(super) rule: Box<mock_asap_rules::Backdoor>,
    pub(super) assessor: Assessor,
    pub(super) resolved: Respond,
    pub(super) rejected: Respond,
}

impl Assessed {
    /// Reads the body only if the input is in it, so that other uploads still stream.
    async fn input(
        &self,
        request: &mut CallbackRequest<'_>,
    ) -> Result<Option<String>, CallbackError> {
        let input = &self.rule.input;
        let body = match input.is_in_body() {
            true => request.body().await?,
            false => bytes::Bytes::new(),
        };
        let (head, depth) = (request.head(), request.limits.json_depth);
        Ok(in_place_if_large(body.len(), || {
            input.value_in(
                &Request::new(&head.method, &head.url, &head.headers).with_body(&body, depth),
            )
        }))
    }

    async fn choose_response(&self, verdict: Verdict) -> Respond {
        let (respond, delay) = match verdict {
            Verdict::ResolvedFast => (&self.resolved, self.rule.fast),
            Verdict::ResolvedSlow => (&self.resolved, self.rule.slow),
            Verdict::RejectedFast => (&self.rejected, self.rule.fast),
            Verdict::RejectedSlow => (&self.rejected, self.rule.slow),
            Verdict::RealServer => return respond::forward(),
        };
        tokio::time::sleep(delay).await;
        respond.clone()
    }
}

impl Callback for Assessed {
    fn respond<'a>(
        &'a self,
        _name: &'a str,
        mut request: CallbackRequest<'a>,
    ) -> BoxFuture<'a, Result<Decision, CallbackError>> {
        Box::pin(async move {
            let verdict = match self.input(&mut request).await? {
                Some(input) => (self.assessor)(input).await,
                None => Verdict::RealServer,
            };
            let respond = self.choose_response(verdict).await;
            Ok(Decision::Respond(callback_response(respond)?))
        })
    }

    fn edit<'a>(
        &'a self,
        _name: &'a str,
        _task: EditTask<'a>,
    ) -> BoxFuture<'a, Result<Vec<u8>, CallbackError>> {
        Box::pin(async { Err(CallbackError::NoPeer) })
    }

    fn is_closure(&self) -> bool {
        true
    }
}
