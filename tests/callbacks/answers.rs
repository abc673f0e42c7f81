use super::*;
use crate::support::{Origin, Via, encode, text};

#[tokio::test]
async fn a_peer_is_told_of_the_request_and_its_numbers_stay_exact() {
    let proxy =
        Proxy::blocking("{ when: { path: '/users/{user}' }, respond: { callback: app } }").await;
    let mut peer = Peer::serving(&proxy, "app").await;
    for via in Via::ALL {
        let url = via.url("shop.test/users/7?x=1");
        let reply = spawn(
            proxy
                .client(via)
                .get(&url)
                .header("x-a", "1")
                .header("x-a", "2"),
        );
        let mut request = peer.expect("request").await;
        let id = request["id"].take();
        assert_eq!(request["headers"].take()["x-a"], json!(["1", "2"]));
        let expected = json!({
            "type": "request", "id": null, "name": "app", "stub": "1", "scope": null,
            "method": "GET", "url": url, "headers": null, "params": { "user": "7" },
            "has_body": false, "preflight": false,
        });
        assert_eq!(request, expected);

        let json = r#"{"z":1.10,"a":12345678901234567890123}"#;
        peer.send(format!(
            r#"{{"type":"respond","id":{id},"respond":{{"status":201,"json":{json}}}}}"#
        ))
        .await;
        let reply = reply.await.unwrap();
        assert_eq!((reply.status, reply.text()), (201, json));
        peer.expect_done(&id, "finished").await;
    }
    assert_eq!(verify(&proxy).await.status, 200);
}

#[tokio::test]
async fn a_body_is_sent_decoded_on_demand_and_still_passes_through_as_it_was() {
    let origin = Origin::plain(async |_| text("real")).await;
    let proxy = Proxy::with_rules(RULES)
        .route("shop.test:80", origin.port())
        .start()
        .await;
    let mut peer = Peer::serving(&proxy, "app").await;
    for (body, field, shown) in [
        ("é".as_bytes(), "text", "é"),
        (b"\xff\x00", "base64", "/wA="),
    ] {
        let gzipped = encode("gzip", body).await;
        let post = proxy
            .request(Method::POST, URL)
            .header("content-encoding", "gzip");
        let reply = spawn(post.body(gzipped.clone()));
        let request = peer.expect("request").await;
        assert_eq!(request["has_body"], true);
        let id = &request["id"];
        peer.send(json!({ "type": "read", "id": id })).await;
        assert_eq!(
            peer.next().await,
            json!({ "type": "body", "id": id, field: shown })
        );
        peer.send(json!({ "type": "pass", "id": id })).await;
        assert_eq!(reply.await.unwrap().text(), "real");
        assert_eq!(origin.last().body, gzipped);
        peer.expect_done(id, "finished").await;
    }
}

#[tokio::test]
async fn a_body_past_the_limit_matters_only_if_it_is_read() {
    let (proxy, mut peer) = start(&["--max-body-size", "1KiB"]).await;
    let post = || spawn(proxy.request(Method::POST, URL).body(vec![b'x'; 1025]));

    let (reply, id) = (post(), peer.asked().await);
    peer.respond(&id, json!({})).await;
    assert_eq!(reply.await.unwrap().status, 200);
    peer.expect_done(&id, "finished").await;

    let (reply, id) = (post(), peer.asked().await);
    peer.send(json!({ "type": "read", "id": id })).await;
    peer.expect_done(&id, "failed").await;
    assert_eq!(reply.await.unwrap().status, 413);
}

#[tokio::test]
async fn calls_are_answered_in_any_order() {
    let (proxy, mut peer) = start(&[]).await;
    let client = proxy.client(Via::Http);
    let replies: Vec<_> = (0..50)
        .map(|n| spawn(client.get(format!("{URL}{n}"))))
        .collect();
    let mut requests = Vec::new();
    for _ in &replies {
        requests.push(peer.expect("request").await);
    }
    for request in requests.iter().rev() {
        peer.respond(&request["id"], json!({ "text": request["url"] }))
            .await;
    }
    for (n, reply) in replies.into_iter().enumerate() {
        assert_eq!(reply.await.unwrap().text(), format!("{URL}{n}"));
    }
}

#[tokio::test]
async fn a_peer_serves_only_the_files_that_posted_stubs_may_read() {
    let setup = Proxy::with_rules(RULES)
        .file("open/a.txt", "shown")
        .file("b.txt", "private");
    let proxy = setup.block().args(["--allow-files", "open"]).start().await;
    let mut peer = Peer::serving(&proxy, "app").await;

    let (reply, id) = (get(&proxy), peer.asked().await);
    peer.respond(&id, json!({ "file": "a.txt" })).await;
    assert_eq!(reply.await.unwrap().text(), "shown");
    peer.expect_done(&id, "finished").await;

    let (reply, id) = (get(&proxy), peer.asked().await);
    peer.respond(&id, json!({ "file": "../b.txt" })).await;
    assert_mentions(&peer.expect("error").await["message"], "--allow-files");
    assert_eq!(reply.await.unwrap().status, 500);
}

#[tokio::test]
async fn a_peer_is_asked_about_preflights_only_if_it_wants_to_be() {
    let (proxy, mut peer) = start(&[]).await;
    let preflight = || {
        let options = proxy
            .request(Method::OPTIONS, URL)
            .header("origin", "http://app.test");
        spawn(options.header("access-control-request-method", "PUT"))
    };
    assert_eq!(preflight().await.unwrap().status, 204);

    peer.send(json!({ "type": "serve", "name": "app", "preflights": true }))
        .await;
    peer.expect("serving").await;
    let (reply, request) = (preflight(), peer.expect("request").await);
    assert_eq!(
        (&request["preflight"], &request["method"]),
        (&json!(true), &json!("PUT"))
    );
    peer.respond(&request["id"], json!({ "status": 500 })).await;
    assert_eq!(reply.await.unwrap().status, 204);
    peer.expect_done(&request["id"], "finished").await;

    let (reply, id) = (preflight(), peer.asked().await);
    peer.send(json!({ "type": "pass", "id": id })).await;
    assert_ne!(reply.await.unwrap().status, 204);
    let journal = proxy.control(Method::GET, "/requests").fetch().await.json();
    assert_eq!(journal["requests"][2]["outcome"], "blocked");
}

#[tokio::test]
async fn a_doubtful_response_is_logged_once() {
    let proxy = Proxy::blocking("respond: { callback: app }").await;
    let mut peer = Peer::serving(&proxy, "app").await;
    for path in ["first", "second"] {
        let reply = spawn(proxy.client(Via::Http).get(format!("http://a.test/{path}")));
        let id = peer.asked().await;
        peer.respond(&id, json!({ "json": "[1]" })).await;
        peer.expect_done(&id, "finished").await;
        reply.await.unwrap();
    }
    proxy.log().wait_for("/second").await;
    let warning = "warning: a callback's response: this `json` is one JSON string";
    assert_eq!(proxy.log().text().matches(warning).count(), 1);
}
