//! What the journal keeps of each request, and when.

use serde_json::{Value, json};

use crate::support::{ClosedPort, Fetch, H2, Origin, Proxy, RawOrigin, Via, encode, response};

const ANY: &str = "{ name: any, respond: { status: 201, text: made } }";

/// The values at these JSON pointers.
fn pick(entry: &Value, pointers: &[&str]) -> Value {
    let value = |at: &&str| {
        entry
            .pointer(at)
            .unwrap_or_else(|| panic!("no {at} in {entry}"))
            .clone()
    };
    pointers.iter().map(value).collect()
}

#[tokio::test]
async fn a_request_is_there_with_its_response_as_soon_as_the_client_has_that() {
    let proxy = Proxy::blocking(ANY).await;
    let api = proxy.api();
    for via in Via::ALL {
        let (client, url) = (api.client(via), via.url("shop.test/orders?a=1"));
        for round in 0..20 {
            let request = client.post(&url).header("X-Tag", "a").header("x-tag", "b");
            request.body(round.to_string()).send().await.unwrap();
            let entry = api.last().await;
            assert_eq!(
                pick(
                    &entry,
                    &[
                        "/method",
                        "/url",
                        "/version",
                        "/headers/x-tag",
                        "/body",
                        "/body_truncated"
                    ]
                ),
                json!([
                    "POST",
                    url,
                    format!("{:?}", via.version()),
                    ["a", "b"],
                    round.to_string(),
                    false
                ])
            );
            assert_eq!(
                pick(
                    &entry,
                    &[
                        "/outcome",
                        "/stub",
                        "/stub_name",
                        "/response/status",
                        "/response/body"
                    ]
                ),
                json!(["stubbed", "1", "any", 201, "made"])
            );
        }
    }
    let ids: Vec<_> = api
        .requests()
        .await
        .iter()
        .map(|entry| entry["id"].clone())
        .collect();
    assert_eq!(ids, (1..=60).collect::<Vec<_>>());
}

#[tokio::test]
async fn a_forwarded_request_has_both_bodies_without_their_coding() {
    let origin = Origin::tls(H2, async |_| {
        response(
            200,
            &[("content-encoding", "br")],
            encode("br", b"down").await,
        )
    })
    .await;
    let proxy = Proxy::setup()
        .route("shop.test:443", origin.port())
        .start()
        .await;
    let (api, coded) = (proxy.api(), encode("gzip", b"up").await);
    for via in [Via::Https, Via::Http2] {
        let request = api
            .client(via)
            .put("https://shop.test/")
            .header("content-encoding", "gzip");
        request.body(coded.clone()).fetch().await;
        assert_eq!(
            pick(
                &api.last().await,
                &[
                    "/outcome",
                    "/stub",
                    "/body",
                    "/body_size",
                    "/response/body",
                    "/response/body_truncated"
                ]
            ),
            json!(["passed", null, "up", coded.len(), "down", false])
        );
    }
}

#[tokio::test]
async fn a_streamed_response_is_there_from_its_head_and_grows() {
    let origin = RawOrigin::plain().await;
    let proxy = Proxy::setup()
        .resolve("shop.test:80", origin.port())
        .start()
        .await;
    let (api, mut client) = (proxy.api(), proxy.wire().await);
    let progress = async || {
        pick(
            &api.last().await["response"],
            &["/status", "/body", "/body_truncated"],
        )
    };
    client
        .send("GET http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\n\r\n")
        .await;
    let mut server = origin.accept().await;
    server.read_head().await;
    assert_eq!(
        pick(&api.last().await, &["/outcome", "/response"]),
        json!(["pending", null])
    );

    server
        .send("HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3\r\none\r\n")
        .await;
    client.read_head().await;
    client.read_chunk().await;
    assert_eq!(progress().await, json!([200, "one", true]));
    assert!(api.last().await["response"]["total_ms"].is_null());

    server.send("3\r\ntwo\r\n0\r\n\r\n").await;
    while !client.read_chunk().await.is_empty() {}
    assert_eq!(progress().await, json!([200, "onetwo", false]));
    assert!(api.last().await["response"]["total_ms"].is_number());
}

#[tokio::test]
async fn a_request_begun_before_a_reset_never_appears_after_it() {
    let origin = RawOrigin::plain().await;
    let rules = "{ when: { path: /upload, body: x }, respond: { text: ok } }";
    let proxy = Proxy::with_rules(rules)
        .resolve("shop.test:80", origin.port())
        .start()
        .await;
    let (api, mut waiting, mut uploading) = (proxy.api(), proxy.wire().await, proxy.wire().await);
    waiting
        .send("GET http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\n\r\n")
        .await;
    let mut server = origin.accept().await;
    server.read_head().await;
    let head = "POST http://shop.test/upload HTTP/1.1\r\nHost: shop.test\r\nContent-Length: 1\r\nExpect: 100-continue\r\n\r\n";
    uploading.send(head).await;
    assert_eq!(uploading.read_head().await.status(), 100);

    assert_eq!(api.post("/reset?keep=files", "").await.status, 204);
    server.send("HTTP/1.1 204 No Content\r\n\r\n").await;
    uploading.send("x").await;
    assert_eq!(waiting.read_head().await.status(), 204);
    uploading.read_response().await;
    assert_eq!(
        api.get("/requests").await.json(),
        json!({"requests": [], "dropped": 0})
    );
}

