//! The input is what a client sends first, for the protocol sniffer and the SOCKS5 handshake.

#![no_main]

use std::net::IpAddr;

use mock_asap_fuzz::peer::Peer;
use mock_asap_proxy::protocol::sniff::{self, Protocol};
use mock_asap_proxy::protocol::socks;
use mock_asap_proxy::{Endpoint, Stream};
use tokio::io::AsyncReadExt;
use tokio::runtime::Builder;

/// What a SOCKS5 client has asked for.
#[derive(Debug, PartialEq)]
struct Opened {
    user: Option<String>,
    endpoint: Endpoint,
    /// What it sent after the handshake.
    carried: Vec<u8>,
}

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let runtime = Builder::new_current_thread().enable_time().build().unwrap();
    runtime.block_on(async {
        check_sniffing(data, false).await;
        check_sniffing(data, true).await;
        check_socks(&[&[socks::VERSION], data].concat()).await;
    });
});

async fn check_sniffing(data: &[u8], in_tunnel: bool) {
    let sniffed = async |piece| {
        let mut stream = Stream::new(Peer::new(data, piece));
        let protocol = sniff::sniff(&mut stream, in_tunnel).await.unwrap();
        assert!(data.starts_with(stream.buffered()));
        protocol
    };
    let protocol = sniffed(usize::MAX).await;
    assert_eq!(sniffed(1).await, protocol);

    let mut fields = [httparse::EMPTY_HEADER; 8];
    let mut request = httparse::Request::new(&mut fields);
    let is_request = request.parse(data).is_ok_and(|status| status.is_complete());
    // The sniffer allows one empty line first and a method of 32 bytes, and leaves a CONNECT in a
    // tunnel to the proxy at its far end.
    if let Some(method) = request.method.filter(|_| is_request)
        && data.len() - data.trim_ascii_start().len() <= if data[0] == b'\r' { 2 } else { 1 }
        && method.len() <= 32
        && !(in_tunnel && method == "CONNECT")
    {
        assert_eq!(protocol, Some(Protocol::Http1));
    }
}

async fn check_socks(sent: &[u8]) {
    for piece in [1, usize::MAX] {
        let client = Peer::new(sent, piece);
        let (received, mut stream) = (client.received.clone(), Stream::new(client));
        let opened = match socks::handshake(&mut stream, true, Ok).await {
            Ok((user, endpoint)) => {
                socks::reply(&mut stream, None).await.unwrap();
                let mut carried = Vec::new();
                stream.read_to_end(&mut carried).await.unwrap();
                Some(Opened {
                    user,
                    endpoint,
                    carried,
                })
            }
            Err(error) => {
                // The message goes into the log.
                assert!(!error.to_string().contains(char::is_control));
                None
            }
        };
        let replies = received.lock().unwrap();
        assert_eq!(opened, asked_for(sent));
        assert_eq!(
            replies.ends_with(&[5, 0, 0, 1, 0, 0, 0, 0, 0, 0]),
            opened.is_some()
        );
    }
}

/// RFC 1928 and RFC 1929, read from a slice.
fn asked_for(sent: &[u8]) -> Option<Opened> {
    let (methods, mut rest) = counted(&sent[1..])?;
    let mut user = None;
    if methods.contains(&2) {
        let (name, after) = counted(rest.get(1..)?)?;
        user = (!name.is_empty()).then(|| String::from_utf8_lossy(name).into_owned());
        rest = counted(after)?.1;
    } else if !methods.contains(&0) {
        return None;
    }
    let (host, rest) = match rest {
        [5, 1, _, 1, rest @ ..] => (
            IpAddr::from(*rest.first_chunk::<4>()?).to_string(),
            &rest[4..],
        ),
        [5, 1, _, 4, rest @ ..] => (
            IpAddr::from(*rest.first_chunk::<16>()?).to_string(),
            &rest[16..],
        ),
        [5, 1, _, 3, rest @ ..] => {
            let (name, rest) = counted(rest)?;
            (String::from_utf8(name.to_vec()).ok()?, rest)
        }
        _ => return None,
    };
    let (port, rest) = rest.split_first_chunk()?;
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "-._~:[]".contains(c);
    (!host.is_empty() && host.chars().all(is_allowed)).then(|| Opened {
        user,
        endpoint: Endpoint::new(&host, u16::from_be_bytes(*port)),
        carried: rest.to_vec(),
    })
}

fn counted(bytes: &[u8]) -> Option<(&[u8], &[u8])> {
    let (length, rest) = bytes.split_first()?;
    rest.split_at_checked(usize::from(*length))
}
