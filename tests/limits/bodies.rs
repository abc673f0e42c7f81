//! Bodies that are held to be matched or edited.

use futures_util::future::join_all;

use super::*;

const RULES: &str = "
- { when: { path: /match, json: { a: 1 } }, respond: { text: matched } }
- { when: { path: /request }, respond: { transform: { request: { merge: { b: 2 } } } } }
- { when: { path: /response }, respond: { transform: { response: { merge: { b: 2 } } } } }
- { when: { path: /jq }, respond: { transform: { response: { jq: . } } } }
";

/// A proxy before a server that sends each body back.
async fn before_echo(rules: &str, args: &[&str]) -> (Proxy, Origin) {
    let origin = Origin::plain(async |request: Received| {
        let coding = request.header("content-encoding").unwrap_or("identity");
        response(200, &[("content-encoding", coding)], request.body.clone())
    })
    .await;
    let setup = Proxy::with_rules(rules).route("*:*", origin.port());
    (setup.args(args).start().await, origin)
}

async fn post(proxy: &Proxy, path: &str, coding: &str, body: &[u8]) -> Reply {
    let request = proxy.request(Method::POST, &format!("http://shop.test{path}"));
    request
        .header("content-encoding", coding)
        .body(body.to_vec())
        .fetch()
        .await
}

/// Every stub that needs `body` refuses it, and it still passes where none does.
async fn assert_refused(proxy: &Proxy, coding: &str, body: &[u8], parts: &[&str]) {
    for path in ["/match", "/request"] {
        post(proxy, path, coding, body)
            .await
            .assert_error(413, "http_request_error", parts);
    }
    for path in ["/response", "/jq"] {
        post(proxy, path, coding, body)
            .await
            .assert_error(502, "http_response_body_size", parts);
    }
    assert!(post(proxy, "/other", coding, body).await.body == body);
    assert_unharmed(proxy).await;
}

async fn assert_taken(proxy: &Proxy, body: &str) {
    for path in ["/match", "/request", "/response", "/jq"] {
        let reply = post(proxy, path, "identity", body.as_bytes()).await;
        assert_eq!(reply.status, 200, "{path}: {reply:?}");
    }
}

#[tokio::test]
async fn json_may_nest_as_deep_as_the_limit_and_no_deeper() {
    let object = |depth: usize| format!(r#"{{"a":1,"deep":{}}}"#, nested(depth - 1));
    for (limit, args) in [
        (128, &[][..]),
        (8, &["--max-json-depth", "8"]),
        (255, &["--max-json-depth", "255"]),
    ] {
        let (proxy, _origin) = before_echo(RULES, args).await;
        assert_taken(&proxy, &object(limit)).await;
        for depth in [limit + 1, 100_000] {
            let parts = [&*limit.to_string(), "--max-json-depth"];
            assert_refused(&proxy, "identity", object(depth).as_bytes(), &parts).await;
        }
    }
}

#[tokio::test]
async fn a_small_gzip_body_that_decodes_to_400_mb_is_refused() {
    let megabyte = encode("gzip", &[b' '; 1_000_000]).await;
    let body = [
        encode("gzip", b"{").await,
        megabyte.repeat(400),
        encode("gzip", b"}").await,
    ]
    .concat();
    assert!(body.len() < 1_000_000);
    let (proxy, _origin) = before_echo(RULES, &[]).await;
    assert_refused(&proxy, "gzip", &body, &["64 MiB", "--max-body-size"]).await;
}

#[tokio::test]
async fn max_body_size_counts_decoded_bytes_in_every_coding() {
    let (proxy, _origin) = before_echo(RULES, &["--max-body-size", "4KiB"]).await;
    let padded = |size: usize| format!("{{\"a\":1{}}}", " ".repeat(size - 7));
    assert_taken(&proxy, &padded(4000)).await;
    assert_eq!(
        post(&proxy, "/match", "identity", padded(4096).as_bytes())
            .await
            .text(),
        "matched"
    );
    for coding in ["identity", "gzip", "deflate", "br", "zstd"] {
        let body = encode(coding, padded(4097).as_bytes()).await;
        assert_refused(&proxy, coding, &body, &["4 KiB", "--max-body-size"]).await;
    }
}

#[tokio::test]
async fn a_jq_program_that_never_ends_is_stopped() {
    let cases = [
        ("last(repeat(1))", "200ms (--jq-timeout)"),
        ("until(false; .)", "200ms (--jq-timeout)"),
        ("try last(range(infinite)) catch 1", "200ms (--jq-timeout)"),
        ("def f: 1 + f; f", "could not edit"),
        ("[repeat(1)]", "past the limit"),
    ];
    for (program, part) in cases {
        let rules = format!("respond: {{ transform: {{ response: {{ jq: '{program}' }} }} }}");
        let (proxy, _origin) = before_echo(&rules, &["--jq-timeout", "200ms"]).await;
        // More than run at once.
        for reply in join_all((0..20).map(|_| post(&proxy, "/", "identity", b"{}"))).await {
            reply.assert_error(502, "proxy_configuration_error", &[part]);
        }
        assert_unharmed(&proxy).await;
    }
}
