//! The Rust library, in this process.

mod backdoor;
mod behaviour;
mod builders;
mod closures;
mod holds;
mod journal;
mod life_cycle;
mod schema;
mod scopes;
mod streams;
mod verification;

use mock_asap::{MockProxy, Mocks};
use reqwest::Client;

use crate::support::{DEADLINE, Fetch, H2, Origin, client_config, response};

/// A proxy that forwards nothing unless a stub says so.
async fn start() -> MockProxy {
    MockProxy::builder()
        .block_unmatched()
        .start()
        .await
        .unwrap()
}

fn client<M>(mocks: &Mocks<M>) -> Client {
    client_via(reqwest::Proxy::all(mocks.url()).unwrap(), mocks.ca_pem())
}

fn client_via(proxy: reqwest::Proxy, ca_pem: &str) -> Client {
    let builder = Client::builder().tls_backend_preconfigured(client_config(ca_pem, H2));
    builder.proxy(proxy).timeout(DEADLINE).build().unwrap()
}

async fn get<M>(mocks: &Mocks<M>, url: &str) -> (u16, String) {
    let reply = client(mocks).get(url).fetch().await;
    (reply.status, reply.text().to_owned())
}

/// A server that sends each request's body back as JSON, and its URL.
async fn echo() -> (Origin, String) {
    const JSON: &[(&str, &str)] = &[("content-type", "application/json")];
    let origin = Origin::plain(async |request| response(200, JSON, request.body)).await;
    let url = format!("http://{}", origin.authority());
    (origin, url)
}

#[track_caller]
fn assert_says(text: impl ToString, parts: &[&str]) {
    let text = text.to_string();
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}
