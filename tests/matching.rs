//! Which stub gets a request.

use futures_util::future::join_all;
use http::Method;
use serde_json::json;

use crate::support::{Fetch, Origin, Proxy, Via, encode, text};

/// A `when`, a request that it takes and one that it does not. A request is written as
/// `METHOD URL`, then optionally a line for a header and a line for the body.
#[rustfmt::skip]
const CASES: &[(&str, &str, &str)] = &[
    ("method: delete", "DELETE https://a.test/", "GET https://a.test/"),
    ("scheme: https", "GET https://a.test/", "GET http://a.test/"),
    ("host: A.test", "GET https://a.test:8443/", "GET https://b.a.test/"),
    ("host: '*.a.test'", "GET https://c.b.a.test/", "GET https://a.test/"),
    ("port: 443", "GET https://a.test/", "GET https://a.test:8443/"),
    ("url: a.test/x?y", "GET https://a.test/x?y=1", "GET https://a.test:8443/x?y=1"),
    ("url: { equals: 'https://a.test/x' }", "GET https://a.test/x", "GET https://a.test/xy"),
    ("target: a.test", "GET https://b.test/?to=a.test", "GET https://a.test/"),
    ("path: /x", "GET https://a.test/x?y", "GET https://a.test/x/y"),
    ("path: '/users/{id}'", "GET https://a.test/users/7", "GET https://a.test/users/7/x"),
    ("path: /café", "GET https://a.test/caf%C3%A9", "GET https://a.test/cafe"),
    ("path: { prefix: /x }", "GET https://a.test/xy", "GET https://a.test/y/x"),
    ("path: { suffix: .JS, ignore_case: true }", "GET https://a.test/x.js", "GET https://a.test/x.json"),
    ("path: { glob: '/*.png' }", "GET https://a.test/x.png", "GET https://a.test/y/x.png"),
    (r"path: { regex: '^/\d+$' }", "GET https://a.test/12", "GET https://a.test/12x"),
    ("query: { page: 2 }", "GET https://a.test/?page=1&page=2", "GET https://a.test/?page=20"),
    ("query: { q: a b }", "GET https://a.test/?q=a+b", "GET https://a.test/?q=a%2Bb"),
    ("headers: { X-Plan: pro }", "GET https://a.test/\nx-plan: pro", "GET https://a.test/\nx-plan: Pro"),
    ("headers: { x-plan: { absent: true } }", "GET https://a.test/", "GET https://a.test/\nx-plan: pro"),
    ("cookies: { id: 7 }", "GET https://a.test/\ncookie: a=1; id=7", "GET https://a.test/\ncookie: xid=7"),
    ("body: needle", "POST https://a.test/\n\na needle here", "POST https://a.test/\n\nhay"),
    ("json: { a: { b: 1 } }", "POST https://a.test/\n\n{\"a\":{\"b\":1.0,\"c\":2}}", "POST https://a.test/\n\n{\"a\":{\"b\":2}}"),
    (
        "form: { user: a b }",
        "POST https://a.test/\ncontent-type: application/x-www-form-urlencoded\nuser=a+b",
        "POST https://a.test/\ncontent-type: application/x-www-form-urlencoded\nuser=a",
    ),
    (
        "form: { user: ann }",
        "POST https://a.test/\ncontent-type: multipart/form-data; boundary=b\n--b\r\nContent-Disposition: form-data; name=\"user\"\r\n\r\nann\r\n--b--\r\n",
        "POST https://a.test/\ncontent-type: multipart/form-data; boundary=b\n--b\r\nContent-Disposition: form-data; name=\"pet\"\r\n\r\nann\r\n--b--\r\n",
    ),
    (
        "graphql: { operation: Item, variables: { id: 7 } }",
        "POST https://a.test/\ncontent-type: application/json\n{\"query\":\"query Item { a }\",\"variables\":{\"id\":7}}",
        "POST https://a.test/\ncontent-type: application/json\n{\"query\":\"query Cart { a }\",\"variables\":{\"id\":7}}",
    ),
    ("any: [{ path: /x }, { path: /y }]", "GET https://a.test/y", "GET https://a.test/z"),
    ("all: [{ url: /x }, { url: /y }]", "GET https://a.test/x/y", "GET https://a.test/x"),
    ("not: { body: bad }", "POST https://a.test/\n\ngood", "POST https://a.test/\n\nbad"),
    ("method: PUT, path: /x", "PUT https://a.test/x", "PUT https://a.test/y"),
];

async fn status_of(client: &reqwest::Client, written: &'static str) -> u16 {
    let mut lines = written.splitn(3, '\n');
    let (method, url) = lines.next().unwrap().split_once(' ').unwrap();
    let mut request = client.request(method.parse().unwrap(), url);
    if let Some((name, value)) = lines.next().and_then(|line| line.split_once(": ")) {
        request = request.header(name, value);
    }
    if let Some(body) = lines.next() {
        request = request.body(body);
    }
    request.fetch().await.status
}

