//! The log on standard error.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use serde_json::{Value, json};

use crate::support::{ClosedPort, Fetch, Folder, Origin, Proxy, text};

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

#[tokio::test]
async fn long_lines_that_nobody_reads_are_dropped_past_16_mib() {
    const SENT: usize = 320;
    let folder = Folder::new();
    folder.write("rules.yaml", RULES);
    let mut proxy = folder
        .command()
        .args(["rules.yaml", "--port=0", "--unmatched=block"])
        .args(["--log-format=json", "--exit-with-stdin"])
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    let mut stdout = BufReader::new(proxy.stdout.take().unwrap()).lines();
    let listening = stdout.next().unwrap().unwrap();
    let address = listening.trim_start_matches("listening on ");
    let url = format!("{address}/cart?{}", "a".repeat(60_000));
    let client = reqwest::Client::builder().no_proxy().build().unwrap();
    for _ in 0..SENT {
        assert_eq!(client.get(&url).fetch().await.status, 201);
    }

    let stderr = BufReader::new(proxy.stderr.take().unwrap()).lines();
    let mut logged = stderr
        .map(Result::unwrap)
        .filter(|line| !line.contains("inspector"));
    let kept = logged
        .by_ref()
        .take(SENT)
        .position(|line| line.contains("lines were dropped"));
    assert!(
        kept.is_some_and(|kept| kept * url.len() > 15 << 20),
        "{kept:?}"
    );

    // What has been read makes room again.
    client.get(format!("{url}z")).fetch().await;
    let next = logged.find(|line| line.contains("az\"") || line.contains("1 log lines"));
    assert!(next.unwrap().contains("az\""));
    drop(proxy.stdin.take());
    proxy.wait().unwrap();
}
