//! Either end of one exchange in either protocol, driven step by step.

use std::future::poll_fn;

use bytes::Bytes;
use h2::client::ResponseFuture;
use h2::server::SendResponse;
use h2::{RecvStream, SendStream};
use http::{HeaderMap, HeaderName, HeaderValue, Request, Response};

use crate::support::{Wire, within};

pub(super) type Fields<'a> = &'a [(&'a str, &'a [u8])];

pub(super) fn map(fields: Fields<'_>) -> HeaderMap {
    let parse = |(name, value): &(&str, &[u8])| {
        (
            name.parse::<HeaderName>().unwrap(),
            HeaderValue::from_bytes(value).unwrap(),
        )
    };
    fields.iter().map(parse).collect()
}

pub(super) enum End {
    Http1 {
        wire: Wire,
        sends_chunks: bool,
        /// What is left of an incoming body that has a length.
        left: Option<usize>,
    },
    Http2(Halves),
}

#[derive(Default)]
pub(super) struct Halves {
    response: Option<ResponseFuture>,
    responder: Option<SendResponse<Bytes>>,
    outgoing: Option<SendStream<Bytes>>,
    incoming: Option<RecvStream>,
}

impl End {
    pub(super) async fn post_http1(wire: Wire, fields: Fields<'_>) -> Self {
        let mut end = Self::Http1 {
            wire,
            sends_chunks: false,
            left: None,
        };
        end.send_head("POST / HTTP/1.1\r\nhost: shop.test", fields, true)
            .await;
        end
    }

    pub(super) async fn post_http2(wire: Wire, scheme: &str, fields: Fields<'_>) -> Self {
        let (sender, connection) = h2::client::handshake(wire.into_stream()).await.unwrap();
        tokio::spawn(connection);
        let mut request = Request::post(format!("{scheme}://shop.test/"))
            .body(())
            .unwrap();
        *request.headers_mut() = map(fields);
        let mut sender = sender.ready().await.unwrap();
        let (response, outgoing) = sender.send_request(request, false).unwrap();
        Self::Http2(Halves {
            response: Some(response),
            outgoing: Some(outgoing),
            ..Halves::default()
        })
    }

    pub(super) async fn accept_http1(mut wire: Wire) -> (Self, HeaderMap) {
        assert_eq!(wire.read_until("\r\n").await, b"POST / HTTP/1.1\r\n");
        let (fields, left) = read_fields(&mut wire).await;
        (
            Self::Http1 {
                wire,
                sends_chunks: false,
                left,
            },
            fields,
        )
    }

    pub(super) async fn accept_http2(wire: Wire) -> (Self, HeaderMap) {
        let mut connection = h2::server::handshake(wire.into_stream()).await.unwrap();
        let (request, responder) = within("a request", connection.accept())
            .await
            .unwrap()
            .unwrap();
        tokio::spawn(async move { while let Some(Ok(_)) = connection.accept().await {} });
        let (mut head, incoming) = request.into_parts();
        let authority = head.uri.authority().unwrap().as_str();
        head.headers.append("host", authority.parse().unwrap());
        let halves = Halves {
            responder: Some(responder),
            incoming: Some(incoming),
            ..Halves::default()
        };
        (Self::Http2(halves), head.headers)
    }

    pub(super) async fn respond(&mut self, status: u16, fields: Fields<'_>) {
        let Self::Http2(halves) = self else {
            return self
                .send_head(&format!("HTTP/1.1 {status} Any"), fields, status >= 200)
                .await;
        };
        let mut response = Response::builder().status(status).body(()).unwrap();
        *response.headers_mut() = map(fields);
        let responder = halves.responder.as_mut().unwrap();
        match status {
            ..200 => responder.send_informational(response).unwrap(),
            _ => halves.outgoing = Some(responder.send_response(response, false).unwrap()),
        }
    }

    /// An HTTP/2 response that is one HEADERS frame.
    pub(super) fn respond_and_end(&mut self, fields: Fields<'_>) {
        let Self::Http2(halves) = self else {
            unreachable!()
        };
        let mut response = Response::new(());
        *response.headers_mut() = map(fields);
        halves
            .responder
            .as_mut()
            .unwrap()
            .send_response(response, true)
            .unwrap();
    }

    async fn send_head(&mut self, start: &str, fields: Fields<'_>, has_body: bool) {
        let Self::Http1 {
            wire, sends_chunks, ..
        } = self
        else {
            unreachable!()
        };
        *sends_chunks = has_body && !map(fields).contains_key("content-length");
        let framing = if *sends_chunks {
            "transfer-encoding: chunked\r\n"
        } else {
            ""
        };
        wire.send([format!("{start}\r\n{framing}").into_bytes(), encode(fields)].concat())
            .await;
    }

    /// The next response head, interim or final.
    pub(super) async fn read_response(&mut self) -> (u16, HeaderMap) {
        let halves = match self {
            Self::Http1 { wire, left, .. } => {
                let line = String::from_utf8(wire.read_until("\r\n").await).unwrap();
                let fields;
                (fields, *left) = read_fields(wire).await;
                return (line[9..12].parse().unwrap(), fields);
            }
            Self::Http2(halves) => halves,
        };
        let response = halves.response.as_mut().unwrap();
        let head = match within("a response", poll_fn(|cx| response.poll_informational(cx))).await {
            Some(interim) => interim.unwrap().into_parts().0,
            None => {
                let (head, incoming) = response.await.unwrap().into_parts();
                halves.incoming = Some(incoming);
                head
            }
        };
        (head.status.as_u16(), head.headers)
    }

