//! Sends requests to real servers.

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

use http::{Response, StatusCode, request};
use rustls::crypto::CryptoProvider;

pub(crate) use self::destination::{Destination, Offer};
pub(crate) use self::dial::dial;
pub(crate) use self::lookup::{addresses_without_dns, look_up};
use self::pool::{Connection, Pool};
use self::scouts::Scouts;
use crate::body::{Body, Replay};
use crate::failure::{Cause, Failure};
use crate::interim::InterimRelay;
use crate::proxy::Proxy;
use crate::{http1, http2};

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
    pub(crate) async fn send(self, proxy: &Proxy) -> Result<Response<Body>, Failure> {
        let Self {
            mut destination,
            head,
            body,
            interim,
            timeout,
            mut retries,
        } = self;
        let is_idempotent = head.method.is_idempotent();
        let mut stale = 0;
        loop {
            let mut attempt = Attempt {
                proxy,
                destination: &destination,
                interim: &interim,
                may_reuse: stale == 0,
                reused: false,
                sent: false,
            };
            let sending = attempt.run(head.clone(), body.restart());
            let result = match timeout {
                Some(limit) => tokio::time::timeout(limit, sending)
                    .await
                    .map_err(|_| limit),
                None => Ok(sending.await),
            };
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
                destination.offer = Offer::Http1;
            } else if is_safe && was_stale && stale < MOST_STALE {
                stale += 1;
            } else if is_safe
                && retries > 0
                && !matches!(failure.cause, Cause::Loop | Cause::ProhibitedAddress)
            {
                retries -= 1;
                tokio::time::sleep(RETRY_PAUSE).await;
            } else {
                return Err(failure);
            }
        }
    }
}

struct Attempt<'a> {
    proxy: &'a Proxy,
    destination: &'a Destination,
    interim: &'a InterimRelay,
    may_reuse: bool,
    reused: bool,
    sent: bool,
}

impl Attempt<'_> {
    async fn run(
        &mut self,
        mut head: request::Parts,
        body: Body,
    ) -> Result<Response<Body>, SendError> {
        let (proxy, destination) = (self.proxy, self.destination);
        let pool = &proxy.upstream.pool;
        let connection = self
            .connection(head.method.is_idempotent())
            .await
            .map_err(|failure| SendError {
                failure,
                reached: Reached::Nothing,
            })?;
        self.sent = true;
        let result = match connection {
            Connection::Http2(connection) => {
                connection
                    .send(
                        head,
                        destination.uri_scheme(),
                        body,
                        self.interim,
                        &proxy.config.limits,
                    )
                    .await
            }
            Connection::Http1(mut connection) => {
                let via = via_proxy::for_plain_requests(&proxy.config.upstream, destination);
                if let Some(via) = via {
                    via_proxy::address(&mut head, via, destination);
                }
                match (connection.send(head, body, self.interim).await, via) {
                    (Ok(response), Some(via))
                        if response.status() == StatusCode::PROXY_AUTHENTICATION_REQUIRED =>
                    {
                        return Err(SendError {
                            failure: via_proxy::refusal(response.status(), via, destination),
                            reached: Reached::Answered,
                        });
                    }
                    (result, _) => {
                        result.map(|response| pool.lend(destination, connection, response))
                    }
                }
            }
        };
        result.map_err(|mut error| {
            error
                .failure
                .message
                .insert_str(0, &format!("{destination} "));
            tls::explain_late_alert(&mut error.failure, destination);
            error
        })
    }

    async fn connection(&mut self, can_repeat: bool) -> Result<Connection, Failure> {
        let (upstream, destination) = (&self.proxy.upstream, self.destination);
        let mut _scout = None;
        if self.may_reuse {
            let mut pooled = upstream.pool.take(destination, can_repeat).await;
            if pooled.is_none() && destination.may_speak_http2() {
                _scout = Box::pin(upstream.scouts.lead_or_wait(destination)).await;
                pooled = upstream.pool.take(destination, can_repeat).await;
            }
            if let Some(connection) = pooled {
                self.reused = true;
                return Ok(connection);
            }
        }
        Box::pin(self.connect()).await
    }

    async fn connect(&self) -> Result<Connection, Failure> {
        let (proxy, destination) = (self.proxy, self.destination);
        let dialled = dial(proxy, destination).await?;
        let broken = |error: &dyn std::fmt::Display| {
            Cause::Terminated.because(format!(
                "{destination} closed the connection at once: {error}"
            ))
        };
        let limits = &proxy.config.limits;
        if dialled.speaks_http2 {
            let connection = http2::client::Connection::open(dialled.stream, limits)
                .await
                .map_err(|error| broken(&error))?;
            proxy.upstream.pool.share(destination, connection.clone());
            return Ok(Connection::Http2(connection));
        }
        let connection =
            http1::client::Connection::open(dialled.stream, dialled.reset, limits).await;
        connection
            .map(Connection::Http1)
            .map_err(|error| broken(&error))
    }
}
