//! A client's request, whose body is buffered only when something needs all of it.

use bytes::Bytes;
use http::{HeaderMap, request};
use http_body::Body as _;
use mock_asap_rules::Url;

use super::interim::expects_continue;
use super::target::Target;
use crate::body::{self, Body, BufferError, Peek, Peeked};
use crate::error::ProxyError;
use crate::headers;
use crate::side::Side;

const MAX_READ_AHEAD: u64 = 1 << 20;

pub(crate) struct ClientRequest {
    head: request::Parts,
    target: Target,
    /// The body as it was sent, from its first byte, until a responder takes it.
    body: Body,
    /// The whole body without its content coding, once it has been buffered.
    decoded_body: Option<Bytes>,
    /// The same for its start, if matching has read only that.
    decoded_start: Option<Bytes>,
}

impl ClientRequest {
    pub(crate) fn new(head: request::Parts, target: Target, body: Body) -> Self {
        Self {
            head,
            target,
            decoded_body: body.is_end_stream().then(Bytes::new),
            decoded_start: None,
            body,
        }
    }

    pub(crate) fn head(&self) -> &request::Parts {
        &self.head
    }

    pub(crate) fn target(&self) -> &Target {
        &self.target
    }

    pub(crate) fn url(&self) -> &Url {
        &self.target.url
    }

    /// The request as matchers and templates see it. It has as much of the body as has been read.
    pub(crate) fn view(&self, json_depth: usize) -> mock_asap_rules::Request<'_> {
        let view = mock_asap_rules::Request::new(&self.head.method, self.url(), &self.head.headers);
        match (&self.decoded_body, &self.decoded_start) {
            (Some(body), _) => view.with_body(body, json_depth),
            (None, Some(start)) => view.with_body_start(start, json_depth),
            (None, None) => view,
        }
    }

    pub(crate) fn decoded_body(&self) -> Option<&Bytes> {
        self.decoded_body.as_ref()
    }

    /// Whether there are bytes left to send on, or may be.
    pub(crate) fn has_unsent_body(&self) -> bool {
        !self.body.is_end_stream()
    }

    /// Buffers the body, unless that has been done, and returns it without content coding.
    pub(crate) async fn buffer_body(&mut self, limit: usize) -> Result<Bytes, ProxyError> {
        let (mut headers, no_coding) = (&self.head.headers, HeaderMap::new());
        loop {
            if let Some(decoded) = &self.decoded_body {
                return Ok(decoded.clone());
            }
            self.decoded_start = None;
            let buffered = body::buffer(std::mem::take(&mut self.body), headers, limit).await;
            self.body = buffered.original;
            match buffered.decoded {
                Ok(decoded) => self.decoded_body = Some(decoded),
                // A body that cannot be decoded is matched as it was sent.
                Err(BufferError::Undecodable(_) | BufferError::Unwanted) => headers = &no_coding,
                Err(BufferError::TooLarge) => {
                    return Err(ProxyError::body_too_large(Side::Request, limit));
                }
                Err(BufferError::Incomplete(reason)) => {
                    return Err(ProxyError::incomplete_request_body(reason));
                }
            }
        }
    }

    /// Takes the body, to read its start. [`Self::resume`] gives it back.
    pub(crate) fn peek(&mut self, limit: usize) -> Peek {
        Peek::new(self.take_body(), &self.head.headers, limit)
    }

    pub(crate) fn resume(&mut self, peeked: Peeked, limit: usize) -> Result<(), ProxyError> {
        self.body = peeked.buffered.original;
        match peeked.buffered.decoded {
            Ok(body) if peeked.is_whole => self.decoded_body = Some(body),
            Ok(start) => self.decoded_start = Some(start),
            Err(BufferError::TooLarge) => {
                return Err(ProxyError::body_too_large(Side::Request, limit));
            }
            Err(error) => return Err(ProxyError::incomplete_request_body(error.to_string())),
        }
        Ok(())
    }

    /// Reads the body off the connection, without decoding it, if it is known to be small.
    pub(crate) async fn read_ahead(&mut self) -> Result<(), ProxyError> {
        let length = headers::content_length(&self.head.headers);
        if self.decoded_body.is_some() || !matches!(length, Some(1..=MAX_READ_AHEAD)) {
            return Ok(());
        }
        let no_coding = HeaderMap::new();
        let buffered = body::buffer(self.take_body(), &no_coding, MAX_READ_AHEAD as usize).await;
        self.body = buffered.original;
        match buffered.decoded {
            Err(BufferError::Incomplete(reason)) => {
                Err(ProxyError::incomplete_request_body(reason))
            }
            _ => Ok(()),
        }
    }

    /// Reads and drops the body, waiting for at most `max_awaited_bytes` of it.
    pub(crate) async fn discard_body(&mut self, max_awaited_bytes: usize) {
        if self.has_unsent_body() {
            Box::pin(body::discard(self.take_body(), max_awaited_bytes)).await;
        }
    }

    /// The same before an error. Reading the body would ask a client that expects `100 Continue`
    /// to send it for nothing, so then it is left, unless it has been asked for already.
    pub(crate) async fn discard_unwanted_body(&mut self, max_awaited_bytes: usize) {
        if self.decoded_start.is_some() || !expects_continue(&self.head.headers) {
            self.discard_body(max_awaited_bytes).await;
        }
    }

    pub(crate) fn take_body(&mut self) -> Body {
        std::mem::take(&mut self.body)
    }

    /// The body to send on, for a caller that edits or wraps it.
    pub(crate) fn body_mut(&mut self) -> &mut Body {
        &mut self.body
    }
}

#[cfg(test)]
pub(crate) mod tests {
    use super::*;
    use crate::body::tests::{read, streamed};
    use crate::error::ErrorKind;
    use crate::headers::tests::header_map;

    /// A request for `http://shop.test` and this path, as a forward proxy gets it.
    pub(crate) fn request(
        method: &str,
        path: &str,
        headers: &[(&str, &str)],
        body: Body,
    ) -> ClientRequest {
        let url = Url::parse(&format!("http://shop.test{path}")).unwrap();
        let request = http::Request::builder().method(method).uri(url.as_str());
        let (mut head, ()) = request.body(()).unwrap().into_parts();
        head.headers = header_map(headers);
        let is_direct = false;
        ClientRequest::new(head, Target { url, is_direct }, body)
    }

    #[tokio::test]
    async fn a_buffered_body_can_still_be_sent_on() {
        let mut request = request("POST", "/", &[], streamed(&["ab", "cd"]));
        assert_eq!(request.decoded_body(), None);
        assert_eq!(request.buffer_body(4).await.unwrap(), "abcd");
        assert_eq!(read(request.take_body()).await, "abcd");
    }

    #[tokio::test]
    async fn a_body_that_cannot_be_decoded_is_used_as_it_was_sent() {
        let gzip = [("content-encoding", "gzip")];
        let mut request = request("POST", "/", &gzip, streamed(&["not ", "gzip at all"]));
        assert_eq!(request.buffer_body(99).await.unwrap(), "not gzip at all");
    }

    #[tokio::test]
    async fn a_large_or_incomplete_body_is_the_clients_fault() {
        for (chunks, kind) in [
            (["abc", "de"], ErrorKind::RequestTooLarge),
            (["abc", "!"], ErrorKind::BadRequest),
        ] {
            let mut request = request("POST", "/", &[], streamed(&chunks));
            assert_eq!(request.buffer_body(4).await.unwrap_err().kind, kind);
        }
    }
}
