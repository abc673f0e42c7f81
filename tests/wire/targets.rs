//! The target and `Host` reach the server as they were spelled.

use std::process::Command;

use super::line::{Line, OK, expect};
use crate::support::{H1, H2, Origin, Proxy, text};

#[tokio::test]
async fn the_bytes_of_a_target_survive_and_so_does_a_body_that_looks_like_one() {
    let line = Line::start().await;
    let (mut client, mut server) = line
        .send("OPTIONS * HTTP/1.1\r\nHost: shop.test\r\n\r\n")
        .await;
    expect(&mut server, "OPTIONS * HTTP/1.1\r\nHost: shop.test\r\n\r\n").await;
    server.send(OK).await;
    expect(&mut client, OK).await;
    let targets: [&[u8]; 8] = [
        b"/a/../b/./%2e%2E//c%2fd?x=%7e+%20&&x",
        b"//a?",
        b"/%zz%",
        b"/?q={\"a\":1}",
        b"/`<a>`?<b>|^[]\\",
        "/café?é".as_bytes(),
        b"/caf\xe9?\xff",
        b"/a#b?\"c",
    ];
    let rest =
        b" HTTP/1.1\r\nHost: shop.test\r\nContent-Length: 20\r\n\r\nGET /<> HTTP/1.1\r\n\r\n";
    for target in targets {
        for prefix in [&b""[..], b"http://shop.test"] {
            client.send([b"POST ", prefix, target, rest].concat()).await;
            expect(&mut server, [b"POST ", target, rest].concat()).await;
            server.send(OK).await;
            expect(&mut client, OK).await;
        }
    }
}

#[tokio::test]
async fn an_absolute_target_becomes_a_path_and_overrules_a_host_that_disagrees() {
    let line = Line::start().await;
    for (method, url, host, target, host_sent) in [
        (
            "GET",
            "http://shop.test/",
            "SHOP.test:80",
            "/",
            "SHOP.test:80",
        ),
        (
            "GET",
            "http://shop.test:81/",
            "other.test",
            "/",
            "shop.test:81",
        ),
        (
            "GET",
            "http://user:pass@shop.test",
            "other.test",
            "/",
            "shop.test",
        ),
        (
            "GET",
            "HTTP://shop.test?a=\"",
            "shop.test",
            "/?a=\"",
            "shop.test",
        ),
        ("GET", "http://[::1]:81/a", "[::1]:81", "/a", "[::1]:81"),
        (
            "OPTIONS",
            "http://shop.test/",
            "shop.test",
            "/",
            "shop.test",
        ),
        ("OPTIONS", "http://shop.test", "shop.test", "*", "shop.test"),
    ] {
        let mut client = line.proxy.wire().await;
        client
            .send(format!("{method} {url} HTTP/1.1\r\nHost: {host}\r\n\r\n"))
            .await;
        let mut server = line.origin.accept().await;
        expect(
            &mut server,
            format!("{method} {target} HTTP/1.1\r\nHost: {host_sent}\r\n\r\n"),
        )
        .await;
    }
}

#[tokio::test]
async fn what_curl_sends_as_typed_over_http2_is_percent_encoded() {
    for alpn in [H1, H2] {
        let origin = Origin::tls(alpn, async |request| {
            text(format!("{} {} ", request.target(), request.text()))
        })
        .await;
        let rules = r#"{ when: { query: { q: '{"b":2}' } }, respond: { text: "mocked " } }"#;
        let proxy = Proxy::with_rules(rules).route("shop.test:443", origin.port());
        let proxy = proxy.start().await;
        let mut curl = Command::new("curl");
        curl.args([
            "-qsSg",
            "--http2",
            "--max-time",
            "30",
            "--noproxy",
            "",
            "--proxy",
            &proxy.url(),
        ])
        .arg("--cacert")
        .arg(proxy.folder.join("ca/ca.pem"))
        .args(["--data", "<\">", "--write-out", "%{http_version}\n"])
        .args(
            [
                r#"/?q={"a":1}"#,
                "/plain",
                "/`<a>",
                "/a-path-that-is-worth-compressing?q=\"",
                r#"/?q={"b":2}"#,
            ]
            .map(|target| format!("https://shop.test{target}")),
        );
        let output = tokio::task::spawn_blocking(move || curl.output())
            .await
            .unwrap()
            .unwrap();
        let expected = [
            r#"/?q={%22a%22:1} <"> 2"#,
            r#"/plain <"> 2"#,
            r#"/%60%3Ca%3E <"> 2"#,
            r#"/a-path-that-is-worth-compressing?q=%22 <"> 2"#,
            "mocked 2",
        ];
        let printed: Vec<_> = str::from_utf8(&output.stdout).unwrap().lines().collect();
        assert_eq!(printed, expected, "{output:?}");
    }
}
