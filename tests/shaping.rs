//! When and how a response is sent, on mocks and on live traffic alike.

mod faults;
mod holds;
mod pace;

use reqwest::{Client, Response};
use serde_json::Value;
use tokio::task::JoinHandle;

use crate::support::{Api, Folder, H2, Origin, Proxy, Via, text, within};

const BODY: &str = "0123456789";
const MOCK: &str = "text: '0123456789'";
const LIVE: &str = "forward: {}";

/// Each way in, with a mock and with a real server that give the same answer.
fn cases() -> impl Iterator<Item = (Via, &'static str)> {
    Via::ALL
        .into_iter()
        .flat_map(|via| [(via, MOCK), (via, LIVE)])
}

/// A proxy with real servers behind `shop.test`.
struct Stage {
    proxy: Proxy,
    api: Api,
    origins: [Origin; 2],
}

impl Stage {
    async fn new() -> Self {
        let origins = [
            Origin::plain(async |_| text(BODY)).await,
            Origin::tls(H2, async |_| text(BODY)).await,
        ];
        let setup = Proxy::setup().block().args(["--seed", "7"]);
        let setup = setup
            .resolve("shop.test:80", origins[0].port())
            .route("shop.test:443", origins[1].port());
        let proxy = setup.start().await;
        Self {
            api: proxy.api(),
            proxy,
            origins,
        }
    }

    /// Starts afresh with one stub for every request, and gives its route.
    async fn only(&self, source: &str, modifiers: &str) -> String {
        self.api.reset().await;
        let id = self
            .api
            .add(format!("respond: {{ {source}, {modifiers} }}"))
            .await;
        format!("/stubs/{}", id.as_str().unwrap())
    }

    /// Sends a request, and waits until it is in the journal.
    async fn send(&self, client: &Client, via: Via, path: &str) -> Pending {
        let pending = tokio::spawn(client.get(via.url(&format!("shop.test{path}"))).send());
        let seen = self
            .api
            .passes(format!("{{ when: {{ path: {path} }}, within: 30s }}"))
            .await;
        Pending {
            id: seen["requests"][0]["id"].clone(),
            response: pending,
        }
    }

    async fn release(&self, stub: &str, which: impl ToString) -> Value {
        let reply = self.api.post(&format!("{stub}/release"), which).await;
        assert_eq!(reply.status, 200, "{reply:?}");
        reply.json()["released"].take()
    }

    async fn held(&self) -> Vec<Value> {
        let stubs = self.proxy.stubs().await;
        stubs[0]["held"].as_array().cloned().unwrap_or_default()
    }

    fn forwarded(&self) -> usize {
        self.origins
            .iter()
            .map(|origin| origin.received().len())
            .sum()
    }
}

struct Pending {
    id: Value,
    response: JoinHandle<reqwest::Result<Response>>,
}

impl Pending {
    async fn end(self) -> reqwest::Result<Response> {
        within("a response", self.response).await.unwrap()
    }

    async fn text(self) -> String {
        self.end().await.unwrap().text().await.unwrap()
    }
}

#[tokio::test]
async fn nonsense_is_refused_with_its_place() {
    let folder = Folder::new();
    for (respond, column, cause) in [
        ("{ text: a, json: 1 }", 21, "two sources"),
        ("{ delay: -1s }", 19, "cannot be negative"),
        ("{ delay: { min: 2s, max: 1s } }", 19, "above the maximum"),
        ("{ delay: 99999h }", 19, "limit of a year"),
        ("{ throttle: 0 }", 22, "would send nothing"),
        ("{ throttle: fast }", 22, "expected a size"),
        ("{ fault: boom }", 19, "`truncate`"),
        ("{ hold: 1 }", 18, "`true` or `false`"),
        ("{ concurrency: 0 }", 25, "from 1 to"),
        ("[]", 10, "at least one response"),
        ("{ backdoor: {} }", 22, "missing field `input`"),
        (
            "{ backdoor: { input: { json: a, form: b } } }",
            31,
            "exactly one of",
        ),
        ("{ text: '{{ a', template: true }", 18, "bad template"),
        (
            "{ json: [1, '{{ stat }}'], template: true }",
            22,
            "unknown variable `stat`",
        ),
        (
            "{ headers: { a: '{{ 1 | x }}' }, template: true }",
            26,
            "unknown filter `x`",
        ),
    ] {
        folder.write("rules.yaml", format!("name: a\nrespond: {respond}"));
        let run = folder.run(["check", "rules.yaml"]).await;
        let has_all =
            run.stderr.contains(&format!("rules.yaml:2:{column}: ")) && run.stderr.contains(cause);
        assert!(run.code == Some(2) && has_all, "{}", run.stderr);
    }
}