    /// Waits for room, as a real peer does.
    pub(super) async fn send(&mut self, mut data: &[u8]) {
        match self {
            Self::Http1 {
                wire,
                sends_chunks: false,
                ..
            } => wire.send(data).await,
            Self::Http1 { wire, .. } => {
                wire.send([format!("{:x}\r\n", data.len()).as_bytes(), data, b"\r\n"].concat())
                    .await;
            }
            Self::Http2(halves) => {
                let stream = halves.outgoing.as_mut().unwrap();
                while !data.is_empty() {
                    stream.reserve_capacity(data.len());
                    while stream.capacity() == 0 {
                        within("a window", poll_fn(|cx| stream.poll_capacity(cx)))
                            .await
                            .unwrap()
                            .unwrap();
                    }
                    let part = data.split_off(..stream.capacity().min(data.len())).unwrap();
                    stream
                        .send_data(Bytes::copy_from_slice(part), false)
                        .unwrap();
                }
            }
        }
    }

    pub(super) async fn finish(&mut self, trailers: Fields<'_>) {
        match self {
            Self::Http1 {
                sends_chunks: false,
                ..
            } => {}
            Self::Http1 { wire, .. } => {
                wire.send([b"0\r\n".to_vec(), encode(trailers)].concat())
                    .await
            }
            Self::Http2(halves) => {
                let stream = halves.outgoing.as_mut().unwrap();
                match trailers {
                    [] => stream.send_data(Bytes::new(), true).unwrap(),
                    _ => stream.send_trailers(map(trailers)).unwrap(),
                }
            }
        }
    }

    /// Asserts that this data comes next, without waiting for the body to end.
    pub(super) async fn expect(&mut self, data: &[u8]) {
        let mut read = Vec::new();
        while read.len() < data.len() {
            read.extend(self.read_data().await.expect("the body ended early"));
        }
        assert!(read == data, "{} other bytes came", read.len());
    }

    /// The rest of the body, and its trailers, or `None` for them if it was cut short.
    pub(super) async fn read_rest(&mut self) -> (Vec<u8>, Option<HeaderMap>) {
        let mut body = Vec::new();
        while let Some(data) = self.read_data().await {
            body.extend(data);
        }
        let trailers = match self {
            Self::Http1 {
                wire, left: None, ..
            } => Some(read_fields(wire).await.0),
            Self::Http1 { left, .. } => (*left == Some(0)).then(HeaderMap::new),
            Self::Http2(halves) => {
                let trailers = halves.incoming.as_mut().unwrap().trailers().await;
                trailers.ok().map(Option::unwrap_or_default)
            }
        };
        (body, trailers)
    }

    async fn read_data(&mut self) -> Option<Vec<u8>> {
        match self {
            Self::Http1 { left: Some(0), .. } => None,
            Self::Http1 { wire, left, .. } => {
                let arrived = wire.peek().await;
                match left {
                    _ if arrived == 0 => {
                        *left = Some(usize::MAX);
                        None
                    }
                    Some(left) => {
                        let count = arrived.min(*left);
                        *left -= count;
                        Some(wire.read_exact(count).await)
                    }
                    None => Some(wire.read_chunk().await).filter(|chunk| !chunk.is_empty()),
                }
            }
            Self::Http2(halves) => {
                let stream = halves.incoming.as_mut().unwrap();
                let data = within("more of a body", stream.data()).await?.ok()?;
                stream.flow_control().release_capacity(data.len()).unwrap();
                Some(data.to_vec())
            }
        }
    }

    /// Waits until the proxy gives the exchange up.
    pub(super) async fn abandoned(&mut self) {
        match self {
            Self::Http1 { wire, .. } => assert_eq!(wire.read_to_end().await, b""),
            Self::Http2(halves) => {
                let reset = poll_fn(|cx| match &mut halves.outgoing {
                    Some(stream) => stream.poll_reset(cx),
                    None => halves.responder.as_mut().unwrap().poll_reset(cx),
                });
                within("a reset", reset).await.unwrap();
            }
        }
    }
}

fn encode(fields: Fields<'_>) -> Vec<u8> {
    let line = |(name, value): &(&str, &[u8])| [name.as_bytes(), b": ", value, b"\r\n"].concat();
    fields.iter().flat_map(line).chain(*b"\r\n").collect()
}

/// The fields but for `Transfer-Encoding`, and the length that they give.
async fn read_fields(wire: &mut Wire) -> (HeaderMap, Option<usize>) {
    let mut fields = HeaderMap::new();
    loop {
        let line = wire.read_until("\r\n").await;
        let Some(colon) = line.iter().position(|byte| *byte == b':') else {
            break;
        };
        let value = HeaderValue::from_bytes(line[colon + 1..].trim_ascii()).unwrap();
        fields.append(HeaderName::from_bytes(&line[..colon]).unwrap(), value);
    }
    fields.remove("transfer-encoding");
    let length = fields
        .get("content-length")
        .map(|length| length.to_str().unwrap().parse().unwrap());
    (fields, length)
}