#[tokio::test]
async fn the_oldest_are_dropped_past_the_count_or_the_size() {
    for limit in [
        ["--max-journal-requests", "3"],
        ["--max-journal-size", "35KiB"],
    ] {
        let proxy = Proxy::with_rules(ANY).args(limit).block().start().await;
        let (api, client) = (proxy.api(), proxy.client(Via::Http));
        for _ in 0..5 {
            client
                .post("http://shop.test/")
                .body("x".repeat(10 << 10))
                .fetch()
                .await;
        }
        let page = api.get("/requests?brief").await.json();
        assert_eq!(
            pick(&page, &["/dropped", "/requests/0/id", "/requests/2/id"]),
            json!([2, 3, 5])
        );
        assert_eq!(api.get("/requests/2").await.status, 404);
        assert_eq!(api.get("/requests/3").await.json()["id"], 3);
        api.reset().await;
        assert_eq!(api.get("/requests").await.json()["dropped"], 0);
    }
}

#[tokio::test]
async fn an_entry_shows_nothing_of_the_one_that_was_dropped_for_it() {
    let rules = "
        - { name: long, when: { path: /long }, respond: { headers: { x-old: old }, text: LONG } }
        - { name: short, when: { path: /short }, respond: { text: old } }
        - { name: socket, when: { path: /socket }, respond: { websocket: { send: old } } }
        - { when: { path: /reset }, respond: { fault: reset } }";
    let origin = RawOrigin::plain().await;
    let setup = Proxy::with_rules(&rules.replace("LONG", &"old".repeat(1000)));
    let setup = setup.resolve("*:*", origin.port());
    let proxy = setup.args(["--max-journal-requests", "1"]).start().await;
    let api = proxy.api();
    // What is entered of one request before and after its response, but for the id and times.
    let entered = async || {
        let mut client = proxy.wire().await;
        let request = "GET http://new.test/ HTTP/1.0\r\nHost: new.test\r\n\r\n";
        client.send(request).await;
        let mut server = origin.accept().await;
        server.read_head().await;
        let pending = api.last().await;
        server.send("HTTP/1.0 204 No Content\r\n\r\n").await;
        client.read_head().await;
        let mut both = json!([pending, api.last().await]);
        let varying = ["/0/id", "/0/time", "/1/id", "/1/time"];
        for at in varying
            .iter()
            .chain(&["/1/response/wait_ms", "/1/response/total_ms"])
        {
            both.pointer_mut(at).unwrap().take();
        }
        both
    };
    let in_new_memory = entered().await;

    let upload = "Content-Length: 3\r\n\r\nold";
    let handshake = "Connection: Upgrade\r\nUpgrade: websocket\r\nSec-WebSocket-Version: 13\r\n\
                     Sec-WebSocket-Key: AAAAAAAAAAAAAAAAAAAAAA==\r\n\r\n";
    for (start, rest, trace) in [
        ("PUT http://old.test/long?old", upload, "/response/body"),
        ("PUT http://old.test/short", upload, "/body"),
        ("GET http://old.test/socket", handshake, "/messages"),
        ("GET http://old.test/reset", "\r\n", "/error"),
    ] {
        let mut client = proxy.wire().await;
        let request = format!("{start} HTTP/1.1\r\nHost: old.test\r\n{rest}");
        client.send(request).await;
        match trace {
            "/error" => client.read_to_end().await,
            _ => client.read_until("old").await,
        };
        assert_ne!(pick(&api.last().await, &[trace]), json!([null]));
        assert_eq!(entered().await, in_new_memory, "after {start}");
    }
}

#[tokio::test]
async fn only_the_start_of_a_long_body_is_kept_and_the_client_gets_all() {
    let proxy = Proxy::with_rules("respond: { text: abcdefgh }").args(["--max-journal-body", "5"]);
    let proxy = proxy.block().start().await;
    let request = proxy
        .client(Via::Http)
        .post("http://shop.test/")
        .body("ééé");
    assert_eq!(request.fetch().await.text(), "abcdefgh");
    let (entry, fields) = (
        proxy.api().last().await,
        ["/body", "/body_size", "/body_truncated"],
    );
    assert_eq!(pick(&entry, &fields), json!(["éé", 6, true]));
    assert_eq!(pick(&entry["response"], &fields), json!(["abcde", 8, true]));
}

