//! One attempt to send a request, on a pooled connection or a new one.

use std::borrow::Cow;

use http::{Response, StatusCode};

use super::error::SendError;
use super::pool::Connection;
use super::tls::client_auth;
use super::{Upstream, UpstreamRequest, http1, http2, proxy_chain};
use crate::body::Body;
use crate::error::{ErrorKind, ProxyError};

pub(super) struct Attempt<'a> {
    upstream: &'a Upstream,
    request: &'a UpstreamRequest,
    may_reuse: bool,
    was_reused: bool,
    was_sent: bool,
    /// Whether it opened a connection whose server asked for a client certificate.
    was_asked_for_cert: bool,
}

impl<'a> Attempt<'a> {
    /// `may_reuse` says whether it may take a connection from the pool.
    pub(super) fn new(
        upstream: &'a Upstream,
        request: &'a UpstreamRequest,
        may_reuse: bool,
    ) -> Self {
        Self {
            upstream,
            request,
            may_reuse,
            was_reused: false,
            was_sent: false,
            was_asked_for_cert: false,
        }
    }

    pub(super) fn was_reused(&self) -> bool {
        self.was_reused
    }

    /// The error that the client gets if this attempt is the last.
    pub(super) fn explain(&self, error: SendError) -> ProxyError {
        let server = &self.request.destination;
        let mut error = error.into_proxy_error(server);
        // Some servers refuse a certificate by just closing, and a reset can overtake an alert.
        if self.was_asked_for_cert && error.kind == ErrorKind::ConnectionClosed {
            error.message +=
                "\n\nIt had asked for a client certificate, and may want one that it trusts. ";
            error.message += &client_auth::advice(server.name());
        }
        error
    }

    pub(super) async fn run(&mut self) -> Result<Response<Body>, SendError> {
        let Some(limit) = self.request.timeout else {
            return self.send().await;
        };
        let result = tokio::time::timeout(limit, Box::pin(self.send())).await;
        let was_sent = self.was_sent;
        result.unwrap_or(Err(SendError::Timeout { limit, was_sent }))
    }

    async fn send(&mut self) -> Result<Response<Body>, SendError> {
        let connection = match self.take_pooled() {
            Some(connection) => connection,
            None => (Box::pin(self.wait_or_connect()).await).map_err(SendError::Connect)?,
        };
        self.was_sent = true;
        match connection {
            Connection::Http1(connection) => self.send_http1(connection).await,
            Connection::Http2(connection) => Box::pin(self.send_http2(connection)).await,
        }
    }

    async fn send_http1(
        &self,
        mut connection: Box<http1::Connection>,
    ) -> Result<Response<Body>, SendError> {
        let (upstream, request) = (self.upstream, self.request);
        let destination = &request.destination;
        let mut head = Cow::Borrowed(&request.head);
        let via = proxy_chain::proxy_without_tunnel(&upstream.config, destination);
        if let Some(via) = via {
            proxy_chain::to_absolute_form(head.to_mut(), via, destination);
        }
        let (raw_head, body) = (request.raw_head.as_ref(), request.body.restart());
        let response = connection
            .send(&head, raw_head, body, &request.interim, &upstream.limits)
            .await?;
        match via {
            Some(via) if response.status() == StatusCode::PROXY_AUTHENTICATION_REQUIRED => {
                let error = proxy_chain::refused(response.status(), via, destination);
                Err(SendError::ProxyAuthentication(error))
            }
            _ => Ok(upstream.pool.attach_body(destination, connection, response)),
        }
    }

    async fn send_http2(&self, connection: http2::Connection) -> Result<Response<Body>, SendError> {
        let (request, limits) = (self.request, &self.upstream.limits);
        let (head, body) = (request.head.clone(), request.body.restart());
        let scheme = request.destination.uri_scheme();
        connection
            .send(head, scheme, body, &request.interim, limits)
            .await
    }

    fn take_pooled(&mut self) -> Option<Connection> {
        if !self.may_reuse {
            return None;
        }
        let is_idempotent = self.request.head.method.is_idempotent();
        let connection = self
            .upstream
            .pool
            .take(&self.request.destination, is_idempotent)?;
        self.was_reused = true;
        Some(connection)
    }

    /// Another request may be opening a connection that both can share, or finishing with one.
    async fn wait_or_connect(&mut self) -> Result<Connection, ProxyError> {
        let (upstream, destination) = (self.upstream, &self.request.destination);
        if self.may_reuse && destination.pinned_to.is_some() {
            upstream.pool.wait_for_pinned(destination).await;
            if let Some(connection) = self.take_pooled() {
                return Ok(connection);
            }
        }
        let mut _pending = None;
        if self.may_reuse && destination.may_speak_http2() {
            _pending = upstream.pending_connects.start_or_wait(destination).await;
            if let Some(connection) = self.take_pooled() {
                return Ok(connection);
            }
        }
        tracing::debug!(server = %destination, "no connection in the pool can be used; connecting");
        let connected = upstream.connect(destination).await?;
        self.was_asked_for_cert = connected.negotiated.was_asked_for_cert;
        if !connected.negotiated.is_http2 {
            let connection = http1::Connection::new(connected.stream, connected.reset);
            return Ok(Connection::Http1(connection));
        }
        let connection = http2::Connection::open(connected.stream, &upstream.limits)
            .await
            .map_err(|error| {
                ErrorKind::ConnectionClosed.with_message(format!(
                    "{destination} closed the connection at once: {error}"
                ))
            })?;
        upstream.pool.share(destination, connection.clone());
        Ok(Connection::Http2(connection))
    }
}
