//! Asks a peer on behalf of a request.

use std::collections::HashMap;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use mock_asap_proxy::callback::{
    Attachments, Callback, CallbackError, Chosen, EditTask, Question, Reply,
};
use mock_asap_proxy::{FileAccess, in_place_if_large};
use mock_asap_rules::json::{EditError, Json};
use mock_asap_rules::{Respond, Source, Transform};
use parking_lot::RwLock;
use tokio::sync::oneshot;
use tokio::time::{Instant, timeout_at};

use super::calls::{Calls, Decision, Stage, Ticket};
use super::outgoing::Outgoing;

/// The test code at the other end of one socket.
pub(super) struct Peer {
    pub(super) calls: Arc<Calls>,
    /// The names that it serves, and whether it screens the preflights of each.
    pub(super) names: RwLock<HashMap<String, bool>>,
    /// What its answers may read.
    pub(super) files: FileAccess,
}

/// Takes the edits in a peer's own `respond` back to it, and keeps that call open for them.
struct FollowUp(Ticket);

type Answered<T> = oneshot::Receiver<Result<Option<T>, String>>;

impl Callback for Peer {
    fn respond<'a>(
        &'a self,
        name: &'a str,
        question: Question<'a>,
    ) -> BoxFuture<'a, Result<Reply, CallbackError>> {
        Box::pin(self.ask(name, question))
    }

    fn edit<'a>(
        &'a self,
        name: &'a str,
        task: EditTask<'a>,
    ) -> BoxFuture<'a, Result<Vec<u8>, CallbackError>> {
        Box::pin(edit(&self.calls, None, name, task))
    }

    fn screens_preflights(&self, name: &str) -> bool {
        self.names.read().get(name) == Some(&true)
    }
}

impl Callback for FollowUp {
    fn respond<'a>(
        &'a self,
        _: &'a str,
        _: Question<'a>,
    ) -> BoxFuture<'a, Result<Reply, CallbackError>> {
        Box::pin(async { Err(CallbackError::Failed("it only edits JSON".into())) })
    }

    fn edit<'a>(
        &'a self,
        name: &'a str,
        task: EditTask<'a>,
    ) -> BoxFuture<'a, Result<Vec<u8>, CallbackError>> {
        Box::pin(edit(&self.0.calls, Some(self.0.id), name, task))
    }
}

impl Peer {
    async fn ask(&self, name: &str, mut question: Question<'_>) -> Result<Reply, CallbackError> {
        let patience = question.limits().callback_timeout;
        let mut deadline = Instant::now() + patience;
        let ((read, wants_body), (answer, answered)) = (oneshot::channel(), oneshot::channel());
        let (head, scope) = (question.head(), question.scope_id().map(str::to_owned));
        let (stub, has_body, preflight) = (
            question.stub_id(),
            question.has_body(),
            question.is_preflight(),
        );
        let request = |id| {
            let (stub, scope, head) = (stub.to_string(), scope.as_deref(), (&head).into());
            Outgoing::Request {
                id,
                name,
                stub,
                scope,
                head,
                has_body,
                preflight,
            }
            .to_text()
        };
        let stage = Stage::Asked {
            read: Some(read),
            answer,
        };
        let ticket = by(deadline, self.calls.open(stage, request)).await?;

        let deciding = async {
            // Any answer drops `read`, which ends this wait too.
            if by(deadline, async { Ok(wants_body.await.is_ok()) }).await? {
                let body = read_body(&ticket, &mut question).await?;
                // The time of the upload is the client's, not the peer's.
                deadline = Instant::now() + patience;
                by(deadline, ticket.send(body)).await?;
            }
            by(deadline, receive(answered)).await
        };
        let decision = deciding.await.inspect_err(|error| ticket.give_up(error))?;
        Ok(decision.map_or(Reply::Pass, |decision| self.choose(decision, ticket)))
    }

    fn choose(&self, Decision { respond, stream }: Decision, ticket: Ticket) -> Reply {
        let mut attachments = Attachments::from(self.files.clone());
        let stream = match stream {
            Some(pipe) => Some(pipe.into_body(ticket)),
            None => {
                let follow_up: Arc<dyn Callback> = Arc::new(FollowUp(ticket));
                let editors = respond
                    .with_nested()
                    .flat_map(edit_names)
                    .map(|name| (name.clone(), follow_up.clone()));
                attachments.callbacks.extend(editors);
                None
            }
        };
        Reply::Respond(Box::new(Chosen {
            respond: *respond,
            attachments,
            stream,
        }))
    }
}

/// The `body` message.
async fn read_body(ticket: &Ticket, question: &mut Question<'_>) -> Result<String, CallbackError> {
    let body = tokio::select! {
        biased;
        body = question.body() => body?,
        () = ticket.calls.outbox.closed() => return Err(CallbackError::Lost),
    };
    Ok(in_place_if_large(body.len(), || {
        Outgoing::Body {
            id: ticket.id,
            content: body[..].into(),
        }
        .to_text()
    }))
}

fn edit_names(respond: &Respond) -> impl Iterator<Item = &String> {
    let edits = match &respond.source {
        Source::Forward(rule) => [rule.request_edit.as_ref(), rule.response_edit.as_ref()],
        _ => [None, None],
    };
    edits.into_iter().filter_map(|edit| match edit? {
        Transform::Callback(name) => Some(name),
        Transform::Declared(_) => None,
    })
}

async fn edit(
    calls: &Arc<Calls>,
    parent: Option<u64>,
    name: &str,
    task: EditTask<'_>,
) -> Result<Vec<u8>, CallbackError> {
    let json =
        in_place_if_large(task.json.len(), || json_text(&task)).map_err(CallbackError::Json)?;
    let deadline = Instant::now() + task.limits.callback_timeout;
    let first = |id| {
        let (message, head) = (task.message, task.request.into());
        let edit = Outgoing::Edit {
            id,
            name,
            parent,
            message,
            head,
            json,
        };
        in_place_if_large(json.len(), || edit.to_text())
    };
    let (answer, answered) = oneshot::channel();
    let ticket = by(deadline, calls.open(Stage::Editing(answer), first)).await?;
    let edited = by(deadline, receive(answered))
        .await
        .inspect_err(|error| ticket.give_up(error))?;
    Ok(edited.map_or_else(|| json.into(), String::into_bytes))
}

/// The body as text that any JSON parser takes, which a byte-order mark would prevent.
fn json_text<'a>(task: &'a EditTask<'_>) -> Result<&'a str, EditError> {
    Json::parse(&task.json, task.limits.json_depth)?;
    let text = str::from_utf8(&task.json).map_err(|error| EditError::NotJson(error.to_string()))?;
    Ok(text.trim_start_matches('\u{feff}'))
}

async fn receive<T>(answered: Answered<T>) -> Result<Option<T>, CallbackError> {
    let answer = answered.await.map_err(|_| CallbackError::Lost)?;
    answer.map_err(CallbackError::Failed)
}

async fn by<T>(
    deadline: Instant,
    work: impl Future<Output = Result<T, CallbackError>>,
) -> Result<T, CallbackError> {
    timeout_at(deadline, work)
        .await
        .unwrap_or(Err(CallbackError::Silent))
}
