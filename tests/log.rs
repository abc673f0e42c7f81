//! The log on standard error.

use serde_json::{Value, json};

use crate::support::{ClosedPort, Origin, Proxy, text};

const RULES: &str = "
- { name: cart, when: { path: /cart }, respond: { status: 201 } }
- { when: { path: /edited }, respond: { transform: { response: { merge: {} } } } }";

#[tokio::test]
async fn each_request_gets_one_line_that_says_who_answered() {
    let (origin, closed) = (Origin::plain(async |_| text("")).await, ClosedPort::new());
    let proxy = Proxy::with_rules(RULES)
        .route("shop.test:*", origin.port())
        .resolve("down.test:80", closed.port())
        .start()
        .await;
    for (url, status, outcome) in [
        (
            "https://shop.test/cart?a=1",
            201,
            r#"stubbed by stub 1 "cart" (rules.yaml:2)"#,
        ),
        ("http://shop.test/other", 200, "passed"),
        ("http://down.test/", 502, "failed: "),
    ] {
        proxy.get(url).await;
        let line = proxy.log().wait_for(url).await;
        let start = format!("{status} GET {url}  {outcome}");
        assert!(line.starts_with(&start) && line.ends_with(" ms"), "{line}");
    }
    assert_eq!(proxy.log().text().matches(" GET ").count(), 3);
}

#[tokio::test]
async fn it_gives_the_address_of_the_inspector_at_start() {
    let proxy = Proxy::blocking("[]").await;
    let line = proxy.log().wait_for("inspector: ").await;
    let page = proxy.get(line.trim_start_matches("inspector: ")).await;
    assert!(
        page.text().contains("<title>mock-asap inspector"),
        "{page:?}"
    );
}

#[tokio::test]
async fn the_json_format_has_one_object_a_line() {
    let proxy = Proxy::with_rules(RULES).args(["--log-format", "json"]);
    let proxy = proxy.block().start().await;
    for (url, expected) in [
        (
            "https://shop.test/cart",
            json!(["GET", 201, "stubbed", "1", "cart"]),
        ),
        (
            "https://shop.test/other",
            json!(["GET", 501, "blocked", null, null]),
        ),
    ] {
        proxy.get(url).await;
        let line: Value = serde_json::from_str(&proxy.log().wait_for(url).await).unwrap();
        let fields = ["method", "status", "outcome", "stub", "stub_name"];
        assert_eq!(json!(fields.map(|field| &line[field])), expected);
        assert_eq!(line["url"], url);
        assert!(line["ms"].is_number());
    }
    let log = proxy.log().text();
    assert!(log.lines().all(|line| line.starts_with('{')), "{log}");
}

#[tokio::test]
async fn quiet_keeps_only_warnings() {
    let origin = Origin::plain(async |_| text("<p>")).await;
    let proxy = Proxy::with_rules(RULES).route("shop.test:80", origin.port());
    let proxy = proxy.args(["--quiet"]).start().await;
    proxy.get("http://shop.test/cart").await;
    proxy.get("http://shop.test/edited").await;
    let warning = proxy.log().wait_for("warning:").await;
    assert_eq!(proxy.log().text().trim_end(), warning);
}

#[tokio::test]
async fn text_from_a_server_cannot_drive_the_terminal() {
    let origin = Origin::plain(async |_| text(r#"{"a":"one\u001b[2Jtwo"}"#)).await;
    let proxy = Proxy::with_rules("respond: { transform: { response: { jq: error(.a) } } }");
    let proxy = proxy.route("shop.test:80", origin.port()).start().await;
    proxy.get("http://shop.test/").await;
    let line = proxy.log().wait_for("502 GET").await;
    assert!(line.contains("two") && !line.contains('\x1b'), "{line:?}");
}
