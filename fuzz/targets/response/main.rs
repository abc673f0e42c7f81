//! The input is taken for a server's response to a GET, after `HTTP/1.`. hyper's client is the
//! reference.

#![no_main]

use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use bytes::{Bytes, BytesMut};
use http::header::{CONNECTION, CONTENT_LENGTH};
use http::{HeaderMap, Method, Request, Response, StatusCode};
use http_body::Frame;
use http_body_util::BodyExt;
use hyper::client::conn::http1::Builder;
use hyper_util::rt::TokioIo;
use mock_asap_fuzz::peer::Peer;
use mock_asap_proxy::config::Limits;
use mock_asap_proxy::protocol::http1::{head, response};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let sent = [b"HTTP/1.", data].concat();
    let ours = read_by_proxy(&sent, usize::MAX);
    assert_eq!(read_by_proxy(&sent, 1), ours);
    // hyper goes on to the response after an interim one.
    if sent.windows(2).take(32).any(|pair| pair == b" 1") {
        return;
    }
    if is_read_as_browsers_do(&sent) {
        return;
    }
    match (ours, read_by_hyper(&sent)) {
        (Some(ours), Some(hypers)) => assert_eq!(ours, hypers),
        // A body is whole only if it has been read to its end.
        (Some(ours), None) => assert!(ours.has_no_body() || may_have_sloppy_chunks(&sent), "{ours:?}"),
        (None, Some(hypers)) => panic!("only hyper reads {hypers:?}"),
        (None, None) => {}
    }
});

/// Whether the head is one that the proxy repairs, and hyper refuses or reads in another way.
fn is_read_as_browsers_do(sent: &[u8]) -> bool {
    let mut headers = [httparse::EMPTY_HEADER; 100];
    let mut head = httparse::Response::new(&mut headers);
    let parsed = httparse::ParserConfig::default()
        .allow_obsolete_multiline_headers_in_responses(true)
        .allow_spaces_after_header_name_in_responses(true)
        .parse_response(&mut head, sent);
    let codings: Vec<_> = (head.headers.iter())
        .filter(|header| header.name.eq_ignore_ascii_case("transfer-encoding"))
        .map(|header| header.value)
        .collect();
    // hyper keeps a space for a folded line that is empty.
    let has_empty_fold = head.headers.iter().any(|header| {
        let mut lines = header.value.split(|byte| *byte == b'\n');
        header.value.contains(&b'\n') && lines.any(|line| line.trim_ascii().is_empty())
    });
    parsed.is_err() || has_empty_fold || !matches!(codings[..], [] | [b"chunked" | b"gzip"])
}

/// Whether the body has a bare CR or LF, a form feed after a size, or trailers.
fn may_have_sloppy_chunks(sent: &[u8]) -> bool {
    let body = &sent[head::length(sent, 0).unwrap()..];
    let is_bare = |pair: &[u8]| (pair[0] == b'\r') != (pair[1] == b'\n');
    let lines: Vec<_> = body.split(|byte| *byte == b'\n').collect();
    let is_last_chunk = |line: &[u8]| {
        let size = line.split(|byte| *byte == b';').next().unwrap().trim_ascii_end();
        !size.is_empty() && size.iter().all(|byte| *byte == b'0')
    };
    body.windows(2).any(is_bare)
        || body.contains(&0x0c)
        || (lines.windows(2)).any(|pair| is_last_chunk(pair[0]) && pair[1] != b"\r")
}

/// A response that was read to its end.
#[derive(Debug, PartialEq)]
struct Read {
    status: StatusCode,
    headers: HeaderMap,
    body: Vec<u8>,
    trailers: HeaderMap,
}

impl Read {
    fn of<B>(response: &Response<B>) -> Self {
        let mut headers = response.headers().clone();
        // The proxy tidies these as it reads them.
        headers.remove(CONNECTION);
        headers.remove(CONTENT_LENGTH);
        Self {
            status: response.status(),
            headers,
            body: Vec::new(),
            trailers: HeaderMap::new(),
        }
    }

    fn add(&mut self, frame: Frame<Bytes>) {
        match frame.into_data() {
            Ok(data) => self.body.extend(data),
            Err(frame) => self.trailers = frame.into_trailers().unwrap(),
        }
    }

    fn has_no_body(&self) -> bool {
        matches!(self.status.as_u16(), 204 | 304)
    }
}

/// The body arrives in pieces of this size.
fn read_by_proxy(sent: &[u8], piece: usize) -> Option<Read> {
    let limits = Limits {
        header_size: 1 << 16,
        header_fields: 100,
        ..Limits::default()
    };
    let (head, body) = sent.split_at(head::length(sent, 0)?);
    let mut response = response::parse(head.to_vec().into(), limits.header_fields).ok()?;
    let mut decoder = response::body_decoder(&Method::GET, &mut response, &limits).ok()?;
    let mut read = Read::of(&response);
    let mut input = BytesMut::new();
    for piece in body.chunks(piece) {
        input.extend_from_slice(piece);
        while let Some(frame) = decoder.decode(&mut input).ok()? {
            read.add(frame);
        }
    }
    (decoder.has_ended() || decoder.close().is_ok()).then_some(read)
}

fn read_by_hyper(sent: &[u8]) -> Option<Read> {
    let mut cx = Context::from_waker(Waker::noop());
    let mut server = Peer::new(sent, usize::MAX);
    server.speaks_first = false;
    let handshake = Builder::new()
        .allow_obsolete_multiline_headers_in_responses(true)
        .allow_spaces_after_header_name_in_responses(true)
        .handshake(TokioIo::new(server));
    let Poll::Ready(Ok((mut sender, connection))) = pin!(handshake).poll(&mut cx) else {
        panic!("no handshake");
    };
    let mut reading = pin!(async {
        let request = Request::new(String::new());
        let mut response = sender.send_request(request).await.ok()?;
        let mut read = Read::of(&response);
        while let Some(frame) = response.frame().await {
            read.add(frame.ok()?);
        }
        Some(read)
    });
    let mut connection = Some(connection);
    loop {
        if let Poll::Ready(read) = reading.as_mut().poll(&mut cx) {
            return read;
        }
        connection.take_if(|connection| Pin::new(connection).poll(&mut cx).is_ready());
    }
}
