//! The words of a blocked request and of a failed verification, for the slips that people make.

use crate::support::{Api, Fetch, Proxy, Via};

const RULES: &str = "\
- name: order
  when: { method: POST, path: /v1/orders, headers: { x-api-key: k1 }, json: { sku: lamp, quantity: 2 } }
- { name: search, when: { scheme: https, host: shop.test, path: /v1/products, query: { page_size: 20 } } }
- { name: login, when: { path: /v1/login }, times: 1 }";

#[track_caller]
fn assert_reads(actual: &str, expected: &str) {
    assert!(actual.trim() == expected.trim(), "it reads:\n{actual}");
}

async fn order(api: &Api, header: &str, body: &'static str) -> String {
    let request = api.client(Via::Https).post("https://shop.test/v1/orders");
    request
        .header(header, "k1")
        .body(body)
        .fetch()
        .await
        .text()
        .to_owned()
}

#[tokio::test]
async fn a_blocked_request_shows_the_one_stub_that_was_meant_with_hints() {
    let proxy = Proxy::blocking(RULES).await;
    assert_reads(
        &order(
            &proxy.api(),
            "x-apikey",
            r#"{"sku": "lamp", "quantity": "2"}"#,
        )
        .await,
        r#"
mock-asap: no stub matches; the closest, stub 1 "order" (rules.yaml:1), differs in headers.x-api-key, json.quantity

Blocked: POST https://shop.test/v1/orders

Closest: stub 1 "order" (rules.yaml:1)
           field              expected      actual
  ok       method             "POST"        "POST"
  ok       path               "/v1/orders"  "/v1/orders"
  differs  headers.x-api-key  "k1"          absent
  differs  json.quantity      2             "2"
  hint: headers.x-api-key: the request has "x-apikey" instead
  hint: json.quantity: only the type differs: expected a number, found a string"#,
    );
}

#[tokio::test]
async fn the_log_line_names_the_closest_stub_and_the_fields_that_differ() {
    let proxy = Proxy::blocking(RULES).await;
    proxy.get("https://shop.test/v1/login").await;
    for (url, words) in [
        (
            "http://shop.test/v1/products?page_size=20",
            r#"2 "search" (rules.yaml:3), differs in scheme"#,
        ),
        (
            "https://shop.test/v1/products/?page_size=20",
            r#"2 "search" (rules.yaml:3), differs in path"#,
        ),
        (
            "https://shop.test/v1/products?pageSize=20",
            r#"2 "search" (rules.yaml:3), differs in query.page_size"#,
        ),
        (
            "https://shop.test/v1/orders",
            r#"1 "order" (rules.yaml:1), differs in method, headers.x-api-key, json"#,
        ),
        (
            "https://shop.test/v1/login",
            r#"3 "login" (rules.yaml:4), is used up"#,
        ),
    ] {
        proxy.get(url).await;
        let line = proxy.log().wait_for(&format!("501 GET {url}  ")).await;
        assert!(
            line.contains(&format!(
                "  blocked: no stub matches; the closest, stub {words}  "
            )),
            "{line}"
        );
    }
}

#[tokio::test]
async fn a_request_that_missed_its_scope_is_told_so() {
    let proxy = Proxy::blocking("[]").await;
    let url = "http://shop.test/a";
    let none = "mock-asap: no stub matches; there are no stubs\n\nBlocked: GET http://shop.test/a";
    assert_reads(proxy.get(url).await.text(), none);
    proxy.api().scope().await.add("when: {path: /a}").await;
    assert_reads(
        proxy.get(url).await.text(),
        "
mock-asap: no stub matches; stub 1 would, but is in a scope, and this request is not

Blocked: GET http://shop.test/a

A client enters a scope by its proxy_url, or with its id as the proxy user name.
An application passes it on with the header `baggage: mock-asap=ID`.",
    );
}

