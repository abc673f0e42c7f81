use std::time::Duration;

use tokio::io::{AsyncWriteExt, duplex};

use super::*;
use crate::net::Stream;
use crate::protocol::http2::FrameReader;

/// The target that `h2` reads from this HEADERS frame, when it comes a byte at a time.
async fn target_read(flags: u8, payload: &[u8]) -> String {
    let mut sent = b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n\0\0\0\x04\0\0\0\0\0".to_vec();
    sent.extend_from_slice(&(payload.len() as u32).to_be_bytes()[1..]);
    sent.extend([HEADERS, flags | END_HEADERS, 0, 0, 0, 1]);
    sent.extend_from_slice(payload);
    let (mut client, input) = duplex(1);
    // The task hands the client back, as `h2` accepts nothing from a connection that has closed.
    let _open = tokio::spawn(async move { client.write_all(&sent).await.map(|()| client) });
    let stream = Stream::new(tokio::io::join(input, tokio::io::sink()));
    let reader = FrameReader::new(stream, Duration::MAX, || {});
    let mut connection = h2::server::handshake(reader).await.unwrap();
    let (request, _) = connection.accept().await.unwrap().unwrap();
    request.uri().path_and_query().unwrap().to_string()
}

/// A table size, `:method`, `:scheme` and an indexed `:authority`, then the path and one header.
fn block(path: &[u8]) -> Vec<u8> {
    let before: &[u8] = b"\x3f\xe1\x1f\x82\x86\x41\x01a\x04";
    [before, &string_length(path.len()), path, b"\0\x01x\x01<"].concat()
}

#[tokio::test]
async fn a_path_is_repaired_beside_padding_and_a_priority() {
    let block = block(b"/`?\"\xff");
    assert_eq!(target_read(0, &block).await, "/%60?%22%FF");
    let padded = [&b"\x02\0\0\0\0\x10"[..], &block, b"\0\0"].concat();
    assert_eq!(target_read(PADDED | PRIORITY, &padded).await, "/%60?%22%FF");
}

#[tokio::test]
async fn a_path_may_outgrow_its_length_prefix_and_its_frame() {
    for count in [41, 42, 43, 84, 85, 5_500, 16_000] {
        let path = format!("/{}", "<".repeat(count));
        let read = target_read(0, &block(path.as_bytes())).await;
        assert_eq!(read, path.replace('<', "%3C"));
    }
}

#[test]
fn a_damaged_frame_is_left_alone_or_repaired_without_a_panic() {
    let frame = [&[0, 0, 0, HEADERS, 0, 0, 0, 0, 1][..], &block(b"/<")].concat();
    let path_end = frame.iter().position(|byte| *byte == b'<').unwrap();
    for at in 0..frame.len() {
        assert_eq!(repaired(&frame[..at]).is_some(), at > path_end);
        for byte in 0..=u8::MAX {
            let mut damaged = frame.clone();
            damaged[at] = byte;
            assert!(repaired(&damaged).is_none_or(|frames| frames[3] == HEADERS));
        }
    }
}

#[test]
fn huffman_codes_are_decoded_and_bad_padding_is_refused() {
    let coded = b"\xf1\xe3\xc2\xe5\xf2\x3a\x6b\xa0\xab\x90\xf4\xff";
    assert_eq!(huffman::decode(coded).unwrap(), b"www.example.com");
    assert_eq!(huffman::decode(b"\xff\xff\xfb\xbf").unwrap(), b"\xff");
    for malformed in [&b"\x00"[..], b"\x07\xff", b"\xff\xff\xff\xff"] {
        assert_eq!(huffman::decode(malformed), None);
    }
}
