//! Requests mean the same however their bytes are split.

use std::time::Duration;

use proptest::collection::{btree_set, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::strategy::ValueTree;
use proptest::test_runner::TestRunner;

use crate::support::{Origin, Proxy, text};

const CONNECT: &str = "CONNECT shop.test:80 HTTP/1.1\r\nHost: shop.test:80\r\n\r\n";

/// What a client writes, and what the origin's echo of each request must be.
#[derive(Debug)]
struct Script {
    in_tunnel: bool,
    bytes: Vec<u8>,
    echoes: Vec<String>,
}

fn scripts() -> impl Strategy<Value = Script> {
    let pieces = ["a", "\r\n", "0\r\n\r\n", "GET /<> HTTP/1.1\r\n\r\n", "é"];
    let request = (
        select(&["POST", "PUT", "PROPFIND"][..]),
        select(&["/", "/a?b=1", "/caf%C3%A9"][..]),
        vec(select(pieces.to_vec()), 0..4),
        select(&[None, Some(""), Some("X-Sum: 1\r\n")][..]),
        select(&["", "\r\n"][..]),
    );
    (any::<bool>(), vec(request, 1..4)).prop_map(|(in_tunnel, requests)| {
        let (opening, origin) = if in_tunnel {
            (CONNECT, "")
        } else {
            ("", "http://shop.test")
        };
        let (mut bytes, mut echoes) = (opening.to_owned(), Vec::new());
        for (method, target, pieces, trailers, blank) in requests {
            let body = pieces.concat();
            bytes += &format!("{blank}{method} {origin}{target} HTTP/1.1\r\nHost: shop.test\r\n");
            bytes += &match trailers {
                None => format!("Content-Length: {}\r\n\r\n{body}", body.len()),
                Some(trailers) => {
                    let chunks = pieces
                        .iter()
                        .map(|piece| format!("{:x};a=1\r\n{piece}\r\n", piece.len()));
                    let chunks = chunks.collect::<Vec<_>>().concat();
                    format!("Transfer-Encoding: chunked\r\n\r\n{chunks}0\r\n{trailers}\r\n")
                }
            };
            let has_trailers = trailers.is_some_and(|trailers| !trailers.is_empty());
            echoes.push(format!("{method} {target} {has_trailers} {body}"));
        }
        Script {
            in_tunnel,
            bytes: bytes.into(),
            echoes,
        }
    })
}

async fn play(proxy: &Proxy, script: &Script, cuts: Vec<usize>) {
    let mut client = proxy.wire().await;
    let mut from = 0;
    for to in cuts.iter().copied().chain([script.bytes.len()]) {
        client.send(&script.bytes[from..to]).await;
        from = to;
        // This keeps the pieces apart. The result must not depend on whether it does.
        tokio::time::sleep(Duration::from_millis(1)).await;
    }
    if script.in_tunnel {
        assert_eq!(client.read_head().await.status(), 200);
    }
    for echo in &script.echoes {
        let body = client.read_response().await.1;
        assert_eq!(
            String::from_utf8_lossy(&body),
            *echo,
            "{script:?} cut at {cuts:?}"
        );
    }
}

#[tokio::test]
async fn requests_split_at_any_bytes_give_the_same_result() {
    let origin = Origin::plain(async |got| {
        text(format!(
            "{} {} {} {}",
            got.method,
            got.target(),
            got.trailers.is_some(),
            got.text()
        ))
    })
    .await;
    let proxy = Proxy::setup()
        .route("shop.test:80", origin.port())
        .start()
        .await;
    let mut runner = TestRunner::deterministic();
    for round in 0..60 {
        let script = scripts().new_tree(&mut runner).unwrap().current();
        let places = 1..script.bytes.len();
        let cuts = btree_set(places.clone(), 0..8)
            .new_tree(&mut runner)
            .unwrap()
            .current();
        play(&proxy, &script, cuts.into_iter().collect()).await;
        if round < 4 {
            play(&proxy, &script, places.clone().collect()).await;
            for cut in places {
                play(&proxy, &script, vec![cut]).await;
            }
        }
    }
}
