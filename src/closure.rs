//! Closures as the proxy's callbacks. They run in the request's own task, which catches panics.

use std::path::Path;

use futures_util::future::BoxFuture;
use mock_asap_proxy::callback::{
    Callback, CallbackError, Chosen, EditTask, Question, Reply, Snapshot,
};
use mock_asap_proxy::in_place_if_large;
use mock_asap_rules::json::{to_value, write_back};
use serde_json::Value;

use crate::document::{Document, Field};
use crate::{Request, Respond};

/// How the name that a rule calls a closure by starts.
pub(crate) const NAME_PREFIX: &str = "closure ";

type Boxed<In, Out> = Box<dyn Fn(In) -> BoxFuture<'static, Result<Out, String>> + Send + Sync>;

pub(crate) enum Closure {
    Responder(Boxed<Request, Option<Respond>>),
    Editor(Boxed<Value, Value>),
}

impl Callback for Closure {
    fn respond<'a>(
        &'a self,
        _name: &'a str,
        mut question: Question<'a>,
    ) -> BoxFuture<'a, Result<Reply, CallbackError>> {
        Box::pin(async move {
            let Self::Responder(answer) = self else {
                return Err(CallbackError::Lost);
            };
            let body = question.body().await?;
            let request = Request::new(Snapshot {
                body,
                ..question.head()
            });
            match answer(request).await.map_err(CallbackError::Failed)? {
                Some(respond) => chosen(respond)
                    .map(Reply::Respond)
                    .map_err(CallbackError::Failed),
                None => Ok(Reply::Pass),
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
                return Err(CallbackError::Lost);
            };
            let (original, size) = (&task.json, task.json.len());
            let changing = in_place_if_large(size, || {
                to_value(original, task.limits.json_depth).map(change)
            })
            .map_err(|error| CallbackError::Json(error.into()))?;
            let changed = changing.await.map_err(CallbackError::Failed)?;
            Ok(in_place_if_large(size, move || {
                write_back(original, &changed)
            }))
        })
    }

    fn is_closure(&self) -> bool {
        true
    }
}

pub(crate) fn chosen(respond: Respond) -> Result<Box<Chosen>, String> {
    if respond.document.is_list() {
        return Err("it answered with a sequence, which only a stub can have".into());
    }
    Ok(Box::new(Chosen {
        attachments: respond.attachments(),
        stream: respond.stream.map(|stream| stream.take()).transpose()?,
        respond: (respond.document)
            .read(|node| mock_asap_rules::Respond::read(node, Path::new(".")))
            .map_err(|why| format!("its response is not valid: {why}"))?,
    }))
}

/// The name of a peer's callback, which must not be taken for that of a closure beside it.
pub(crate) fn peer_name(name: String) -> Document {
    let mut document = name.clone().into_document();
    if name.starts_with(NAME_PREFIX) {
        document.refuse(format!(
            "a callback cannot be named {name:?}, as names that start with {NAME_PREFIX:?} are those of closures"
        ));
    }
    document
}
