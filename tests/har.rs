//! HAR files as rules, `convert`, and `GET /har`. Real tools' files are in har/*.test.js.

mod convert;
mod export;
mod replay;

use serde_json::{Value, json};

use crate::support::Proxy;

fn har(entries: impl IntoIterator<Item = Value>) -> String {
    json!({"log": {"entries": Vec::from_iter(entries)}}).to_string()
}

/// A GET of `target` on `http://shop.test`.
fn entry(target: &str, response: Value) -> Value {
    json!({"request": {"url": format!("http://shop.test{target}")}, "response": response})
}

fn ok(text: &str) -> Value {
    json!({"status": 200, "content": {"text": text}})
}

fn headers<const N: usize>(pairs: [(&str, &str); N]) -> Value {
    Value::from_iter(pairs.map(|(name, value)| json!({"name": name, "value": value})))
}

async fn replaying(har: impl AsRef<[u8]>, args: &[&str]) -> Proxy {
    let setup = Proxy::setup().file("a.har", har).args(["a.har"]);
    setup.args(args).block().start().await
}
