//! `template: true`.

use std::time::{SystemTime, UNIX_EPOCH};

use http::Method;
use serde_json::json;

use crate::support::{Fetch, H2, Origin, Proxy, Via, text};

const RULES: &str = r#"
- when: { path: "/users/{id}" }
  set_state: { plan: pro }
  respond:
    template: true
    text: >
      {{ request.method }} {{ request.url }} {{ request.path }} {{ request.params.id }}
      {{ request.query.q }} {{ request.headers['X-Tag'] }} {{ request.headers.host }} {{ state.plan }}
- when: { path: /html }
  respond: { template: true, html: "<b title='{{ request.json.a }}'>{{ [request.json.a] }}</b>" }
- when: { path: /json }
  respond:
    template: true
    json: { z: 1.10, same: "{{ request.json.a }}", "{{ request.json.a }}": ["a {{ request.json.a }}"] }
- when: { path: /echo }
  respond: { template: true, json: "{{ request.json }}" }
- name: tagged
  when: { path: /header }
  respond: { template: true, headers: { x-tag: [fixed, "{{ request.query.q }}"] } }
- name: sum
  when: { path: /sum }
  respond: { template: true, text: "{{ request.query.q + 1 }}" }
- when: { path: /made }
  respond: { template: true, json: ["{{ uuid() }}", "{{ uuid() }}", "{{ now() }}", "{{ timestamp('1h') }}"] }
- when: { path: /off }
  respond: { text: "{{ 1 }}" }
"#;

#[tokio::test]
async fn a_template_sees_the_request_and_the_state() {
    let proxy = Proxy::blocking(RULES).await;
    for via in Via::ALL {
        let url = via.url("shop.test/users/k%C3%AFm?q=a+b&q=c");
        let reply = proxy
            .client(via)
            .put(&url)
            .header("x-tag", "1")
            .header("x-tag", "2")
            .fetch()
            .await;
        let expected = format!("PUT {url} /users/k%C3%AFm kïm a b 1, 2 shop.test pro\n");
        assert_eq!(reply.text(), expected);
        assert_eq!(reply.headers["content-length"], expected.len().to_string());
    }
    assert_eq!(proxy.get("https://shop.test/off").await.text(), "{{ 1 }}");
}

#[tokio::test]
async fn the_values_of_a_request_stay_data() {
    let proxy = Proxy::blocking(RULES).await;
    let post = |path: &str, body: String| {
        proxy
            .request(Method::POST, &format!("https://shop.test/{path}"))
            .body(body)
            .fetch()
    };

    let html = post("html", json!({ "a": "'<i>{{ 7*7 }}" }).to_string()).await;
    let escaped = "&#x27;&lt;i&gt;{{ 7*7 }}";
    assert_eq!(
        html.text(),
        format!("<b title='{escaped}'>[&quot;{escaped}&quot;]</b>")
    );

    let odd = "\",\"admin\":true,\\\n{{ 7*7 }}";
    let reply = post("json", json!({ "a": odd }).to_string()).await;
    assert_eq!(
        reply.json(),
        json!({ "z": 1.1, "same": odd, odd: [format!("a {odd}")] })
    );
    assert!(reply.text().starts_with(r#"{"z":1.10,"#));

    let exact = r#"{"z":123456789012345678901234567890123456789012345,"a":[1.10,1e400,true,null]}"#;
    assert_eq!(post("echo", exact.into()).await.text(), exact);
    assert_eq!(post("echo", "not JSON".into()).await.text(), "null");
    assert_eq!(
        post("echo", "[".repeat(200) + &"]".repeat(200))
            .await
            .status,
        413
    );
}

#[tokio::test]
async fn a_header_is_filled_in_but_cannot_be_split() {
    let proxy = Proxy::blocking(RULES).await;
    for via in Via::ALL {
        let get = |query| {
            proxy
                .client(via)
                .get(via.url(&format!("shop.test/header?q={query}")))
                .fetch()
        };
        assert_eq!(
            Vec::from_iter(get("+a").await.headers.get_all("x-tag")),
            ["fixed", "a"]
        );
        let split = get("a%0D%0Aset-cookie:+b").await;
        split.assert_error(
            500,
            "proxy_configuration_error",
            &["\"tagged\"", "x-tag", "line break"],
        );
        assert_eq!(split.header("set-cookie"), None);
    }
}

#[tokio::test]
async fn a_failure_is_a_500_that_names_the_stub() {
    let reply = Proxy::blocking(RULES)
        .await
        .get("https://shop.test/sum?q=a")
        .await;
    reply.assert_error(
        500,
        "proxy_configuration_error",
        &["\"sum\" (rules.yaml:", "string and number"],
    );
}

#[tokio::test]
async fn there_are_fresh_uuids_and_the_time() {
    let proxy = Proxy::blocking(RULES).await;
    let seconds = || {
        SystemTime::now()
            .duration_since(UNIX_EPOCH)
            .unwrap()
            .as_secs()
    };
    let before = seconds();
    let made = proxy.get("https://shop.test/made").await.json();
    let form = |at: usize, radix| {
        made[at]
            .as_str()
            .unwrap()
            .replace(|c: char| c.is_digit(radix), "0")
    };
    assert_eq!(form(0, 16), "00000000-0000-0000-0000-000000000000");
    assert_eq!(&made[0].as_str().unwrap()[14..15], "4");
    assert_ne!(made[0], made[1]);
    assert_eq!(form(2, 10), "0000-00-00T00:00:00.000Z");
    assert!((before..=seconds()).contains(&(made[3].as_u64().unwrap() - 3600)));
}

#[tokio::test]
async fn a_live_response_gets_its_headers_and_the_server_the_whole_request() {
    let origin = Origin::tls(H2, async |_| text("{{ real }}")).await;
    let rules =
        "respond: { forward: {}, template: true, headers: { x-id: '{{ request.json.id }}' } }";
    let proxy = Proxy::with_rules(rules)
        .route("shop.test:443", origin.port())
        .start()
        .await;
    for via in [Via::Https, Via::Http2] {
        let reply = proxy
            .client(via)
            .post("https://shop.test")
            .body(r#"{"id": 7}"#)
            .fetch()
            .await;
        assert_eq!(
            (reply.header("x-id"), reply.text()),
            (Some("7"), "{{ real }}")
        );
        assert_eq!(origin.last().text(), r#"{"id": 7}"#);
    }
}

#[tokio::test]
async fn the_body_is_held_only_for_a_template_that_uses_it() {
    let proxy = Proxy::with_rules(RULES)
        .block()
        .args(["--max-body-size", "10KB"])
        .start()
        .await;
    for (path, status) in [("header", 200), ("echo", 413)] {
        let request = proxy
            .client(Via::Http2)
            .post(format!("https://shop.test/{path}"));
        assert_eq!(
            request.body("1".repeat(12_000)).fetch().await.status,
            status
        );
    }
}
