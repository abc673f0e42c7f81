//! One try at sending a request, on a pooled connection or a new one.

use std::borrow::Cow;

use http::{Response, StatusCode};

use super::pool::Connection;
use super::{Outbound, Reached, SendError, dial, tls, via_proxy};
use crate::body::Body;
use crate::failure::{Cause, Failure};
use crate::proxy::Proxy;
use crate::{http1, http2};

pub(super) struct Attempt<'a> {
    pub(super) proxy: &'a Proxy,
    pub(super) outbound: &'a Outbound,
    pub(super) may_reuse: bool,
    pub(super) reused: bool,
    pub(super) sent: bool,
}

impl Attempt<'_> {
    pub(super) async fn run(&mut self) -> Result<Response<Body>, SendError> {
        let connection = match self.pooled() {
            Some(connection) => connection,
            None => Box::pin(self.wait_or_connect())
                .await
                .map_err(|failure| SendError {
                    failure,
                    reached: Reached::Nothing,
                })?,
        };
        self.sent = true;
        match connection {
            Connection::Http1(connection) => self.over_http1(connection).await,
            Connection::Http2(connection) => Box::pin(self.over_http2(connection)).await,
        }
    }

    async fn over_http1(
        &self,
        mut connection: Box<http1::client::Connection>,
    ) -> Result<Response<Body>, SendError> {
        let (config, outbound) = (&self.proxy.config, self.outbound);
        let destination = &outbound.destination;
        let mut head = Cow::Borrowed(&outbound.head);
        let via = via_proxy::for_plain_requests(&config.upstream, destination);
        if let Some(via) = via {
            via_proxy::address(head.to_mut(), via, destination);
        }
        let (original, body) = (outbound.original.as_ref(), outbound.body.restart());
        let response = connection
            .send(&head, original, body, &outbound.interim, &config.limits)
            .await
            .map_err(|error| self.name_server(error))?;
        match via {
            Some(via) if response.status() == StatusCode::PROXY_AUTHENTICATION_REQUIRED => {
                Err(SendError {
                    failure: via_proxy::refusal(response.status(), via, destination),
                    reached: Reached::Answered,
                })
            }
            _ => Ok((self.proxy.upstream.pool).lend(destination, connection, response)),
        }
    }

    async fn over_http2(
        &self,
        connection: http2::client::Connection,
    ) -> Result<Response<Body>, SendError> {
        let (outbound, limits) = (self.outbound, &self.proxy.config.limits);
        let (head, body) = (outbound.head.clone(), outbound.body.restart());
        let scheme = outbound.destination.uri_scheme();
        let sending = connection.send(head, scheme, body, &outbound.interim, limits);
        sending.await.map_err(|error| self.name_server(error))
    }

    fn name_server(&self, mut error: SendError) -> SendError {
        let destination = &self.outbound.destination;
        (error.failure.message).insert_str(0, &format!("{destination} "));
        tls::explain_late_alert(&mut error.failure, destination);
        error
    }

    fn pooled(&mut self) -> Option<Connection> {
        if !self.may_reuse {
            return None;
        }
        let can_repeat = self.outbound.head.method.is_idempotent();
        let connection = (self.proxy.upstream.pool).take(&self.outbound.destination, can_repeat)?;
        self.reused = true;
        Some(connection)
    }

    /// Another request may be opening a connection that both can share, or finishing with one.
    async fn wait_or_connect(&mut self) -> Result<Connection, Failure> {
        let (proxy, destination) = (self.proxy, &self.outbound.destination);
        if self.may_reuse && destination.owner.is_some() {
            proxy.upstream.pool.wait_for_own(destination).await;
            if let Some(connection) = self.pooled() {
                return Ok(connection);
            }
        }
        let mut _scout = None;
        if self.may_reuse && destination.may_speak_http2() {
            _scout = proxy.upstream.scouts.lead_or_wait(destination).await;
            if let Some(connection) = self.pooled() {
                return Ok(connection);
            }
        }
        let dialled = dial(proxy, destination).await?;
        if !dialled.speaks_http2 {
            let connection = http1::client::Connection::new(dialled.stream, dialled.reset);
            return Ok(Connection::Http1(connection));
        }
        let connection = http2::client::Connection::open(dialled.stream, &proxy.config.limits)
            .await
            .map_err(|error| {
                Cause::Terminated.because(format!(
                    "{destination} closed the connection at once: {error}"
                ))
            })?;
        proxy.upstream.pool.share(destination, connection.clone());
        Ok(Connection::Http2(connection))
    }
}
