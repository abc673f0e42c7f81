//! Protocol sniffing: tells protocols apart by their first bytes, however those are split.

use std::io;
use std::time::Duration;

use tokio::time::timeout;

use crate::net::Stream;

const HTTP2_PREFACE: &[u8] = b"PRI * HTTP/2.0";
const COMMON_METHODS: [&[u8]; 10] = [
    b"GET ",
    b"POST ",
    b"PUT ",
    b"HEAD ",
    b"DELETE ",
    b"PATCH ",
    b"OPTIONS ",
    b"TRACE ",
    b"QUERY ",
    b"PRI ",
];
const MAX_METHOD_LEN: usize = 32;
/// A request line whose target is longer than this is assumed to be HTTP, whose limits then apply.
const MAX_SNIFFED_TARGET_LEN: usize = 2048;
/// How long a tunnel waits for more after ambiguous bytes. They may begin an unusual HTTP method,
/// or be a whole message of another protocol, whose client now waits for the server.
const AMBIGUOUS_TIMEOUT: Duration = Duration::from_millis(500);

/// What a client speaks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Protocol {
    /// HTTP/1.0 or HTTP/1.1.
    Http1,
    /// HTTP/2, known by its connection preface.
    Http2,
    /// A TLS handshake.
    Tls,
    /// SOCKS5.
    Socks,
    /// Anything else, which the proxy can only relay.
    Other,
}

/// Buffers input until the protocol is clear, and consumes none. `None` if the client closes
/// without sending anything.
pub async fn sniff(stream: &mut Stream, in_tunnel: bool) -> io::Result<Option<Protocol>> {
    loop {
        let start = stream.buffered();
        if let Some(protocol) = recognise(start, in_tunnel) {
            return Ok(Some(protocol));
        }
        let more = match in_tunnel && !is_likely_http_or_tls(start) {
            true => timeout(AMBIGUOUS_TIMEOUT, stream.fill_buffer())
                .await
                .unwrap_or(Ok(false))?,
            false => stream.fill_buffer().await?,
        };
        if !more {
            return Ok((!stream.buffered().is_empty()).then_some(Protocol::Other));
        }
    }
}

/// Whether these bytes are much more likely to go on as HTTP or TLS than to be all there is.
fn is_likely_http_or_tls(start: &[u8]) -> bool {
    start == [0x16]
        || COMMON_METHODS
            .iter()
            .any(|method| is_either_prefix(start, method))
}

/// Whether one is a prefix of the other.
fn is_either_prefix(a: &[u8], b: &[u8]) -> bool {
    a.starts_with(b) || b.starts_with(a)
}

/// `None` while more bytes are needed.
fn recognise(start: &[u8], in_tunnel: bool) -> Option<Protocol> {
    match start {
        [] | [0x16] => None,
        [super::socks::VERSION, ..] if !in_tunnel => Some(Protocol::Socks),
        [0x16, 0x03, ..] => Some(Protocol::Tls),
        _ if is_either_prefix(start, HTTP2_PREFACE) => {
            (start.len() >= HTTP2_PREFACE.len()).then_some(Protocol::Http2)
        }
        // The client is talking to another proxy, at the far end of the tunnel.
        _ if in_tunnel && start.starts_with(b"CONNECT ") => Some(Protocol::Other),
        _ => is_request_line(start).map(|is_http| {
            if is_http {
                Protocol::Http1
            } else {
                Protocol::Other
            }
        }),
    }
}

fn is_request_line(start: &[u8]) -> Option<bool> {
    // RFC 9112, section 2.2, lets a request begin with an empty line.
    let line = start.strip_prefix(b"\r").unwrap_or(start);
    let line = line.strip_prefix(b"\n").unwrap_or(line);
    let mut words = line.splitn(3, |byte| *byte == b' ');
    let method = words.next()?;
    let is_token = |byte: &u8| byte.is_ascii_alphanumeric() || b"!#$%&'*+-.^_`|~".contains(byte);
    if method.len() > MAX_METHOD_LEN || !method.iter().all(is_token) {
        return Some(false);
    }
    let target = words.next()?;
    if method.is_empty()
        || target
            .iter()
            .take(MAX_SNIFFED_TARGET_LEN)
            .any(u8::is_ascii_control)
    {
        return Some(false);
    }
    if target.len() >= MAX_SNIFFED_TARGET_LEN {
        return Some(true);
    }
    let version = words.next()?;
    match is_either_prefix(version, b"HTTP/1.") {
        true if version.len() < b"HTTP/1.".len() => None,
        is_http => Some(is_http),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_prefix_of_a_greeting_is_taken_for_another_protocol() {
        let greetings: [(&[u8], Protocol); 11] = [
            (b"GET / HTTP/1.1\r\n", Protocol::Http1),
            (b"\r\nPROPFIND /a?b={\"c\":1} HTTP/1.0\r\n", Protocol::Http1),
            (b"PRI * HTTP/2.0\r\n\r\nSM\r\n\r\n", Protocol::Http2),
            (b"\x16\x03\x01\x02\x00", Protocol::Tls),
            (b"SSH-2.0-OpenSSH_9.2p1 Debian-2\r\n", Protocol::Other),
            (b"GET key\r\n", Protocol::Other),
            (b"OPTIONS rtsp://camera RTSP/1.0\r\n", Protocol::Other),
            (b"EHLO client\r\n", Protocol::Other),
            (b"*1\r\n$4\r\nPING\r\n", Protocol::Other),
            (b"\0\0\0\x08\x04\xd2\x16\x2f", Protocol::Other),
            (b"CONNECT a.test:443 HTTP/1.1\r\n", Protocol::Other),
        ];
        for (greeting, protocol) in greetings {
            assert_eq!(
                recognise(greeting, true),
                Some(protocol),
                "{}",
                greeting.escape_ascii()
            );
            for end in 0..greeting.len() {
                assert!(
                    recognise(&greeting[..end], true).is_none_or(|early| early == protocol),
                    "{}",
                    greeting[..end].escape_ascii()
                );
            }
        }
    }
}
