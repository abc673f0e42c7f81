//! Stopping, and running out of file descriptors.
#![cfg(unix)]

use crate::support::*;

const GET: &str = "GET http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\n\r\n";

#[tokio::test]
async fn stopping_ends_every_kind_of_connection_and_frees_the_port() {
    for signal in ["TERM", "INT"] {
        let origin = RawOrigin::plain().await;
        let rules = "{ when: { host: jq.test }, respond: { transform: { request: { jq: 'last(repeat(1))' } } } }";
        let mut proxy = Proxy::with_rules(rules)
            .own_address(78)
            .route("*:*", origin.port())
            .args([
                "--tunnel",
                "pinned.test",
                "--jq-timeout",
                "1h",
                "--head-timeout",
                "1h",
            ])
            .start()
            .await;
        let mut computing = proxy.wire().await;
        computing
            .send("POST http://jq.test/ HTTP/1.1\r\nHost: jq.test\r\nContent-Length: 2\r\n\r\n{}")
            .await;
        let mut open = vec![
            computing,
            proxy.wire().await,
            proxy.tunnel("silent.test:443").await,
            proxy.tls_tunnel("shop.test", H2).await,
            proxy.tunnel("pinned.test:443").await,
            origin.accept().await,
        ];
        for endless_stream in [false, true] {
            let mut client = proxy.wire().await;
            client.send(GET).await;
            let mut server = origin.accept().await;
            server.read_head().await;
            if endless_stream {
                server
                    .send("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n1\r\na\r\n")
                    .await;
                client.read_until("a\r\n").await;
            }
            open.extend([client, server]);
        }

        proxy.process.signal(signal);
        assert_eq!(proxy.process.finish().await.code, Some(0));
        for mut wire in open {
            let rest = wire.read_to_end().await;
            assert!(!rest.ends_with(b"0\r\n\r\n"), "a cut stream looks whole");
        }
        let again = Proxy::setup().args(["--port", &proxy.address.port().to_string()]);
        let again = again.own_address(78).block().start().await;
        again.process.stdout.wait_for(&proxy.url()).await;
    }
}

#[cfg(target_os = "linux")]
mod descriptors {
    use super::*;

    /// Lowers the hard limit, so that the proxy can open just `spare` more.
    fn leave(proxy: &Proxy, spare: usize) {
        let is_free =
            |fd: &u64| std::fs::read_link(format!("/proc/{}/fd/{fd}", proxy.pid())).is_err();
        let limit = (0..).filter(is_free).nth(spare).unwrap();
        rlimit::prlimit(
            proxy.pid() as i32,
            rlimit::Resource::NOFILE,
            Some((limit, limit)),
            None,
        )
        .unwrap();
    }

    #[tokio::test]
    async fn clients_past_the_limit_wait_and_are_served_as_others_leave() {
        let proxy = Proxy::blocking("respond: { text: hello }").await;
        leave(&proxy, 10);
        let mut clients = Vec::new();
        for _ in 0..30 {
            let mut client = proxy.wire().await;
            client.send(GET).await;
            clients.push(client);
        }
        proxy.log().wait_for("cannot accept").await;
        for mut client in clients {
            assert_eq!(client.read_response().await.1, b"hello");
        }
    }

    #[tokio::test]
    async fn a_request_with_none_left_for_its_server_is_a_503_and_leaves_no_harm() {
        let origin = Origin::tls(H1, async |_| text("real")).await;
        // With one to spare the server is reached, but the system's roots cannot be read.
        for spare in [0, 1] {
            let proxy = Proxy::setup()
                .file("roots.pem", origin_ca_pem())
                .env("SSL_CERT_FILE", "roots.pem")
                .resolve("*:*", origin.port())
                .start()
                .await;
            let mut others = Vec::new();
            for _ in 0..4 {
                others.push(proxy.tunnel("idle.test:443").await);
            }
            leave(&proxy, spare + 1);
            let client = proxy.client(Via::Https);
            let reply = client.get("https://shop.test/").fetch().await;
            reply.assert_error(
                503,
                "connection_limit_reached",
                &["file descriptors", "ulimit"],
            );
            for mut other in others {
                other.shutdown().await;
                other.read_to_end().await;
            }
            assert_eq!(
                client.get("https://shop.test/").fetch().await.text(),
                "real"
            );
        }
    }

    #[tokio::test]
    async fn idle_connections_to_servers_make_room_for_new_ones() {
        let origin = Origin::plain(async |_| text("real")).await;
        let proxy = Proxy::setup().route("*:*", origin.port()).start().await;
        leave(&proxy, 6);
        let mut client = proxy.wire().await;
        for host in 0..20 {
            client
                .send(GET.replace("shop", &format!("shop{host}")))
                .await;
            assert_eq!(client.read_response().await.1, b"real");
        }
    }
}
