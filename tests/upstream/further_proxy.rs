//! `--upstream-proxy` and `--no-proxy`. The tests play the further proxy themselves.

use tokio::join;
use tokio::net::TcpStream;

use super::*;

/// `me@corp` and `p:ss`, in a URL and in a field.
const CREDENTIALS: &str = "me%40corp:p%3Ass@";
const BASIC: &str = "Basic bWVAY29ycDpwOnNz";

fn through(scheme: &str, credentials: &str, further: &RawOrigin) -> Setup {
    let url = format!("{scheme}://{credentials}{}", further.address);
    Proxy::setup()
        .trust_origins()
        .args(["--upstream-proxy", &url])
}

async fn both_kinds() -> [(&'static str, RawOrigin); 2] {
    [
        ("http", RawOrigin::plain().await),
        ("https", RawOrigin::tls(H1).await),
    ]
}

/// Grants the next CONNECT, and relays it to a loopback port.
async fn grant(further: &RawOrigin, port: u16) -> Head {
    let mut wire = further.accept().await;
    let head = wire.read_head().await;
    wire.send("HTTP/1.0 200 Connection established\r\n\r\n")
        .await;
    let mut server = TcpStream::connect(("127.0.0.1", port)).await.unwrap();
    tokio::spawn(async move {
        tokio::io::copy_bidirectional(&mut wire.into_stream(), &mut server).await
    });
    head
}

#[tokio::test]
async fn a_plain_request_goes_to_it_whole_with_its_credentials_and_not_the_clients() {
    for (scheme, further) in both_kinds().await {
        let proxy = through(scheme, CREDENTIALS, &further).start().await;
        for authority in ["shop.test", "shop.test:8080", "[::1]:81"] {
            let mut client = proxy.wire().await;
            let line = format!("POST http://{authority}/a%2fb?c='d' HTTP/1.1");
            let fields =
                format!("Host: {authority}\r\nX-a: 1\r\nx-B: 2\r\nX-A: 3\r\nContent-Length: 2\r\n");
            client
                .send(format!(
                    "{line}\r\n{fields}Proxy-Authorization: Bearer mine\r\n\r\nhi"
                ))
                .await;
            let (head, body) = answer(&mut further.accept().await).await;
            assert_eq!((head.first_line(), &*body), (&*line, &b"hi"[..]));
            assert!(
                head.text().contains(&fields) && !head.text().contains("mine"),
                "{head:?}"
            );
            assert_eq!(head.header("proxy-authorization"), Some(BASIC));
            assert_eq!(client.read_response().await.1, b"ok");
        }
    }
}

#[tokio::test]
async fn https_goes_in_a_tunnel_and_the_server_never_sees_the_credentials() {
    let origin = Origin::tls(H2, async |_| text("real")).await;
    for (scheme, further) in both_kinds().await {
        let proxy = through(scheme, CREDENTIALS, &further).start().await;
        for via in [Via::Https, Via::Http2] {
            let request = proxy.client(via).get("https://shop.test/");
            let (reply, connect) = join!(request.fetch(), grant(&further, origin.port()));
            assert_eq!(reply.text(), "real");
            assert_eq!(connect.first_line(), "CONNECT shop.test:443 HTTP/1.1");
            assert_eq!(connect.header("proxy-authorization"), Some(BASIC));
            assert_eq!(origin.last().version, via.version());
            assert_eq!(origin.last().header("proxy-authorization"), None);
        }
    }
}

#[tokio::test]
async fn an_opaque_tunnel_keeps_a_greeting_that_comes_with_the_grant() {
    let further = RawOrigin::plain().await;
    let proxy = through("http", "", &further)
        .args(["--tunnel", "mail.test"])
        .start()
        .await;
    let (mut client, mut server) = join!(proxy.tunnel("mail.test:25"), async {
        let mut wire = further.accept().await;
        assert_eq!(wire.read_head().await.header("proxy-authorization"), None);
        wire.send("HTTP/1.1 200 OK\r\n\r\n220 ready\r\n").await;
        wire
    });
    assert_eq!(client.read_until("\n").await, b"220 ready\r\n");
    client.send("QUIT\n").await;
    assert_eq!(server.read_until("\n").await, b"QUIT\n");
}

#[tokio::test]
async fn its_refusal_is_a_502_that_says_what_to_change_and_shows_no_password() {
    let cases = [
        ("", "http", "407", "USER:PASSWORD"),
        ("", "https", "407", "USER:PASSWORD"),
        ("me:s3cret@", "http", "407", "refused the credentials"),
        ("me:s3cret@", "https", "407", "refused the credentials"),
        ("me:s3cret@", "https", "403", "--no-proxy shop.test"),
    ];
    for (credentials, scheme, status, help) in cases {
        let further = RawOrigin::plain().await;
        let proxy = through("http", credentials, &further).start().await;
        let url = format!("{scheme}://shop.test/");
        let (reply, ()) = join!(proxy.get(&url), async {
            let mut wire = further.accept().await;
            wire.read_head().await;
            wire.send(format!("HTTP/1.1 {status} No\r\nContent-Length: 0\r\n\r\n"))
                .await;
        });
        reply.assert_error(502, "proxy_configuration_error", &[status, help]);
        let line = proxy.log().wait_for("shop.test").await;
        assert!(!line.contains("s3cret") && !reply.text().contains("s3cret"));
    }
}

#[tokio::test]
async fn one_that_is_down_or_untrusted_is_blamed_rather_than_the_server() {
    let (closed, untrusted) = (ClosedPort::new(), RawOrigin::tls(H1).await);
    for (url, error) in [
        (
            format!("http://127.0.0.1:{}", closed.port()),
            "connection_refused",
        ),
        (
            format!("https://{}", untrusted.address),
            "tls_certificate_error",
        ),
    ] {
        let proxy = Proxy::setup()
            .args(["--upstream-proxy", &url])
            .start()
            .await;
        proxy
            .get("http://shop.test/")
            .await
            .assert_error(502, error, &["--upstream-proxy"]);
    }
}

#[tokio::test]
async fn one_that_never_grants_a_tunnel_is_named_in_the_504() {
    let further = RawOrigin::plain().await;
    let proxy = through("http", "", &further)
        .args(["--connect-timeout", "200ms"])
        .start()
        .await;
    let reply = proxy.get("https://shop.test/").await;
    reply.assert_error(
        504,
        "connection_timeout",
        &["--upstream-proxy", "--connect-timeout"],
    );
}

#[tokio::test]
async fn mocked_resolved_and_no_proxy_hosts_never_reach_it() {
    let (further, origin) = (
        RawOrigin::plain().await,
        Origin::plain(async |_| text("real")).await,
    );
    let proxy = through("http", CREDENTIALS, &further)
        .file(
            "rules.yaml",
            "{ when: { host: mocked.test }, respond: { text: mocked } }",
        )
        .args(["rules.yaml", "--no-proxy", ".localhost,127.0.0.0/8"])
        .resolve("resolved.test:*", origin.port())
        .start()
        .await;
    assert_eq!(proxy.get("https://mocked.test/").await.text(), "mocked");
    for host in ["localhost", "app.localhost", "127.0.0.1", "resolved.test"] {
        let reply = proxy
            .get(&format!("http://{host}:{}/", origin.port()))
            .await;
        assert_eq!(reply.text(), "real", "{host}");
        assert_eq!(origin.last().header("proxy-authorization"), None);
    }
    assert_eq!(further.connections(), 0);
}
