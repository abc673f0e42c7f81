//! The input is taken for a server's response to a GET, after `HTTP/1.`. hyper's client is the
//! reference.

#![no_main]

use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker};

use bytes::{Bytes, BytesMut};
use http::header::{CONNECTION, CONTENT_LENGTH, TRANSFER_ENCODING};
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
    let is_sloppy = |read: &Read| {
        read.headers
            .get(TRANSFER_ENCODING)
            .is_some_and(|coding| coding == "chunked")
            && !has_regular_chunks(&sent)
    };
    match (ours, read_by_hyper(&sent)) {
        (Some(ours), Some(hypers)) => assert_eq!(ours, hypers),
        // A body is whole only if it has been read to its end.
        (Some(ours), None) => assert!(ours.has_no_body() || is_sloppy(&ours), "{ours:?}"),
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

/// Whether every chunk is framed exactly as the RFC has it, and there are no trailers.
fn has_regular_chunks(sent: &[u8]) -> bool {
    fn skip_chunk(rest: &[u8]) -> Option<(usize, &[u8])> {
        let end = rest.iter().position(|byte| b"\r\n\x0c".contains(byte))?;
        let digits = rest[..end].split(|byte| *byte == b';').next()?;
        let size = usize::from_str_radix(str::from_utf8(digits).ok()?.trim_end(), 16).ok()?;
        let data = rest[end..].strip_prefix(b"\r\n")?;
        Some((size, data.get(size..)?.strip_prefix(b"\r\n")?))
    }
    let mut rest = &sent[head::length(sent, 0).unwrap()..];
    loop {
        match skip_chunk(rest) {
            Some((0, _)) => return true,
            Some((_, after)) => rest = after,
            None => return false,
        }
    }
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
