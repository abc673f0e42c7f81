//! Cheat codes.

use std::time::{Duration, Instant};

use http::Method;
use serde_json::json;

use crate::support::{Fetch, H2, Origin, Proxy, Via, text};

const ANSWERS: &str = "resolved: { text: yes }, rejected: { text: no }";

async fn backdoor(fields: &str) -> (Proxy, Origin) {
    let origin = Origin::tls(H2, async |_| text("real")).await;
    let setup = Proxy::with_rules(&format!("respond: {{ backdoor: {{ {fields} }} }}")).block();
    (
        setup.route("shop.test:443", origin.port()).start().await,
        origin,
    )
}

#[tokio::test]
async fn each_code_has_its_answer_and_its_wait() {
    let (proxy, origin) = backdoor(&format!(
        "input: {{ query: q }}, fast: 50ms, slow: 300ms, {ANSWERS}"
    ))
    .await;
    for via in [Via::Https, Via::Http2] {
        let client = proxy.client(via);
        for (code, answer, wait) in [
            ("backdoor", (200, "yes"), 300),
            ("backdoor-fast", (200, "yes"), 50),
            ("backdoor-error", (500, "no"), 300),
            ("backdoor-error-fast", (500, "no"), 50),
        ] {
            let start = Instant::now();
            let reply = client
                .get(format!("https://shop.test/?q={code}"))
                .fetch()
                .await;
            assert_eq!((reply.status, reply.text()), answer);
            assert!(start.elapsed() >= Duration::from_millis(wait), "{code}");
        }
    }
    assert_eq!(origin.connections(), 0);
}

#[tokio::test]
async fn any_other_value_goes_to_the_real_server_as_it_was_sent() {
    let (proxy, origin) = backdoor("input: { json: name }, separator: _, fast: 0, slow: 1h").await;
    let names = [
        "Kim",
        "",
        "backdoors",
        "Backdoor",
        "backdoor_",
        "backdoor-fast",
        "backdoor_fast_error",
    ];
    let bodies = names.map(|name| json!({ "name": name }).to_string());
    for via in [Via::Https, Via::Http2] {
        let client = proxy.client(via);
        let post = |body: &str| {
            client
                .post("https://shop.test")
                .body(body.to_owned())
                .fetch()
        };
        for body in bodies
            .iter()
            .map(String::as_str)
            .chain(["", "backdoor", r#"{"name": 1}"#])
        {
            assert_eq!(post(body).await.text(), "real", "{body}");
            assert_eq!(origin.last().text(), body);
        }
        assert_eq!(post(r#"{"name":"backdoor_error_fast"}"#).await.status, 500);
    }
    let line = proxy.log().wait_for("200 POST").await;
    assert!(line.contains("stubbed by stub 1"), "{line}");
}

#[tokio::test]
async fn the_input_is_in_json_a_form_the_query_or_a_header() {
    let multipart =
        "--b\r\nContent-Disposition: form-data; name=\"who\"\r\n\r\nbackdoor-fast\r\n--b--\r\n";
    for (input, query, header, body) in [
        (
            "json: user.name",
            "",
            ("content-type", "application/json"),
            r#"{"user":{"name":"backdoor-fast"}}"#,
        ),
        (
            "form: who",
            "",
            ("content-type", "application/x-www-form-urlencoded"),
            "a=1&who=backdoor%2Dfast",
        ),
        (
            "form: who",
            "",
            ("content-type", "multipart/form-data; boundary=b"),
            multipart,
        ),
        ("query: who", "?who=backdoor-fast", ("accept", "*/*"), ""),
        ("header: X-Who", "", ("x-who", "backdoor-fast"), ""),
    ] {
        let (proxy, _origin) = backdoor(&format!(
            "input: {{ {input} }}, fast: 0, slow: 1h, {ANSWERS}"
        ))
        .await;
        let request = proxy.request(Method::POST, &format!("https://shop.test/{query}"));
        assert_eq!(
            request
                .header(header.0, header.1)
                .body(body)
                .fetch()
                .await
                .text(),
            "yes",
            "{input}"
        );
        assert_eq!(proxy.get("https://shop.test").await.text(), "real");
    }
}

#[tokio::test]
async fn an_answer_is_a_whole_response_with_its_own_modifiers() {
    let rejected = "{ status: 422, template: true, json: ['{{ request.query.q }}'] }";
    let (proxy, _origin) = backdoor(&format!(
        "input: {{ query: q }}, slow: 0, rejected: {rejected}"
    ))
    .await;
    let request = proxy.request(Method::GET, "https://shop.test/?q=backdoor-error");
    let reply = request.header("origin", "https://app.test").fetch().await;
    assert_eq!(
        (reply.status, reply.json()),
        (422, json!(["backdoor-error"]))
    );
    assert_eq!(
        reply.header("access-control-allow-origin"),
        Some("https://app.test")
    );
}
