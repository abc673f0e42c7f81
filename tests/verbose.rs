//! `--verbose`, and the `tracing` events behind it.

use std::sync::{Arc, Mutex};

use http::Method;
use mock_asap::MockProxy;
use serde_json::{Value, json};
use tracing::{Event, Subscriber};
use tracing_subscriber::layer::{Context, Layer, SubscriberExt};
use tracing_subscriber::registry::LookupSpan;

use crate::support::{
    Fetch, H2, Origin, Proxy, RawOrigin, Via, client_config, in_own_process, text,
};

const RULES: &str = r#"
- { name: cart, when: { path: /cart, json: { password: other } }, respond: { status: 201 } }
- { name: logo, when: { path: /logo }, respond: {} }"#;

#[track_caller]
fn assert_in_order(log: &str, parts: &[&str]) {
    let mut rest = log;
    for part in parts {
        let found = rest.split_once(part);
        (_, rest) = found.unwrap_or_else(|| panic!("{part:?} is missing or too early in:\n{log}"));
    }
}

#[tokio::test]
async fn each_step_is_logged_under_its_connection_and_request() {
    let origin = Origin::tls(H2, async |_| text("real")).await;
    let proxy = Proxy::with_rules(RULES).route("shop.test:443", origin.port());
    let proxy = proxy.args(["-v"]).start().await;
    let client = proxy.client(Via::Http2);
    for path in ["logo", "other", "other"] {
        client
            .get(format!("https://shop.test/{path}"))
            .fetch()
            .await;
    }
    drop(client);
    proxy
        .log()
        .wait_for("connection 1: closed the connection")
        .await;
    assert_in_order(
        &proxy.log().text(),
        &[
            "debug: connection 1: accepted a connection  peer=127.0.0.1:",
            "connection 1 request 1: opening a tunnel  to=shop.test:443",
            "connection 1: TLS handshake with the client  name=shop.test version=TLSv1_3 alpn=h2",
            "connection 1 request 2: GET https://shop.test/logo",
            r#"connection 1 request 2: matched stub 2 "logo" (rules.yaml:3)"#,
            "\n200 GET https://shop.test/logo  stubbed by stub 2",
            "connection 1 request 3: no stub matches; the closest, stub 2",
            "connection 1 request 3: no DNS look-up, as --resolve gives the address",
            "connection 1 request 3: connected to the server  address=127.0.0.1:",
            "connection 1 request 3: TLS handshake with the server  name=shop.test",
            "connection 1 request 3: finished  status=200 outcome=passed",
            "connection 1 request 4: reusing a connection from the pool  server=shop.test:443",
        ],
    );
}

#[tokio::test]
async fn the_json_format_gives_the_connection_and_the_request_as_numbers() {
    let origin = Origin::plain(async |_| text("real")).await;
    let proxy = Proxy::setup()
        .args(["--log-format", "json"])
        .env("MOCK_ASAP_VERBOSE", "1");
    let proxy = proxy.start().await;
    proxy
        .get(&format!("http://localhost:{}/", origin.port()))
        .await;
    proxy.log().wait_for("finished").await;

    let log = proxy.log().text();
    let mut lines = log
        .lines()
        .map(|line| serde_json::from_str::<Value>(line).unwrap());
    let look_up = lines
        .find(|line| line["message"] == "looked up the host")
        .unwrap();
    assert_eq!(
        json!([
            look_up["level"],
            look_up["connection"],
            look_up["request"],
            look_up["fields"]["host"]
        ]),
        json!(["debug", 1, 1, "localhost"])
    );
}