#[tokio::test]
async fn a_json_member_that_is_off_is_closer_than_a_body_that_is_no_json() {
    let proxy = Proxy::blocking(RULES).await;
    let api = proxy.api();
    order(&api, "x-api-key", r#"{"sku": "lamp", "quantity": 2}"#).await;
    order(&api, "x-api-key", "<order/>").await;
    assert_reads(
        &api.fails("when: {path: /v1/orders, json: {sku: lamp, quantity: 3}}")
            .await,
        r#"
expected at least 1 request, but found none

Wanted: path "/v1/orders", json holds {"sku":"lamp","quantity":3}

Closest: #1 POST https://shop.test/v1/orders -> 200, stubbed by stub 1 "order" (rules.yaml:1)
           field          expected      actual
  ok       path           "/v1/orders"  "/v1/orders"
  differs  json.quantity  3             2

1 other request is no closer."#,
    );
}

#[tokio::test]
async fn fifty_like_requests_take_the_room_of_one() {
    let proxy = Proxy::blocking("[]").await;
    let (api, client) = (proxy.api(), proxy.client(Via::Http));
    for _ in 0..50 {
        client.get("http://shop.test/v1/cart/").fetch().await;
    }
    assert_reads(
        &api.fails("when: {path: /v1/cart}").await,
        r#"
expected at least 1 request, but found none

Wanted: path "/v1/cart"

Closest: #50 GET http://shop.test/v1/cart/ -> 501, blocked (and 49 more with the same difference)
           field  expected    actual
  differs  path   "/v1/cart"  "/v1/cart/"
                                       ^
  hint: path: only a trailing slash differs"#,
    );
    assert_reads(
        &api.fails("count: 1").await,
        "
expected exactly 1 request, but found 50

Found:
  #1 GET http://shop.test/v1/cart/ -> 501, blocked (and 49 more like it)",
    );
}

#[tokio::test]
async fn a_stub_that_got_too_few_is_held_against_the_requests_field_by_field() {
    let proxy = Proxy::blocking(RULES).await;
    let api = proxy.api();
    api.visit("https://shop.test/v1/login").await;
    api.visit("https://shop.test/v1/login").await;
    assert_reads(
        &api.fails("{stub: 3, count: 2}").await,
        r#"
expected exactly 2 requests, but found 1

Wanted: matched by stub 3 "login" (rules.yaml:4)

Found:
  #1 GET https://shop.test/v1/login -> 200, stubbed by stub 3 "login" (rules.yaml:4)

Closest: #2 GET https://shop.test/v1/login -> 501, blocked
           field  expected     actual
  ok       path   "/v1/login"  "/v1/login"
  differs  stub   stub 3       none
  hint: stub: the request matches the stub, which was outranked, used up or added later"#,
    );
}

#[tokio::test]
async fn a_stub_that_waited_for_a_state_is_not_shown_a_made_up_one() {
    let proxy = Proxy::blocking("when: {path: /a, state: {step: paid}}").await;
    proxy.get("http://shop.test/a").await;
    let message = proxy.api().fails("stub: 1").await;
    assert!(
        message.ends_with("but the state may not have") && !message.contains("state.step"),
        "{message}"
    );
}

#[tokio::test]
async fn silence_gets_a_check_list_and_unrelated_traffic_is_listed() {
    let proxy = Proxy::blocking("[]").await;
    let api = proxy.api();
    assert_reads(
        &api.fails("when: {path: /pay}").await,
        r#"
expected at least 1 request, but found none

Wanted: path "/pay"

No request has reached the proxy since it began or was last reset.
  - Does the client use this proxy? Check HTTP_PROXY, HTTPS_PROXY and NO_PROXY.
  - For HTTPS, does it trust the CA? The log shows failed handshakes.
  - Is the request still on its way? `within` waits for it."#,
    );
    api.visit("http://shop.test/logo.svg").await;
    api.visit("http://shop.test/health").await;
    assert_reads(
        &api.fails("when: {path: /pay}").await,
        r#"
expected at least 1 request, but found none

Wanted: path "/pay"

Nothing comes close. What did arrive, newest first:
  #2 GET http://shop.test/health -> 501, blocked
  #1 GET http://shop.test/logo.svg -> 501, blocked"#,
    );
}

#[tokio::test]
async fn a_request_that_went_to_another_scope_is_pointed_out() {
    let proxy = Proxy::blocking("[]").await;
    let (top, mine, other) = (
        proxy.api(),
        proxy.api().scope().await,
        proxy.api().scope().await,
    );
    top.visit("http://shop.test/pay").await;
    assert_reads(
        &(mine.fails("when: {path: /pay}").await).replace(&mine.id, "ID"),
        r#"
expected at least 1 request, but found none

Wanted: path "/pay"

No request has reached this scope since it began or was last reset.

The top level got a request that matches:
  #1 GET http://shop.test/pay -> 501, blocked
It came with no scope. Your application may have sent it without `baggage: mock-asap=ID`,
as it does from a cache, a queue or a timer, or if it is not instrumented to pass baggage on.
Does the client use the scope's proxy_url, or its id as the proxy user name?"#,
    );
    other.visit("http://shop.test/cart").await;
    for api in [&top, &mine] {
        let message = api.fails("when: {path: /cart}").await;
        assert!(
            message.contains(&format!("The scope {} got", other.id)),
            "{message}"
        );
    }
    mine.visit("http://shop.test/health").await;
    assert!(!mine.fails("when: {path: /cart}").await.contains(&other.id));
}

#[tokio::test]
async fn very_long_values_leave_the_messages_short_and_the_difference_in_sight() {
    let long = "a".repeat(5000);
    let when = format!("when: {{path: /{long}1}}");
    let proxy = Proxy::blocking(&when).await;
    let blocked = proxy.get(&format!("http://shop.test/{long}2")).await;
    for message in [blocked.text(), &proxy.api().fails(when).await] {
        assert!(
            message.len() < 800 && message.contains(r#"aaa1""#) && message.contains(r#"aaa2""#),
            "{message}"
        );
    }
}
