//! Sends requests to real servers.

mod attempt;
mod descriptors;
mod destination;
mod dial;
mod lookup;
mod pool;
mod scouts;
mod tls;
mod via_proxy;

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use http::{Response, request};
use rustls::crypto::CryptoProvider;

use self::attempt::Attempt;
pub(crate) use self::destination::{Destination, Offer};
pub(crate) use self::dial::dial;
pub(crate) use self::lookup::{addresses_without_dns, look_up};
use self::pool::Pool;
use self::scouts::Scouts;
use crate::body::{Body, Replay};
use crate::failure::{Cause, Failure};
use crate::http1::OriginalHead;
use crate::interim::InterimRelay;
use crate::proxy::Proxy;

/// How many pooled connections may turn out to be dead before a request gives up.
const MOST_STALE: u32 = 3;
const RETRY_PAUSE: Duration = Duration::from_millis(100);

/// A proxy's connections to real servers.
pub(crate) struct Upstream {
    pool: Arc<Pool>,
    scouts: Scouts,
    tls: tls::Connector,
    owners: AtomicU64,
}

/// A request for a real server.
pub(crate) struct Outbound {
    pub(crate) destination: Destination,
    /// With a `Host` field, and a path for a target.
    pub(crate) head: request::Parts,
    /// The head as an HTTP/1 client sent it.
    pub(crate) original: Option<OriginalHead>,
    pub(crate) body: Replay,
    pub(crate) interim: InterimRelay,
    /// How long each attempt may take to bring a response head.
    pub(crate) timeout: Option<Duration>,
    pub(crate) retries: u32,
}

/// Why an attempt failed. The message reads on from the server's name.
pub(crate) struct SendError {
    pub(crate) failure: Failure,
    pub(crate) reached: Reached,
}

/// How much of a failed request the server saw.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Reached {
    Nothing,
    /// It takes this request over HTTP/1.1 only, as servers with NTLM do.
    WantsHttp1,
    /// It may have acted on it.
    Unknown,
    /// It answered, but not usably, and would again.
    Answered,
}

impl Upstream {
    pub(crate) fn new(provider: Arc<CryptoProvider>) -> Self {
        Self {
            pool: Pool::start(),
            scouts: Scouts::default(),
            tls: tls::Connector::new(provider),
            owners: AtomicU64::new(0),
        }
    }

    /// A mark for connections that only one client may use.
    pub(crate) fn next_owner(&self) -> u64 {
        self.owners.fetch_add(1, Ordering::Relaxed)
    }

    pub(crate) fn close_idle(&self) {
        self.pool.clear();
    }
}

impl SendError {
    pub(crate) fn large_head() -> Self {
        let message =
            "sent a response head that is past the limits (--max-header-size, --max-header-fields)";
        Self {
            failure: Cause::LargeResponseHead.because(message),
            reached: Reached::Answered,
        }
    }
}

impl Outbound {
    /// Sends the request, again if that is safe, until a response head comes.
    pub(crate) async fn send(&mut self, proxy: &Proxy) -> Result<Response<Body>, Failure> {
        let is_idempotent = self.head.method.is_idempotent();
        let mut stale = 0;
        loop {
            let mut attempt = Attempt {
                proxy,
                outbound: self,
                may_reuse: stale == 0,
                reused: false,
                sent: false,
            };
            let result = match self.timeout {
                Some(limit) => tokio::time::timeout(limit, Box::pin(attempt.run()))
                    .await
                    .map_err(|_| limit),
                None => Ok(attempt.run().await),
            };
            let (destination, body) = (&self.destination, &self.body);
            let SendError { failure, reached } = match result {
                Ok(Ok(response)) => return Ok(response),
                Ok(Err(error)) => error,
                Err(limit) => SendError {
                    failure: Cause::ResponseTimeout.because(format!(
                        "{destination} did not answer within {limit:?} (forward.timeout)"
                    )),
                    reached: if attempt.sent {
                        Reached::Unknown
                    } else {
                        Reached::Nothing
                    },
                },
            };
            if let Some(error) = body.error() {
                return Err(
                    Cause::BadRequest.because(format!("the request's body broke off: {error}"))
                );
            }
            let is_safe = body.can_restart()
                && (reached == Reached::Nothing || (reached == Reached::Unknown && is_idempotent));
            let was_stale = failure.cause == Cause::Terminated
                && (attempt.reused || reached == Reached::Nothing);
            if reached == Reached::WantsHttp1
                && destination.offer == Offer::Either
                && body.can_restart()
            {
                self.destination.offer = Offer::Http1;
            } else if is_safe && was_stale && stale < MOST_STALE {
                stale += 1;
            } else if is_safe
                && self.retries > 0
                && !matches!(failure.cause, Cause::Loop | Cause::ProhibitedAddress)
            {
                self.retries -= 1;
                Box::pin(tokio::time::sleep(RETRY_PAUSE)).await;
            } else {
                return Err(failure);
            }
        }
    }
}