#[tokio::test]
async fn no_credential_is_logged() {
    let origin = Origin::tls(H2, async |_| text("secret")).await;
    let next = Proxy::setup()
        .route("shop.test:443", origin.port())
        .start()
        .await;
    let proxy = Proxy::with_rules(RULES)
        .file("next.pem", &next.ca_pem)
        .args([
            "--verbose",
            "--quiet",
            "--token",
            "secret",
            "--upstream-ca",
            "next.pem",
        ])
        .args([
            "--upstream-proxy",
            &format!("http://:secret@{}", next.address),
        ]);
    let proxy = proxy.start().await;
    for via in [Via::Https, Via::Http2] {
        let request = proxy
            .client(via)
            .post("https://me:secret@shop.test/cart?key=secret");
        let request = request.bearer_auth("secret").header("cookie", "id=secret");
        assert_eq!(
            request
                .body(r#"{"password":"secret"}"#)
                .fetch()
                .await
                .text(),
            "secret"
        );
    }
    let control = proxy.control(Method::GET, "/stubs").bearer_auth("secret");
    assert_eq!(control.fetch().await.status, 200);
    proxy.log().wait_for("answered by the control API").await;

    let log = proxy.log().text();
    assert_in_order(
        &log,
        &[
            "differs in json.password",
            "going through the upstream proxy",
        ],
    );
    // The last three are `secret` in Base64, at each of its alignments.
    for secret in ["secret", "c2VjcmV0", "NlY3Jld", "zZWNyZX"] {
        assert!(!log.contains(secret), "{secret} is in:\n{log}");
    }
}

#[tokio::test]
async fn a_scopes_id_and_a_fragment_are_not_logged() {
    let proxy = Proxy::setup().block().args(["-vq"]).start().await;
    let scope = proxy.api().scope().await;
    assert_eq!(scope.get("/stubs").await.status, 200);
    assert_eq!(scope.delete().await, 204);
    let mut client = proxy.wire().await;
    client
        .send("GET http://shop.test/back#access_token=secret HTTP/1.1\r\n\r\n")
        .await;
    assert_eq!(client.read_head().await.status(), 501);
    proxy.log().wait_for("finished").await;

    let log = proxy.log().text();
    assert_in_order(
        &log,
        &[
            "/__mock/scopes  ",
            "/__mock/scopes/***/stubs  ",
            "/__mock/scopes/***  ",
            "GET http://shop.test/back%23...  ",
        ],
    );
    assert!(!log.contains(&scope.id) && !log.contains("secret"), "{log}");
}

#[tokio::test]
async fn a_refusal_is_logged_by_its_kind_and_not_its_message() {
    let proxy = Proxy::setup().block().args(["-vq"]).start().await;
    for (request, line) in [
        (
            "GET / HTTP/1.1\r\nHost: secret@shop.test",
            "debug: connection 1 request 1: refused the request  error=BadRequest",
        ),
        (
            "GET / HTTP/1.1\r\nsecret",
            "debug: connection 2: refused the request  error=BadRequest",
        ),
        (
            "CONNECT secret.test HTTP/1.1",
            "debug: connection 3 request 1: refused the CONNECT  error=BadRequest",
        ),
    ] {
        let mut client = proxy.wire().await;
        client.send(format!("{request}\r\n\r\n")).await;
        assert_eq!(client.read_head().await.status(), 400);
        assert_eq!(proxy.log().wait_for(line).await, line);
    }
    let log = proxy.log().text();
    let mut debug_lines = log.lines().filter(|line| line.starts_with("debug"));
    assert!(!debug_lines.any(|line| line.contains("secret")), "{log}");
}

#[tokio::test]
async fn the_pool_says_when_it_removes_a_connection() {
    let origin = RawOrigin::plain().await;
    let proxy = Proxy::setup().route("shop.test:80", origin.port());
    let proxy = proxy.args(["-vq"]).start().await;
    let serve = async {
        let mut server = origin.accept().await;
        server.read_request().await;
        server
            .send("HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok")
            .await;
        server
    };
    let (_, server) = tokio::join!(proxy.get("http://shop.test/"), serve);
    proxy.log().wait_for("finished").await;
    drop(server);
    proxy
        .log()
        .wait_for("debug: removed a connection from the pool  server=shop.test:80 reason=closed")
        .await;
}

#[tokio::test]
async fn text_from_a_stub_cannot_forge_a_line() {
    let rules = r#"{ when: { json: { "a\n200 GET": 1 } }, respond: {} }"#;
    let proxy = Proxy::with_rules(rules).block().args(["-vq"]).start().await;
    let request = proxy.request(Method::POST, "http://shop.test/").body("{}");
    assert_eq!(request.fetch().await.status, 501);
    proxy.log().wait_for("finished").await;
    let log = proxy.log().text();
    assert!(log.contains(r"a\n200 GET"), "{log}");
    assert!(log.lines().all(|line| line.starts_with("debug: ")), "{log}");
}

#[tokio::test]
async fn without_the_flag_there_is_no_debug_line() {
    let proxy = Proxy::blocking(RULES).await;
    proxy.get("https://shop.test/logo").await;
    proxy.log().wait_for("GET https://shop.test/logo").await;
    assert!(!proxy.log().text().contains("debug"));
}

/// Keeps each of the proxy's events: the names of its spans, and then its values.
#[derive(Clone, Default)]
struct Collector(Arc<Mutex<String>>);

impl<S: Subscriber + for<'a> LookupSpan<'a>> Layer<S> for Collector {
    fn on_event(&self, event: &Event<'_>, context: Context<'_, S>) {
        if event.metadata().target().starts_with("mock_asap") {
            let mut log = self.0.lock().unwrap();
            for span in context.event_scope(event).unwrap().from_root() {
                *log += &format!("{}: ", span.name());
            }
            event.record(
                &mut |_: &tracing::field::Field, value: &dyn std::fmt::Debug| {
                    *log += &format!("{value:?}\n");
                },
            );
        }
    }
}

#[tokio::test]
async fn a_library_users_own_subscriber_gets_the_events() {
    // Alone, because tracing caches whether an event is wanted for the whole process.
    in_own_process(
        "verbose::a_library_users_own_subscriber_gets_the_events",
        async {
            let collector = Collector::default();
            let subscriber = tracing_subscriber::registry().with(collector.clone());
            let _only_on_this_thread = tracing::subscriber::set_default(subscriber);
            let start = || {
                MockProxy::builder()
                    .block_unmatched()
                    .start_blocking()
                    .unwrap()
            };
            let (traced, untraced) = (start(), std::thread::spawn(start).join().unwrap());
            // The proxy of another thread reaches each event first.
            for proxy in [&untraced, &traced] {
                let client = reqwest::Client::builder()
                    .proxy(reqwest::Proxy::all(proxy.url()).unwrap())
                    .tls_backend_preconfigured(client_config(proxy.ca_pem(), H2));
                client
                    .build()
                    .unwrap()
                    .get("https://shop.test/")
                    .fetch()
                    .await;
            }
            assert_in_order(
                &collector.0.lock().unwrap().clone(),
                &[
                    "connection: accepted a connection",
                    "connection: TLS handshake with the client",
                    "connection: request: no stub matches; there are no stubs",
                ],
            );
        },
    )
    .await;
}
