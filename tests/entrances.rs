//! Every port takes SOCKS5, and clients that take the proxy for the server.

use http::Method;

use crate::support::{Fetch, H1, Origin, Proxy, RawOrigin, Wire, text};

const RULES: &str = "
- { when: { url: 'http://api.test/a' }, respond: { text: plain } }
- { when: { url: 'https://api.test/a' }, respond: { text: secure } }
";
const GET: &str = "GET /a HTTP/1.1\r\nHost: api.test\r\n\r\n";
const BY_NAME: &[u8] = b"\x03\x08api.test";

/// Greets, logs in if there is a `user`, and gives the reply code for a command.
async fn socks(wire: &mut Wire, user: Option<&str>, command: u8, address: &[u8], port: u16) -> u8 {
    match user {
        None => {
            wire.send([5, 1, 0]).await;
            assert_eq!(wire.read_exact(2).await, [5, 0][..]);
        }
        Some(user) => assert_eq!(log_in(wire, user).await, 0),
    }
    wire.send([&[5, command, 0], address, &port.to_be_bytes()].concat())
        .await;
    wire.read_exact(10).await[1]
}

async fn log_in(wire: &mut Wire, user: &str) -> u8 {
    wire.send([5, 2, 0, 2]).await;
    assert_eq!(wire.read_exact(2).await, [5, 2][..]);
    wire.send([&[1, user.len() as u8], user.as_bytes(), &[0]].concat())
        .await;
    wire.read_exact(2).await[1]
}

async fn get(mut wire: Wire) -> String {
    wire.send(GET).await;
    String::from_utf8(wire.read_response().await.1).unwrap()
}

#[tokio::test]
async fn socks_tunnels_are_mocked_by_name_or_by_address() {
    let proxy = Proxy::blocking(RULES).await;
    let ipv6 = [&[4][..], &std::net::Ipv6Addr::LOCALHOST.octets()].concat();
    for address in [BY_NAME, &[1, 127, 0, 0, 9], &ipv6] {
        let mut wire = proxy.wire().await;
        assert_eq!(socks(&mut wire, None, 1, address, 80).await, 0);
        assert_eq!(get(wire).await, "plain");

        let mut wire = proxy.wire().await;
        assert_eq!(socks(&mut wire, None, 1, address, 443).await, 0);
        assert_eq!(
            get(wire.start_tls("api.test", &proxy.ca_pem, H1).await.unwrap()).await,
            "secure"
        );
    }
}

#[tokio::test]
async fn a_socks_user_name_is_a_scope() {
    let proxy = Proxy::blocking(RULES).await;
    let id = proxy.control(Method::POST, "/scopes").fetch().await.json()["id"]
        .as_str()
        .unwrap()
        .to_owned();
    proxy
        .control(Method::POST, &format!("/scopes/{id}/stubs"))
        .body("respond: {text: scoped}")
        .fetch()
        .await;
    let mut wire = proxy.wire().await;
    assert_eq!(socks(&mut wire, Some(&id), 1, BY_NAME, 80).await, 0);
    assert_eq!(get(wire).await, "scoped");

    assert_eq!(log_in(&mut proxy.wire().await, "nobody").await, 1);
    proxy.log().wait_for("there is no scope \"nobody\"").await;
}

#[tokio::test]
async fn socks_relays_other_protocols_and_refuses_what_it_cannot_serve() {
    let origin = RawOrigin::plain().await;
    let proxy = Proxy::setup()
        .resolve("api.test:25", origin.port())
        .start()
        .await;
    let mut wire = proxy.wire().await;
    assert_eq!(socks(&mut wire, None, 1, BY_NAME, 25).await, 0);
    let mut server = origin.accept().await;
    server.send("220 ready\r\n").await;
    assert_eq!(wire.read_exact(11).await, b"220 ready\r\n"[..]);

    let (udp, forged_line, unknown_type) = (
        (3, BY_NAME, 7),
        (1, &b"\x03\x04a\r\nb"[..], 4),
        (1, &[9][..], 8),
    );
    for (command, address, code) in [udp, forged_line, unknown_type] {
        assert_eq!(
            socks(&mut proxy.wire().await, None, command, address, 25).await,
            code
        );
    }
}

#[tokio::test]
async fn each_of_several_ports_takes_direct_http_and_tls() {
    let proxy = Proxy::with_rules(RULES)
        .block()
        .args(["--port", "0"])
        .start()
        .await;
    let stdout = &proxy.process.stdout;
    let lines = [
        stdout.wait_for("listening on").await,
        stdout.wait_for_nth(1, "listening on").await,
    ];
    assert_ne!(lines[0], lines[1]);
    for line in lines {
        let address = line
            .strip_prefix("listening on http://")
            .unwrap()
            .parse()
            .unwrap();
        assert_eq!(get(Wire::connect(address).await).await, "plain");
        assert_eq!(
            get(Wire::connect(address)
                .await
                .start_tls("api.test", &proxy.ca_pem, H1)
                .await
                .unwrap())
            .await,
            "secure"
        );
    }
}

#[tokio::test]
async fn an_unmatched_direct_request_goes_to_the_server_that_its_host_names() {
    let origin = Origin::tls(H1, |_| async { text("real") }).await;
    let proxy = Proxy::setup()
        .route("api.test:443", origin.port())
        .start()
        .await;
    assert_eq!(
        get(proxy
            .wire()
            .await
            .start_tls("api.test", &proxy.ca_pem, H1)
            .await
            .unwrap())
        .await,
        "real"
    );
}
