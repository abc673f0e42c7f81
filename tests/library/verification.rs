use std::cell::RefCell;
use std::panic::{self, AssertUnwindSafe};
use std::sync::Once;
use std::time::Duration;

use futures_util::FutureExt;
use mock_asap::{Count, ErrorKind, blocking, http, json, respond, when};

use super::{assert_says, client, get, start};
use crate::support::{DEADLINE, Fetch};

#[tokio::test]
async fn the_journal_has_requests_with_their_responses() {
    let proxy = start().await;
    let stub = proxy
        .stub(when::post("/a"), respond::json([1]).status(201))
        .unwrap();
    client(&proxy)
        .post("https://a.test/a")
        .body("sent")
        .fetch()
        .await;
    get(&proxy, "http://a.test/b").await;

    let [taken, blocked] = proxy.requests().to_vec().try_into().unwrap();
    assert_eq!(
        (taken.url(), taken.body(), taken.stub_id()),
        ("https://a.test/a", &b"sent"[..], Some(stub.id()))
    );
    let response = taken.response().unwrap();
    assert_eq!(
        (
            response.status().as_u16(),
            response.json::<[u8; 1]>().unwrap()
        ),
        (201, [1])
    );
    assert_eq!(response.header("content-type"), Some("application/json"));
    assert!(taken.is_body_whole() && response.is_body_whole());
    assert_eq!(
        (
            blocked.stub_id(),
            blocked.response().unwrap().status().as_u16()
        ),
        (None, 501)
    );
    assert_eq!(stub.requests().len(), 1);
    stub.verify().once().assert().await;
}

#[tokio::test]
async fn counts_are_numbers_or_ranges() {
    let proxy = start().await;
    for _ in 0..2 {
        get(&proxy, "http://a.test/").await;
    }
    let verify = async |count: Count| proxy.verify(when::get("/")).times(count).await;
    for (met, missed) in [
        (2.into(), 1.into()),
        ((2..).into(), (3..).into()),
        ((..3).into(), (..2).into()),
        ((..=2).into(), (..=1).into()),
        ((1..3).into(), (1..2).into()),
        ((2..=3).into(), (3..=4).into()),
    ] {
        assert_eq!(verify(met).await.unwrap().len(), 2);
        assert_eq!(
            verify(missed).await.unwrap_err().kind(),
            ErrorKind::Verification
        );
    }
    assert_says(verify((..0).into()).await.unwrap_err(), &["empty"]);
}

#[tokio::test]
async fn waiting_ends_with_the_request_or_the_time() {
    let proxy = start().await;
    let stub = proxy
        .stub(when::path("/late"), respond::status(204))
        .unwrap();
    assert_says(
        stub.wait(Duration::from_millis(5)).await.unwrap_err(),
        &["within 5ms"],
    );
    let verify = proxy
        .verify(when::path("/late"))
        .within(DEADLINE)
        .into_future();
    let (waited, verified, _) = tokio::join!(
        stub.wait(DEADLINE),
        verify,
        get(&proxy, "http://a.test/late?n=1")
    );
    assert_eq!(waited.unwrap().query("n").unwrap(), "1");
    assert_eq!(verified.unwrap().len(), 1);
}

#[tokio::test]
async fn an_assertion_panics_at_the_callers_line_with_the_near_misses() {
    let proxy = start().await;
    client(&proxy)
        .post("https://a.test/pay")
        .body(r#"{"currency":"USD"}"#)
        .fetch()
        .await;
    let expected = proxy.verify(when::post("/pay").json(json!({"currency": "EUR"})));
    watch_panics();
    let (failing, line) = (async { expected.assert().await }, line!());
    AssertUnwindSafe(failing).catch_unwind().await.unwrap_err();
    assert_says(
        LAST_PANIC.take(),
        &[&format!("{}:{line}:", file!()), "Closest", "EUR", "USD"],
    );

    let proxy = blocking::MockProxy::start().unwrap();
    let (failing, line) = (|| proxy.verify(when::get("/")).assert(), line!());
    panic::catch_unwind(AssertUnwindSafe(failing)).unwrap_err();
    assert_says(
        LAST_PANIC.take(),
        &[&format!("{}:{line}:", file!()), "found none"],
    );
}

#[tokio::test]
async fn explain_names_the_winner_or_what_differs() {
    let proxy = start().await;
    // Enough of them that the work leaves the runtime's worker, which this test's could not do.
    for page in 0..200 {
        proxy
            .stub(when::get(format!("/page/{page}")), respond::status(200))
            .unwrap();
    }
    let pay = proxy
        .stub(when::post("/pay").body("EUR"), respond::status(201))
        .unwrap();
    let described = http::Request::post("https://a.test/pay")
        .body("EUR")
        .unwrap();
    assert_eq!(proxy.explain(described).unwrap().stub_id(), Some(pay.id()));
    assert_says(
        proxy.explain("post https://a.test/pay").unwrap(),
        &["would be blocked", &pay.to_string(), "EUR"],
    );
    assert_eq!(
        proxy.explain("/pay").unwrap_err().kind(),
        ErrorKind::Request
    );
    assert_eq!(pay.hits(), 0);

    get(&proxy, "http://a.test/page/3").await;
    let recorded = &proxy.requests()[0];
    assert_eq!(proxy.explain(recorded).unwrap().stub_id(), Some(4));
}

#[tokio::test]
async fn explain_says_when_the_journal_has_only_a_part_of_the_body() {
    let builder = mock_asap::MockProxy::builder().block_unmatched();
    let proxy = builder.max_journal_body(4).start().await.unwrap();
    let pay = when::post("/pay").body("EUR");
    proxy.stub(pay, respond::status(201)).unwrap();
    let request = super::client(&proxy).post("http://a.test/pay");
    assert_eq!(
        request.body("12.50 EUR").send().await.unwrap().status(),
        201
    );

    let explanation = proxy.explain(&proxy.requests()[0]).unwrap();
    assert_says(explanation, &["only a part of its body"]);
}

#[tokio::test]
async fn a_verification_that_passes_says_how_many_requests_were_dropped() {
    let builder = mock_asap::MockProxy::builder().block_unmatched();
    let proxy = builder.max_journal_requests(1).start().await.unwrap();
    get(&proxy, "http://a.test/first").await;
    get(&proxy, "http://a.test/second").await;

    let found = proxy.verify(when::any_request()).assert().await;
    assert_eq!((found.len(), found.dropped()), (1, 1));
}

thread_local! {
    static LAST_PANIC: RefCell<String> = RefCell::default();
}

/// Only a hook learns where a panic happened.
fn watch_panics() {
    static ONCE: Once = Once::new();
    ONCE.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            LAST_PANIC.set(info.to_string());
            usual(info);
        }));
    });
}
