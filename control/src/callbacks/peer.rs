//! Implements callbacks by sending each request or edit to a peer.

use std::collections::HashMap;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use mock_asap_proxy::callback::{
    Attachments, Callback, CallbackError, CallbackRequest, CallbackResponse, Decision, EditTask,
};
use mock_asap_proxy::{FileAccess, in_place_if_large};
use mock_asap_rules::json::{EditError, Json};
use mock_asap_rules::{Respond, Source, Transform};
use parking_lot::RwLock;
use tokio::sync::oneshot;
use tokio::time::{Instant, timeout_at};

use super::calls::{CallGuard, Calls, PeerResponse, Stage};
use super::error::CallError;
use super::outgoing::Outgoing;

/// The test code at the other end of one socket.
pub(super) struct Peer {
    pub(super) calls: Arc<Calls>,
    /// The callback names that it serves, and for each whether it wants CORS preflight requests.
    pub(super) names: RwLock<HashMap<String, bool>>,
    /// The files that its responses may read.
    pub(super) files: FileAccess,
}

/// Sends the edits that a peer's own response asks for back to that peer. It keeps the original
/// call open until they are done.
struct FollowUpEditor(CallGuard);

type ResultReceiver<T> = oneshot::Receiver<Result<Option<T>, CallError>>;

impl Callback for Peer {
    fn respond<'a>(
        &'a self,
        name: &'a str,
        request: CallbackRequest<'a>,
    ) -> BoxFuture<'a, Result<Decision, CallbackError>> {
        Box::pin(self.request_response(name, request))
    }

    fn edit<'a>(
        &'a self,
        name: &'a str,
        task: EditTask<'a>,
    ) -> BoxFuture<'a, Result<Vec<u8>, CallbackError>> {
        Box::pin(edit(&self.calls, None, name, task))
    }

    fn handles_preflights(&self, name: &str) -> bool {
        self.names.read().get(name) == Some(&true)
    }
}

impl Callback for FollowUpEditor {
    fn respond<'a>(
        &'a self,
        _: &'a str,
        _: CallbackRequest<'a>,
    ) -> BoxFuture<'a, Result<Decision, CallbackError>> {
        Box::pin(async { Err(CallError::EditOnly.into()) })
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
    async fn request_response(
        &self,
        name: &str,
        mut request: CallbackRequest<'_>,
    ) -> Result<Decision, CallbackError> {
        let timeout = request.limits.callback_timeout;
        let mut deadline = Instant::now() + timeout;
        let ((read, wants_body), (sender, receiver)) = (oneshot::channel(), oneshot::channel());
        let (head, scope) = (request.head(), request.scope_id.map(str::to_owned));
        let (stub, has_body, preflight) =
            (request.stub_id, request.has_body(), request.is_preflight());
        let request_message = |id| {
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
        let stage = Stage::AwaitingResponse {
            read: Some(read),
            sender,
        };
        let guard = with_deadline(deadline, self.calls.open(stage, request_message)).await?;

        let awaiting_response = async {
            // A response drops `read`, so this wait also ends if the peer never asks for the body.
            if with_deadline(deadline, async { Ok(wants_body.await.is_ok()) }).await? {
                let body = read_body(&guard, &mut request).await?;
                // Restart the timeout, so that a slow upload does not count against the peer.
                deadline = Instant::now() + timeout;
                with_deadline(deadline, guard.send(body)).await?;
            }
            with_deadline(deadline, receive(receiver)).await
        };
        let response = awaiting_response
            .await
            .inspect_err(|error| guard.abort(error))?;
        Ok(response.map_or(Decision::Pass, |response| {
            self.build_response(response, guard)
        }))
    }

    fn build_response(
        &self,
        PeerResponse { respond, stream }: PeerResponse,
        guard: CallGuard,
    ) -> Decision {
        let mut attachments = Attachments::from(self.files.clone());
        let stream = match stream {
            Some(pipe) => Some(pipe.into_body(guard)),
            None => {
                let follow_up: Arc<dyn Callback> = Arc::new(FollowUpEditor(guard));
                let editors = respond
                    .with_nested()
                    .flat_map(edit_names)
                    .map(|name| (name.clone(), follow_up.clone()));
                attachments.callbacks.extend(editors);
                None
            }
        };
        Decision::Respond(Box::new(CallbackResponse {
            respond: *respond,
            attachments,
            stream,
        }))
    }
}

/// Reads the request's body, and builds the `body` message.
async fn read_body(
    guard: &CallGuard,
    request: &mut CallbackRequest<'_>,
) -> Result<String, CallbackError> {
    let body = tokio::select! {
        biased;
        body = request.body() => body?,
        () = guard.calls.outbox.closed() => return Err(CallbackError::NoPeer),
    };
    Ok(in_place_if_large(body.len(), || {
        Outgoing::Body {
            id: guard.id,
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
        Transform::Declared(_) | Transform::Text(_) => None,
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
    let first_message = |id| {
        let (message, head) = (task.side.as_str(), task.request.into());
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
    let (sender, receiver) = oneshot::channel();
    let guard = with_deadline(
        deadline,
        calls.open(Stage::AwaitingEdit(sender), first_message),
    )
    .await?;
    let edited = with_deadline(deadline, receive(receiver))
        .await
        .inspect_err(|error| guard.abort(error))?;
    Ok(edited.map_or_else(|| json.into(), String::into_bytes))
}

/// Validates the body as JSON, and strips any byte-order mark, which some JSON parsers reject.
fn json_text<'a>(task: &'a EditTask<'_>) -> Result<&'a str, EditError> {
    Json::parse(&task.json, task.limits.json_depth)?;
    let text = str::from_utf8(&task.json).map_err(|error| EditError::NotJson(error.to_string()))?;
    Ok(text.trim_start_matches('\u{feff}'))
}

async fn receive<T>(receiver: ResultReceiver<T>) -> Result<Option<T>, CallbackError> {
    Ok(receiver.await.map_err(|_| CallbackError::NoPeer)??)
}

async fn with_deadline<T>(
    deadline: Instant,
    work: impl Future<Output = Result<T, CallbackError>>,
) -> Result<T, CallbackError> {
    timeout_at(deadline, work)
        .await
        .unwrap_or(Err(CallbackError::Timeout))
}