#[tokio::test]
async fn each_field_takes_what_it_names_and_leaves_a_near_miss() {
    let proxy = Proxy::blocking("[]").await;
    let clients = [Via::Https, Via::Http2].map(|via| proxy.client(via));
    for (when, hit, miss) in CASES {
        let replace = proxy.control(Method::PUT, "/stubs");
        let replaced = replace.body(format!("when: {{ {when} }}")).fetch().await;
        assert_eq!(replaced.status, 200, "{replaced:?}");
        for client in &clients {
            assert_eq!(status_of(client, hit).await, 200, "{when} for {hit}");
            assert_eq!(status_of(client, miss).await, 501, "{when} for {miss}");
        }
    }
}

#[tokio::test]
async fn priority_comes_first_and_then_the_stub_added_last() {
    let proxy = Proxy::blocking(
        "
- { when: { path: /high }, priority: 1, respond: { text: high } }
- { when: { path: /exact }, respond: { text: exact } }
- { when: { host: shop.test }, respond: { text: later } }
- { priority: -1, respond: { text: fallback } }",
    )
    .await;
    assert_eq!(proxy.get("http://shop.test/exact").await.text(), "later");
    assert_eq!(proxy.get("http://other.test/").await.text(), "fallback");
    proxy.add_stubs(json!({"respond": {"text": "added"}})).await;
    assert_eq!(proxy.get("http://shop.test/exact").await.text(), "added");
    assert_eq!(proxy.get("http://shop.test/high").await.text(), "high");
}

#[tokio::test]
async fn files_load_in_the_order_given_and_a_folder_in_name_order() {
    let once = |name| format!(r#"{{"times": 1, "respond": {{"text": "{name}"}}}}"#);
    let proxy = Proxy::setup()
        .file("z.yaml", once("z"))
        .file("mocks/2.json", format!("// a comment\n[{},]", once("2")))
        .file("mocks/10.yml", once("10"))
        .file("mocks/notes.txt", once("not rules"))
        .file("mocks/fixtures/3.json", once("a fixture"))
        .file("a.yaml", once("a"))
        .args(["z.yaml", "mocks", "a.yaml"]);
    let proxy = proxy.block().start().await;
    for name in ["a", "2", "10", "z"] {
        assert_eq!(proxy.get("http://shop.test/").await.text(), name);
    }
    assert_eq!(proxy.get("http://shop.test/").await.status, 501);
}

#[tokio::test]
async fn times_is_exact_under_concurrency() {
    let rules = "[{ respond: { status: 200 } }, { times: 37, respond: { status: 503 } }]";
    let proxy = Proxy::blocking(rules).await;
    let client = proxy.client(Via::Http);
    let replies = join_all((0..100).map(|_| client.get("http://shop.test/").fetch())).await;
    let count = |status| {
        replies
            .iter()
            .filter(|reply| reply.status == status)
            .count()
    };
    assert_eq!((count(503), count(200)), (37, 63));
    let stubs = proxy.stubs().await;
    assert_eq!([&stubs[0]["hits"], &stubs[1]["hits"]], [63, 37]);
}

#[tokio::test]
async fn a_body_is_held_only_for_a_stub_that_could_match() {
    let origin = Origin::plain(async |_| text("real")).await;
    let proxy = Proxy::with_rules("when: { path: /search, body: needle }")
        .route("shop.test:80", origin.port())
        .args(["--max-body-size", "1KiB"])
        .start()
        .await;
    let post = |url| proxy.request(Method::POST, url).body("x".repeat(5000));
    assert_eq!(post("http://shop.test/upload").fetch().await.text(), "real");
    assert_eq!(origin.last().body.len(), 5000);

    let held = post("http://shop.test/search").fetch().await;
    assert_eq!(held.status, 413);
    assert!(held.text().contains("--max-body-size"), "{held:?}");
}

#[tokio::test]
async fn a_compressed_body_is_matched_decoded_and_passed_on_as_it_came() {
    let origin = Origin::plain(async |_| text("real")).await;
    let proxy = Proxy::with_rules("{ when: { json: { a: 1 } }, respond: { text: mocked } }");
    let proxy = proxy.route("shop.test:80", origin.port()).start().await;
    let post = async |coding, body: Vec<u8>| {
        let request = proxy.request(Method::POST, "http://shop.test/").body(body);
        request.header("content-encoding", coding).fetch().await
    };
    for coding in ["gzip", "deflate", "br", "zstd"] {
        let hit = encode(coding, br#"{"a":1}"#).await;
        assert_eq!(post(coding, hit).await.text(), "mocked", "{coding}");
        let miss = encode(coding, br#"{"a":2}"#).await;
        assert_eq!(post(coding, miss.clone()).await.text(), "real");
        assert_eq!(origin.last().body, miss);
    }
}
