//! Pooled connections.

use std::io::ErrorKind;
use std::net::IpAddr;
use std::sync::Arc;
use std::time::Duration;

use futures_util::future::join_all;
use http::Method;
use tokio::join;
use tokio::sync::Barrier;

use super::*;

/// For each scheme, a proxy with one connection in its pool, and the server's end of that.
async fn warmed_up() -> Vec<(Proxy, RawOrigin, Wire, &'static str)> {
    let mut all = Vec::new();
    for (origin, url) in [
        (RawOrigin::plain().await, "http://shop.test/"),
        (RawOrigin::tls(H1).await, "https://shop.test/"),
    ] {
        let proxy = proxy_to(&origin).await;
        let (_, wire) = join!(proxy.get(url), async {
            let mut wire = origin.accept().await;
            answer(&mut wire).await;
            wire
        });
        all.push((proxy, origin, wire, url));
    }
    all
}

#[tokio::test]
async fn a_request_that_is_safe_to_repeat_outlives_its_pooled_connection() {
    for (method, size) in [
        (Method::GET, 0),
        (Method::DELETE, 0),
        (Method::PUT, 5),
        (Method::PUT, 300_000),
    ] {
        for (proxy, origin, mut pooled, url) in warmed_up().await {
            let body: Vec<u8> = (0..size).map(|at| (at % 251) as u8).collect();
            let request = proxy.request(method.clone(), url).body(body.clone());
            let (reply, (_, resent)) = join!(request.fetch(), async {
                pooled.read_head().await;
                drop(pooled);
                answer(&mut origin.accept().await).await
            });
            assert_eq!(reply.text(), "ok");
            assert!(resent == body, "{method} {url} lost its body");
        }
    }
}

#[tokio::test]
async fn a_post_that_was_sent_is_never_sent_again() {
    for (proxy, origin, pooled, url) in warmed_up().await {
        let request = proxy.request(Method::POST, url).body("pay");
        // On a slow machine the pooled connection may be too old to be chosen for a POST.
        let (reply, connections) = join!(request.fetch(), async {
            let mut wire = pooled;
            tokio::select! {
                _ = wire.read_request() => 1,
                mut fresh = origin.accept() => { fresh.read_request().await; 2 }
            }
        });
        reply.assert_error(502, "connection_terminated", &["shop.test"]);
        assert_eq!(origin.connections(), connections);
    }
}

#[tokio::test]
async fn a_connection_that_the_server_closed_while_idle_is_not_used() {
    for (proxy, origin, mut pooled, url) in warmed_up().await {
        pooled.shutdown().await;
        pooled.read_to_end().await;
        let request = proxy.request(Method::POST, url).body("pay");
        let (reply, (_, body)) = join!(request.fetch(), async {
            answer(&mut origin.accept().await).await
        });
        assert_eq!((reply.text(), &*body), ("ok", &b"pay"[..]));
    }
}

#[tokio::test]
async fn a_burst_for_a_new_server_opens_one_connection_if_that_can_carry_it() {
    const BURST: usize = 30;
    /// How long the others wait for the first request's connection.
    const PATIENCE: Duration = Duration::from_secs(2);
    let check = async |alpn, connections| {
        let all_arrived = Arc::new(Barrier::new(BURST));
        let origin = Origin::tls(alpn, move |_| {
            let all_arrived = all_arrived.clone();
            async move {
                all_arrived.wait().await;
                text("real")
            }
        })
        .await;
        // Reading the system's roots would make the first connection slow on a busy machine.
        let setup = Proxy::setup().args(["--insecure-upstream", "shop.test"]);
        let proxy = setup.resolve("*:*", origin.port()).start().await;
        let client = proxy.client(Via::Http2);
        for reply in join_all((0..BURST).map(|_| client.get("https://shop.test/").fetch())).await {
            assert_eq!(reply.text(), "real");
        }
        assert_eq!(origin.connections(), connections);
    };
    outrunning(PATIENCE, async || check(H2, 1).await).await;
    check(H1, BURST).await;
}

#[tokio::test]
async fn a_connection_that_was_logged_in_serves_its_client_and_no_other() {
    for scheme in ["NTLM", "Negotiate"] {
        let origin = RawOrigin::plain().await;
        let proxy = proxy_to(&origin).await;
        let mut user = proxy.wire().await;
        let head = "POST http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\nContent-Length: 0\r\n";
        user.send(format!("{head}Authorization: {scheme} abc\r\n\r\n"))
            .await;
        let mut logged_in = origin.accept().await;
        answer(&mut logged_in).await;
        user.read_response().await;

        let (_, _anonymous) = join!(proxy.get("http://shop.test/"), async {
            let mut wire = origin.accept().await;
            answer(&mut wire).await;
            wire
        });

        // Long enough that any other POST would be given a new connection.
        tokio::time::sleep(Duration::from_millis(1600)).await;
        user.send(format!("{head}\r\n")).await;
        answer(&mut logged_in).await;
        assert_eq!(user.read_response().await.1, b"ok");
    }
}

#[tokio::test]
async fn localhost_is_reached_on_whichever_family_listens() {
    let proxy = Proxy::setup().start().await;
    for (ip, other) in [("127.0.0.1", "::1"), ("::1", "127.0.0.1")] {
        let (listener, port, _closed) = loop {
            let Ok(listener) = tokio::net::TcpListener::bind((ip, 0)).await else {
                return eprintln!("this machine has no {ip}");
            };
            let port = listener.local_addr().unwrap().port();
            // Held, so that no other test listens on that port of the other family meanwhile.
            match ClosedPort::at((other.parse::<IpAddr>().unwrap(), port).into()) {
                Err(error) if error.kind() == ErrorKind::AddrInUse => {}
                closed => break (listener, port, closed),
            }
        };
        for host in ["localhost", "app.localhost", "LOCALHOST."] {
            let url = format!("http://{host}:{port}/");
            let (reply, _) = join!(proxy.get(&url), async {
                let (socket, _) = within("a connection", listener.accept()).await.unwrap();
                answer(&mut Wire::new(socket, None)).await
            });
            assert_eq!(reply.text(), "ok", "{host} on {ip}");
        }
    }
}
