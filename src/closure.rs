//! Runs closures as the proxy's callbacks. They run in the request's task, which catches panics.

use std::path::Path;

use futures_util::future::BoxFuture;
use mock_asap_proxy::callback::{
    Callback, CallbackError, CallbackRequest, CallbackResponse, Decision, EditTask, RequestSnapshot,
};
use mock_asap_proxy::in_place_if_large;
use mock_asap_rules::json::{to_value, write_back};
use serde_json::Value;

use crate::document::{Document, DocumentError, Field};
use crate::error::{BoxError, format_error_chain};
use crate::mocks::print_warning;
use crate::{Request, Respond};

/// A rule refers to a closure by a callback name that starts with this.
pub(crate) const NAME_PREFIX: &str = "closure ";

type AsyncClosure<In, Out> =
    Box<dyn Fn(In) -> BoxFuture<'static, Result<Out, BoxError>> + Send + Sync>;

pub(crate) enum Closure {
    Responder(AsyncClosure<Request, Option<Respond>>),
    Editor(AsyncClosure<Value, Value>),
}

/// Why the response that a closure returned cannot be sent.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ResponseError {
    #[error("it answered with a sequence, which only a stub can have")]
    Sequence,
    #[error("its stream has been sent already; make one for each request")]
    StreamAlreadySent,
    #[error("its response is not valid: {0}")]
    Invalid(DocumentError),
}

impl Callback for Closure {
    fn respond<'a>(
        &'a self,
        _name: &'a str,
        mut callback_request: CallbackRequest<'a>,
    ) -> BoxFuture<'a, Result<Decision, CallbackError>> {
        Box::pin(async move {
            let Self::Responder(responder) = self else {
                return Err(CallbackError::NoPeer);
            };
            let body = callback_request.body().await?;
            let request = Request::new(RequestSnapshot {
                body,
                ..callback_request.head()
            });
            match responder(request).await.map_err(closure_failed)? {
                Some(respond) => Ok(Decision::Respond(callback_response(respond)?)),
                None => Ok(Decision::Pass),
            }
        })
    }

    fn edit<'a>(
        &'a self,
        _name: &'a str,
        task: EditTask<'a>,
    ) -> BoxFuture<'a, Result<Vec<u8>, CallbackError>> {
        Box::pin(async move {
            let Self::Editor(change) = self else {
                return Err(CallbackError::NoPeer);
            };
            let (original, size) = (&task.json, task.json.len());
            let changing = in_place_if_large(size, || {
                to_value(original, task.limits.json_depth).map(change)
            })
            .map_err(|error| CallbackError::Json(error.into()))?;
            let changed = changing.await.map_err(closure_failed)?;
            Ok(in_place_if_large(size, move || {
                write_back(original, &changed)
            }))
        })
    }

    fn is_closure(&self) -> bool {
        true
    }
}

impl From<ResponseError> for CallbackError {
    fn from(error: ResponseError) -> Self {
        Self::Failed(error.into())
    }
}

fn closure_failed(error: BoxError) -> CallbackError {
    CallbackError::Failed(format_error_chain(&*error).into())
}

/// Validates the response that a closure returned, and converts it for the proxy.
pub(crate) fn callback_response(respond: Respond) -> Result<Box<CallbackResponse>, ResponseError> {
    if respond.document.is_list() {
        return Err(ResponseError::Sequence);
    }
    Ok(Box::new(CallbackResponse {
        attachments: respond.attachments(),
        stream: (respond.stream)
            .map(|stream| stream.take().ok_or(ResponseError::StreamAlreadySent))
            .transpose()?,
        respond: (respond.document)
            .read(|node| {
                let respond = mock_asap_rules::Respond::read(node, Path::new("."))?;
                for warning in mock_asap_rules::lint_response(node, &respond) {
                    print_warning(&format!("a closure's response: {warning}"));
                }
                Ok(respond)
            })
            .map_err(ResponseError::Invalid)?,
    }))
}

/// The name of a peer's callback. A name that could collide with a closure's is an error.
pub(crate) fn peer_callback_name(name: String) -> Document {
    let mut document = name.clone().into_document();
    if name.starts_with(NAME_PREFIX) {
        document.fail(DocumentError::ReservedCallbackName {
            name,
            prefix: NAME_PREFIX,
        });
    }
    document
}
