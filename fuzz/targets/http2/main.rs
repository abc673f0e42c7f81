//! The input is taken for a Huffman-coded string, a path, and the payload of a HEADERS frame.
//! `h2` is the reference, with and without the repair in front of it.

#![no_main]

use std::pin::pin;
use std::task::{Context, Poll, Waker};
use std::time::Duration;

use http::uri::PathAndQuery;
use http::{HeaderValue, request};
use mock_asap_fuzz::peer::Peer;
use mock_asap_proxy::Stream;
use mock_asap_proxy::protocol::http1::head::percent_encode_target;
use mock_asap_proxy::protocol::http2::{FrameReader, huffman, path_repair};
use tokio::io::{AsyncRead, AsyncWrite};

/// `:method`, `:scheme` and `:authority`.
const START: &[u8] = b"\x82\x86\x01\x01a";
const END_HEADERS: u8 = 0x4;
const PADDED: u8 = 0x8;
const PRIORITY: u8 = 0x20;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((&flags, data)) = data.split_first() else {
        return;
    };
    huffman_agrees_with_h2(data);
    path_arrives_whole(flags, &[b"/", data].concat(), false);
    path_arrives_whole(flags, data, true);
    good_request_is_left_alone(flags, data);
    good_request_is_left_alone(0, &[START, data].concat());
});

fn huffman_agrees_with_h2(coded: &[u8]) {
    let block = [START, b"\x84\0\x01x", &string(coded, true)].concat();
    let theirs = read(client(0, &block)).map(|head| head.headers["x"].clone());
    let ours = huffman::decode(coded).and_then(|text| HeaderValue::from_bytes(&text).ok());
    assert_eq!(ours, theirs);
}

fn path_arrives_whole(flags: u8, sent: &[u8], is_coded: bool) {
    let path = if is_coded {
        huffman::decode(sent)
    } else {
        Some(sent.to_vec())
    };
    let is_path = |path: &Vec<u8>| {
        path.starts_with(b"/") && !path.iter().any(|byte| matches!(byte, 0..=b' ' | 0x7f))
    };
    let Some(path) = path.filter(is_path) else {
        return;
    };
    let mut payload = [START, b"\x04", &string(sent, is_coded), b"\0\x01x\x01<"].concat();
    if flags & PRIORITY != 0 {
        payload = [b"\0\0\0\0\x10", &payload[..]].concat();
    }
    if flags & PADDED != 0 {
        payload = [b"\x02", &payload[..], b"\0\0"].concat();
    }
    let head = read(repaired(flags, &payload)).expect("the request is refused");
    assert_eq!(
        target(&head).unwrap().as_bytes(),
        &*percent_encode_target(&path)
    );
    assert_eq!(head.headers["x"], "<");
}

fn good_request_is_left_alone(flags: u8, payload: &[u8]) {
    let ours = read(repaired(flags, payload));
    let Some(theirs) = read(client(flags, payload)) else {
        return;
    };
    let Some(ours) = ours else {
        // `h2` alone does not look past a `#`, and so misses what is malformed there.
        let frame = [&[0, 0, 0, 1, flags, 0, 0, 0, 1], payload].concat();
        let frames = path_repair::repaired(&frame).unwrap_or_default();
        assert!(
            frames.windows(3).any(|bytes| bytes == b"%23"),
            "the repair spoils a request"
        );
        return;
    };
    assert_eq!(
        (&ours.method, &ours.headers),
        (&theirs.method, &theirs.headers)
    );
    assert_eq!(ours.uri.authority(), theirs.uri.authority());
    // `h2` alone drops all from a `#` on.
    if !target(&ours).is_some_and(|target| target.contains("%23")) {
        assert_eq!(target(&ours), target(&theirs));
    }
}

fn target(head: &request::Parts) -> Option<&str> {
    head.uri.path_and_query().map(PathAndQuery::as_str)
}

/// RFC 7541, section 5.2.
fn string(bytes: &[u8], is_coded: bool) -> Vec<u8> {
    let mut out = vec![u8::from(is_coded) << 7 | bytes.len().min(127) as u8];
    if let Some(mut rest) = bytes.len().checked_sub(127) {
        while rest >= 128 {
            out.push(128 + (rest % 128) as u8);
            rest /= 128;
        }
        out.push(rest as u8);
    }
    [&out, bytes].concat()
}

fn client(flags: u8, payload: &[u8]) -> Peer {
    let mut sent = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0".to_vec();
    sent.extend(&(payload.len() as u32).to_be_bytes()[1..]);
    sent.extend([1, flags | END_HEADERS, 0, 0, 0, 1]);
    sent.extend(payload);
    let mut client = Peer::new(&sent, 1 + payload.len() % 64);
    // `h2` accepts nothing from a connection that has closed.
    client.closes = false;
    client
}

fn repaired(flags: u8, payload: &[u8]) -> FrameReader {
    FrameReader::new(Stream::new(client(flags, payload)), Duration::MAX, || {})
}

fn read(io: impl AsyncRead + AsyncWrite + Unpin) -> Option<request::Parts> {
    // For the reader's timer, which never fires.
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_time()
        .build()
        .unwrap();
    let _entered = runtime.enter();
    let mut cx = Context::from_waker(Waker::noop());
    let Poll::Ready(Ok(mut connection)) = pin!(h2::server::handshake(io)).poll(&mut cx) else {
        panic!("the preface is refused");
    };
    match connection.poll_accept(&mut cx) {
        Poll::Ready(Some(Ok((request, _)))) => Some(request.into_parts().0),
        _ => None,
    }
}
