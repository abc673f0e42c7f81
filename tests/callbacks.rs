//! Test code that serves `callback` stubs over the control API's WebSocket.

mod answers;
mod edits;
mod faults;
mod peer;
mod sockets;
mod streams;

use http::Method;
use reqwest::RequestBuilder;
use serde_json::{Value, json};
use tokio::task::JoinHandle;

use self::peer::Peer;
use crate::support::{Fetch, Proxy, Reply};

const RULES: &str = "{ respond: { callback: app } }";
const URL: &str = "http://shop.test/a";

/// A proxy that asks about every request, and the peer that it asks.
async fn start(args: &[&str]) -> (Proxy, Peer) {
    let proxy = Proxy::with_rules(RULES).block().args(args).start().await;
    let peer = Peer::serving(&proxy, "app").await;
    (proxy, peer)
}

/// Makes a request while the test goes on to play the peer.
fn spawn(request: RequestBuilder) -> JoinHandle<Reply> {
    tokio::spawn(request.fetch())
}

fn get(proxy: &Proxy) -> JoinHandle<Reply> {
    spawn(proxy.request(Method::GET, URL))
}

/// A verification that any traffic meets.
async fn verify(proxy: &Proxy) -> Reply {
    let verify = proxy.control(Method::POST, "/verify");
    verify.json_body(&json!({ "when": {} })).fetch().await
}

/// The latest request is marked with `cause`, which fails the next verification and no other.
async fn assert_marked(proxy: &Proxy, cause: &str) {
    let journal = proxy.control(Method::GET, "/requests").fetch().await.json();
    let entry = journal["requests"].as_array().unwrap().last().unwrap();
    assert_eq!(entry["outcome"], "failed", "{entry}");
    assert_mentions(&entry["error"], cause);
    let report = verify(proxy).await;
    assert_eq!(report.status, 409, "{report:?}");
    assert_mentions(&report.json()["callback_failures"][0], cause);
    assert_eq!(verify(proxy).await.status, 200);
}

#[track_caller]
fn assert_mentions(text: &Value, part: &str) {
    assert!(text.as_str().unwrap().contains(part), "{text} lacks {part}");
}
