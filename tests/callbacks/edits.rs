use super::*;
use crate::support::{Origin, response};

const EDITING: &str = "{ respond: { transform: { response: { callback: app } } } }";

async fn before(rules: &str, body: &'static str) -> (Origin, Proxy, Peer) {
    let answer =
        move |_| async move { response(200, &[("content-type", "application/json")], body) };
    let origin = Origin::plain(answer).await;
    let proxy = Proxy::with_rules(rules)
        .route("shop.test:80", origin.port())
        .start()
        .await;
    let peer = Peer::serving(&proxy, "app").await;
    (origin, proxy, peer)
}

#[tokio::test]
async fn a_stubs_edit_goes_both_ways_as_text() {
    let (_origin, proxy, mut peer) = before(EDITING, "\u{feff}{\"p\":1.10}").await;
    let (reply, mut edit) = (get(&proxy), peer.expect("edit").await);
    let id = edit["id"].take();
    assert_eq!(edit["headers"].take()["host"], "shop.test");
    let expected = json!({
        "type": "edit", "id": null, "name": "app", "parent": null, "message": "response",
        "method": "GET", "url": URL, "headers": null, "params": {}, "json": "{\"p\":1.10}",
    });
    assert_eq!(edit, expected);
    peer.send(json!({ "type": "edited", "id": id, "json": "{\"p\":2.50}" }))
        .await;
    assert_eq!(reply.await.unwrap().text(), "{\"p\":2.50}");
    peer.expect_done(&id, "finished").await;
}

#[tokio::test]
async fn the_edits_in_a_peers_answer_come_back_to_it_within_that_call() {
    let (origin, proxy, mut peer) = before(RULES, "[2]").await;
    let _rival = Peer::serving(&proxy, "mine").await;
    let reply = spawn(proxy.request(Method::POST, URL).json_body(&json!([1])));
    let parent = peer.asked().await;
    let mine = json!({ "callback": "mine" });
    peer.respond(
        &parent,
        json!({ "transform": { "request": mine, "response": mine } }),
    )
    .await;

    let edit = peer.expect("edit").await;
    assert_eq!(
        [&edit["parent"], &edit["message"], &edit["json"]],
        [&parent, &json!("request"), &json!("[1]")]
    );
    peer.send(json!({ "type": "edited", "id": edit["id"], "json": "[1,1]" }))
        .await;
    peer.expect_done(&edit["id"], "finished").await;

    let edit = peer.expect("edit").await;
    assert_eq!(
        [&edit["parent"], &edit["message"]],
        [&parent, &json!("response")]
    );
    peer.send(json!({ "type": "fail", "id": parent, "message": "too late" }))
        .await;
    assert_mentions(&peer.expect("error").await["message"], "has been answered");
    peer.send(json!({ "type": "pass", "id": edit["id"] })).await;
    peer.expect_done(&edit["id"], "finished").await;
    peer.expect_done(&parent, "finished").await;
    assert_eq!(reply.await.unwrap().text(), "[2]");
    assert_eq!(origin.last().text(), "[1,1]");
}

#[tokio::test]
async fn a_body_that_is_not_json_passes_without_an_edit() {
    let (_origin, proxy, mut peer) = before(RULES, "{\"cut\":").await;
    let (reply, id) = (get(&proxy), peer.asked().await);
    peer.respond(
        &id,
        json!({ "transform": { "response": { "callback": "mine" } } }),
    )
    .await;
    peer.expect_done(&id, "finished").await;
    assert_eq!(reply.await.unwrap().text(), "{\"cut\":");
}

#[tokio::test]
async fn an_edit_that_is_not_json_fails_the_request() {
    let (_origin, proxy, mut peer) = before(EDITING, "{}").await;
    let (reply, edit) = (get(&proxy), peer.expect("edit").await);
    peer.send(json!({ "type": "edited", "id": edit["id"], "json": "{" }))
        .await;
    assert_mentions(&peer.expect("error").await["message"], "not JSON");
    peer.expect_done(&edit["id"], "failed").await;
    assert_eq!(reply.await.unwrap().status, 500);
    assert_marked(&proxy, "not JSON").await;
}
