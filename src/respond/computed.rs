//! Responses that test code computes.

use std::future::ready;
use std::sync::Arc;

use futures_util::FutureExt;

use self::sealed::Sealed;
use super::Respond;
use crate::closure::{Closure, peer_callback_name};
use crate::{BoxError, Request};

/// The response that the closure returns: a [`Respond`], or an `Option` or a `Result` of one.
///
/// `None` treats the request as if no stub had matched. An error or a panic gives a 500, and fails
/// the next verification. The closure runs on one of the proxy's threads, so it should not block.
///
/// ```
/// # use mock_asap::{json, respond};
/// let user = respond::with(|request| respond::json(json!({"id": request.param("id")})));
/// let only_in_debug = respond::with(|request| request.header("x-debug").map(respond::text));
/// ```
pub fn with<R: Reply>(answer: impl Fn(&Request) -> R + Send + Sync + 'static) -> Respond {
    with_async(move |request| ready(answer(&request).into_reply()))
}

/// Like [`with`], but the error type is fixed, so that `?` needs no type annotation.
pub fn try_with<R: Reply>(
    answer: impl Fn(&Request) -> Result<R, BoxError> + Send + Sync + 'static,
) -> Respond {
    with(answer)
}

/// Like [`with`], for a closure that awaits. It runs on the proxy's own tokio runtime.
pub fn with_async<F>(answer: impl Fn(Request) -> F + Send + Sync + 'static) -> Respond
where
    F: Future<Output: Reply> + Send + 'static,
{
    let closure = Closure::Responder(Box::new(move |request| {
        answer(request)
            .map(|returned| returned.into_reply())
            .boxed()
    }));
    Respond::from_closure(Arc::new(closure))
}

/// The response of the control API peer that serves this callback name. The name cannot start with
/// `"closure "`.
pub fn callback(name: impl Into<String>) -> Respond {
    Respond::of("callback", peer_callback_name(name.into()))
}

/// What the closure of [`with`] may return: a [`Respond`], an `Option` of one, or a `Result` of
/// either. It cannot be implemented for other types.
pub trait Reply: Sealed {}

impl Reply for Respond {}
impl Reply for Option<Respond> {}
impl<R: Reply, E: Into<BoxError>> Reply for Result<R, E> {}

mod sealed {
    use crate::{BoxError, Respond};

    pub trait Sealed {
        /// The response, or `None` to treat the request as unmatched.
        fn into_reply(self) -> Result<Option<Respond>, BoxError>;
    }

    impl Sealed for Respond {
        fn into_reply(self) -> Result<Option<Respond>, BoxError> {
            Ok(Some(self))
        }
    }

    impl Sealed for Option<Respond> {
        fn into_reply(self) -> Result<Option<Respond>, BoxError> {
            Ok(self)
        }
    }

    impl<R: Sealed, E: Into<BoxError>> Sealed for Result<R, E> {
        fn into_reply(self) -> Result<Option<Respond>, BoxError> {
            self.map_err(Into::into)?.into_reply()
        }
    }
}
