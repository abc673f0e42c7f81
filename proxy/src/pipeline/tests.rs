//! The phases, on a proxy that has no listener and blocks unmatched requests.

use std::sync::Arc;

use futures_util::FutureExt;
use mock_asap_certs::Authority;

use super::*;
use crate::body::tests::{read, streamed};
use crate::config::Config;
use crate::journal::Entry;
use crate::log::{Log, Outcome};
use crate::net::ConnectionInfo;
use crate::protocol::client_request::ClientRequest;
use crate::protocol::client_request::tests::request;
use crate::proxy::{ControlService, Proxy};
use crate::stubs::{FileAccess, Release, parse_stubs};

pub(crate) fn proxy(rules: &str) -> Arc<Proxy> {
    let config = Config {
        block_unmatched: true,
        ..Config::default()
    };
    let control = ControlService::new(tower::service_fn(async |_| Ok(Response::default())));
    let authority = Authority::in_memory().unwrap();
    let proxy = Proxy::new(config, Log::default(), None, authority, control).unwrap();
    (proxy.scopes.top().table).add(parse_stubs(rules), &FileAccess::Anywhere.into());
    proxy
}

fn exchange(proxy: &Arc<Proxy>, request: ClientRequest) -> Box<Exchange> {
    let address = "127.0.0.1:1".parse().unwrap();
    let connection =
        ClientConnection::new(proxy.clone(), ConnectionInfo::new(address, address), None);
    Exchange::new(connection.into(), proxy.scopes.top(), request, None)
}

fn get(proxy: &Arc<Proxy>) -> Box<Exchange> {
    exchange(proxy, request("GET", "/", &[], Body::default()))
}

fn only_entry(proxy: &Proxy) -> Arc<Entry> {
    let [entry] = proxy
        .scopes
        .top()
        .journal
        .snapshot()
        .entries
        .try_into()
        .ok()
        .unwrap();
    entry
}

#[tokio::test]
async fn a_stubbed_request_is_journalled_with_its_body_and_its_response() {
    let proxy = proxy("{when: {json: {a: 1}}, respond: {text: hi}}");
    let request = request("POST", "/", &[], streamed(&["{\"a\"", ":1}"]));
    let response = run(exchange(&proxy, request)).await.unwrap();
    assert_eq!(read(response.into_body()).await, "hi");

    let entry = only_entry(&proxy);
    assert_eq!(
        entry.to_string(),
        "#1 POST http://shop.test/ -> 200, stubbed by stub 1 (rules.yaml:1)"
    );
    assert_eq!(entry.snapshot().body, "{\"a\":1}");
}

#[tokio::test]
async fn the_body_is_not_read_for_a_stub_that_the_head_rules_out() {
    let proxy = proxy("{when: {path: /other, json: {a: 1}}, respond: {}}");
    let mut exchange = exchange(&proxy, request("POST", "/", &[], streamed(&["!"])));
    assert!(matches!(
        matching::find_stub(&mut exchange).await,
        matched::Match::Nothing
    ));
}

#[tokio::test]
async fn an_error_in_matching_is_answered_and_journalled() {
    let proxy = proxy("{when: {json: {a: 1}}, respond: {}}");
    let request = request("POST", "/", &[], streamed(&["{", "!"]));
    assert_eq!(run(exchange(&proxy, request)).await.unwrap().status(), 400);
    assert_eq!(only_entry(&proxy).outcome, Outcome::Failed);
}

#[tokio::test]
async fn a_held_request_can_be_released_as_soon_as_it_is_in_the_journal() {
    let proxy = proxy("respond: {hold: true}");
    let mut running = run(get(&proxy));
    assert!((&mut running).now_or_never().is_none());

    let (top, entry) = (proxy.scopes.top(), only_entry(&proxy));
    let state = top.stub_state(&top.table.list()[0]);
    assert_eq!(state.holds().release(Release::Request(entry.id)), 1);
    assert_eq!(running.await.unwrap().status(), 200);
}

#[tokio::test]
async fn a_fault_disconnects_and_still_counts_as_stubbed() {
    let proxy = proxy("respond: {fault: reset}");
    assert_eq!(run(get(&proxy)).await.err(), Some(Disconnect::Reset));
    let entry = only_entry(&proxy);
    assert!(entry.outcome == Outcome::Stubbed && entry.response.is_none());
}

#[tokio::test]
async fn a_request_that_is_dropped_in_any_phase_is_journalled_once_as_abandoned() {
    for is_started in [false, true] {
        let proxy = proxy("respond: {hold: true}");
        let mut running = run(get(&proxy));
        assert!(!is_started || (&mut running).now_or_never().is_none());
        drop(running);
        assert_eq!(only_entry(&proxy).outcome, Outcome::Abandoned);
    }
}
