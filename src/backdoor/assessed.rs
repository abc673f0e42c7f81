//! A backdoor whose input a closure judges.

use futures_util::future::BoxFuture;
use mock_asap_proxy::callback::{Callback, CallbackError, EditTask, Question, Reply};
use mock_asap_proxy::in_place_if_large;
use mock_asap_rules::Request;

use super::{Assessor, Verdict};
use crate::closure::chosen;
use crate::{Respond, respond};

pub(super) struct Assessed {
    /// Has the input and the waits.
    pub(super) rule: Box<mock_asap_rules::Backdoor>,
    pub(super) assessor: Assessor,
    pub(super) resolved: Respond,
    pub(super) rejected: Respond,
}

impl Assessed {
    /// The body is read only if the input is in it, so that other uploads stream.
    async fn input(&self, question: &mut Question<'_>) -> Result<Option<String>, CallbackError> {
        let input = &self.rule.input;
        let body = match input.is_in_body() {
            true => question.body().await?,
            false => bytes::Bytes::new(),
        };
        let (head, depth) = (question.head(), question.limits().json_depth);
        Ok(in_place_if_large(body.len(), || {
            input.of(&Request::new(&head.method, &head.url, &head.headers).with_body(&body, depth))
        }))
    }

    async fn answer(&self, verdict: Verdict) -> Respond {
        let (answer, wait) = match verdict {
            Verdict::ResolvedFast => (&self.resolved, self.rule.fast),
            Verdict::ResolvedSlow => (&self.resolved, self.rule.slow),
            Verdict::RejectedFast => (&self.rejected, self.rule.fast),
            Verdict::RejectedSlow => (&self.rejected, self.rule.slow),
            Verdict::RealServer => return respond::forward(),
        };
        tokio::time::sleep(wait).await;
        answer.clone()
    }
}

impl Callback for Assessed {
    fn respond<'a>(
        &'a self,
        _name: &'a str,
        mut question: Question<'a>,
    ) -> BoxFuture<'a, Result<Reply, CallbackError>> {
        Box::pin(async move {
            let verdict = match self.input(&mut question).await? {
                Some(input) => (self.assessor)(input).await,
                None => Verdict::RealServer,
            };
            chosen(self.answer(verdict).await)
                .map(Reply::Respond)
                .map_err(CallbackError::Failed)
        })
    }

    fn edit<'a>(
        &'a self,
        _name: &'a str,
        _task: EditTask<'a>,
    ) -> BoxFuture<'a, Result<Vec<u8>, CallbackError>> {
        Box::pin(async { Err(CallbackError::Lost) })
    }

    fn is_closure(&self) -> bool {
        true
    }
}