#[tokio::test]
async fn a_binary_body_is_in_base64_and_one_that_cannot_be_decoded_is_as_sent() {
    let proxy = Proxy::blocking(ANY).await;
    let (api, post) = (proxy.api(), || {
        proxy.client(Via::Http).post("http://shop.test/")
    });
    post().body(vec![0xff, 0, 1]).fetch().await;
    assert_eq!(
        pick(&api.last().await, &["/body", "/body_base64"]),
        json!([null, "/wAB"])
    );
    post()
        .header("content-encoding", "gzip")
        .body("not gzip at all")
        .fetch()
        .await;
    assert_eq!(api.last().await["body"], "not gzip at all");

    let coded = encode("gzip", b"all of the text").await;
    post()
        .header("content-encoding", "gzip")
        .body(coded[..coded.len() - 4].to_vec())
        .fetch()
        .await;
    assert_eq!(api.last().await["body_truncated"], true);
}

#[tokio::test]
async fn blocked_and_failed_requests_have_their_error_and_their_body() {
    let closed = ClosedPort::new();
    let proxy = Proxy::with_rules("{ when: { host: down.test }, respond: { forward: {} } }");
    let proxy = proxy
        .resolve("down.test:*", closed.port())
        .block()
        .start()
        .await;
    let api = proxy.api();
    for via in Via::ALL {
        for (host, outcome, status) in [("shop.test", "blocked", 501), ("down.test", "failed", 502)]
        {
            let reply = api
                .client(via)
                .post(via.url(host))
                .body("sent")
                .fetch()
                .await;
            let entry = api.last().await;
            assert_eq!(
                pick(
                    &entry,
                    &["/outcome", "/response/status", "/body", "/body_truncated"]
                ),
                json!([outcome, status, "sent", false])
            );
            assert!(reply.text().contains(entry["error"].as_str().unwrap()));
        }
    }
}

#[tokio::test]
async fn a_request_whose_client_leaves_is_abandoned() {
    let origin = RawOrigin::plain().await;
    let proxy = Proxy::setup()
        .resolve("shop.test:80", origin.port())
        .start()
        .await;
    let api = proxy.api();
    let mut events = api.events("").await;
    let request = tokio::spawn(api.client(Via::Http).get("http://shop.test/").send());
    let mut server = origin.accept().await;
    server.read_head().await;
    request.abort();
    assert_eq!(
        pick(&events.data().await, &["/outcome", "/response"]),
        json!(["abandoned", null])
    );
}

#[tokio::test]
async fn an_unread_tunnel_is_one_connect_and_a_decrypted_one_only_its_requests() {
    let origin = RawOrigin::plain().await;
    let proxy = Proxy::with_rules(ANY).resolve("db.test:5432", origin.port());
    let proxy = proxy.args(["--tunnel", "db.test"]).start().await;
    let _tunnel = proxy.tunnel("db.test:5432").await;
    proxy.get("https://shop.test/").await;
    let entries = proxy.api().requests().await;
    let entries: Value = entries
        .iter()
        .map(|entry| pick(entry, &["/method", "/url", "/outcome"]))
        .collect();
    assert_eq!(
        entries,
        json!([
            ["CONNECT", "https://db.test:5432", "tunnelled"],
            ["GET", "https://shop.test/", "stubbed"]
        ])
    );
}

#[tokio::test]
async fn control_calls_are_left_out_and_the_same_path_on_another_host_is_not() {
    let proxy = Proxy::blocking(ANY).await;
    proxy.stubs().await;
    assert_eq!(
        proxy
            .get(&format!("{}/__mock/health", proxy.url()))
            .await
            .status,
        200
    );
    proxy.get("http://shop.test/__mock/health").await;
    let entries = proxy.api().requests().await;
    assert_eq!(entries.len(), 1);
    assert_eq!(entries[0]["url"], "http://shop.test/__mock/health");
}

#[tokio::test]
async fn the_list_can_be_brief_or_of_one_stub_and_refuses_other_queries() {
    let proxy = Proxy::blocking("[{ when: { path: /a } }, { when: { path: /b } }]").await;
    let api = proxy.api();
    for path in ["a", "b", "c"] {
        api.visit(&format!("http://shop.test/{path}")).await;
    }
    let listed = api.get("/requests?stub=2&brief=true").await.json()["requests"].take();
    assert_eq!(listed.as_array().unwrap().len(), 1);
    assert_eq!(listed[0]["url"], "http://shop.test/b");
    assert!(listed[0].get("headers").is_none() && listed[0].get("body").is_none());
    for (route, status) in [
        ("?stub=x", 400),
        ("?brief=1", 400),
        ("?limit=1", 400),
        ("/0", 404),
        ("/4", 404),
        ("/x", 404),
    ] {
        assert_eq!(
            api.get(&format!("/requests{route}")).await.status,
            status,
            "{route}"
        );
    }
}
