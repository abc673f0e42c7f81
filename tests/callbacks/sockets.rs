use tokio_tungstenite::tungstenite::protocol::CloseFrame;

use super::*;
use crate::support::within;

async fn create_scope(proxy: &Proxy, timeout: &str) -> (String, String) {
    let create = proxy.control(Method::POST, "/scopes");
    let scope = create
        .json_body(&json!({ "timeout": timeout }))
        .fetch()
        .await
        .json();
    let text = |name: &str| scope[name].as_str().unwrap().to_owned();
    (text("id"), text("proxy_url"))
}

async fn open_in(proxy: &Proxy, scope: &str) -> Result<Peer, u16> {
    Peer::open(proxy, &format!("/scopes/{scope}/callbacks"), &[]).await
}

/// A request made straight to a scope's port.
fn get_in(proxy: &Proxy, proxy_url: &str) -> JoinHandle<Reply> {
    let (client, _) = proxy.direct(Method::GET, "/").build_split();
    spawn(client.get(proxy_url))
}

#[tokio::test]
async fn the_last_peer_to_serve_a_name_has_it_until_it_stops() {
    let (proxy, mut first) = start(&[]).await;
    let mut second = Peer::serving(&proxy, "app").await;
    let (reply, id) = (get(&proxy), second.asked().await);
    second.send(json!({ "type": "stop", "name": "app" })).await;
    assert_eq!(
        second.next().await,
        json!({ "type": "stopped", "name": "app" })
    );
    second.respond(&id, json!({ "text": "second" })).await;
    assert_eq!(reply.await.unwrap().text(), "second");

    let (reply, id) = (get(&proxy), first.asked().await);
    first.respond(&id, json!({ "text": "first" })).await;
    assert_eq!(reply.await.unwrap().text(), "first");
}

#[tokio::test]
async fn a_scopes_peer_lies_over_the_top_levels_and_is_closed_with_the_scope() {
    let (proxy, mut top) = start(&[]).await;
    let (scope, proxy_url) = create_scope(&proxy, "1h").await;
    let (reply, request) = (get_in(&proxy, &proxy_url), top.expect("request").await);
    assert_eq!(request["scope"], scope);
    top.respond(&request["id"], json!({ "text": "top" })).await;
    assert_eq!(reply.await.unwrap().text(), "top");
    top.expect_done(&request["id"], "finished").await;

    let mut own = open_in(&proxy, &scope).await.unwrap();
    own.serve("app").await;
    let (reply, id) = (get_in(&proxy, &proxy_url), own.asked().await);
    own.respond(&id, json!({ "text": "own" })).await;
    assert_eq!(reply.await.unwrap().text(), "own");
    own.expect_done(&id, "finished").await;
    let _outside = get(&proxy);
    assert_eq!(top.expect("request").await["scope"], Value::Null);

    proxy
        .control(Method::DELETE, &format!("/scopes/{scope}"))
        .fetch()
        .await;
    assert_eq!(own.close_code().await, 1001);
    assert_eq!(open_in(&proxy, &scope).await.err(), Some(404));
}

#[tokio::test]
async fn a_scope_does_not_expire_while_it_has_a_peer() {
    let proxy = Proxy::blocking(RULES).await;
    // On a busy machine one may expire before its peer has come.
    let (kept, mut peer) = within("a scope with a peer", async {
        loop {
            let (scope, _) = create_scope(&proxy, "1s").await;
            match open_in(&proxy, &scope).await {
                Ok(peer) => return (scope, peer),
                Err(status) => assert_eq!(status, 404),
            }
        }
    })
    .await;
    let (idle, _) = create_scope(&proxy, "1.2s").await;
    proxy.log().wait_for(&format!("{idle} has expired")).await;
    peer.serve("app").await;
    drop(peer);
    proxy.log().wait_for(&format!("{kept} has expired")).await;
}

#[tokio::test]
async fn the_socket_needs_the_token_and_is_closed_to_foreign_pages() {
    let proxy = Proxy::setup()
        .block()
        .args(["--token", "sesame"])
        .start()
        .await;
    let refusal = async |headers| Peer::open(&proxy, "/callbacks", headers).await.err();
    const TOKEN: (&str, &str) = ("authorization", "Bearer sesame");
    assert_eq!(refusal(&[][..]).await, Some(401));
    assert_eq!(
        refusal(&[("authorization", "Bearer wrong")]).await,
        Some(401)
    );
    assert_eq!(
        refusal(&[TOKEN, ("origin", "http://page.test")]).await,
        Some(403)
    );
    assert_eq!(refusal(&[TOKEN]).await, None);
}

#[tokio::test]
async fn a_request_that_is_no_handshake_is_told_to_upgrade() {
    let proxy = Proxy::blocking(RULES).await;
    let reply = proxy.control(Method::GET, "/callbacks").fetch().await;
    assert_eq!(
        (reply.status, reply.header("upgrade")),
        (426, Some("websocket"))
    );
    assert_eq!(reply.header("sec-websocket-version"), Some("13"));
    assert_mentions(&reply.json()["detail"], "not a WebSocket handshake");
}

#[tokio::test]
async fn a_message_past_the_limit_closes_the_socket() {
    let (_proxy, mut peer) = start(&["--max-body-size", "1KiB", "--max-header-size", "1KiB"]).await;
    peer.send("x".repeat(3 * 1024 + 1)).await;
    assert_eq!(peer.close_code().await, 1009);
}

#[tokio::test]
async fn a_peers_close_is_answered() {
    let (_proxy, mut peer) = start(&[]).await;
    let frame = CloseFrame {
        code: 1000.into(),
        reason: "".into(),
    };
    peer.0.close(Some(frame)).await.unwrap();
    assert_eq!(peer.close_code().await, 1000);
}
