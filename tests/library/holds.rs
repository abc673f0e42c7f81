use std::time::Duration;

use futures_util::FutureExt;
use mock_asap::{ErrorKind, blocking, respond, when};

use super::{assert_says, client, get, start};
use crate::support::{DEADLINE, Fetch, within};

#[tokio::test]
async fn held_responses_go_in_the_order_that_the_test_chooses() {
    let proxy = start().await;
    let stub = proxy
        .stub(when::any_request(), respond::text("a").hold())
        .unwrap();
    assert!(!stub.is_holding());
    let mut calls = Vec::new();
    for n in 1..=4 {
        calls.push(tokio::spawn(
            client(&proxy).get(format!("http://a.test/{n}")).send(),
        ));
        assert_eq!(stub.wait_held(n, DEADLINE).await.unwrap().len(), n);
    }
    let held = stub.held();
    let paths = || Vec::from_iter(stub.held().iter().map(|request| request.path().to_owned()));
    assert!(stub.is_holding() && held[2].is_pending());

    assert!(stub.release_request(&held[2]) && !stub.release_request(&held[2]));
    assert_eq!(calls.remove(2).await.unwrap().unwrap().status(), 200);
    assert_eq!(paths(), ["/1", "/2", "/4"]);
    assert_eq!(stub.release_oldest(1), 1);
    assert_eq!(paths(), ["/2", "/4"]);
    assert_eq!(stub.release(), 2);
    for call in calls {
        assert_eq!(call.await.unwrap().unwrap().status(), 200);
    }
    let error = stub.wait_held(1, Duration::ZERO).await.unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Verification);
    assert_says(error, &["to hold 1", "0 of the 4"]);
}

#[tokio::test]
async fn a_request_of_another_scope_releases_nothing() {
    let proxy = start().await;
    let stub = proxy
        .stub(when::any_request(), respond::text("a").hold())
        .unwrap();
    let scope = proxy.scope().unwrap();
    tokio::spawn(client(&proxy).get("http://a.test/").send());
    let own = stub.wait_held(1, DEADLINE).await.unwrap();
    tokio::spawn(client(&scope).get("http://a.test/").send());
    let other = scope
        .verify(when::any_request())
        .within(DEADLINE)
        .await
        .unwrap();

    assert_eq!(own[0].id(), other[0].id());
    assert!(!stub.release_request(&other[0]) && stub.is_holding());
}

#[tokio::test]
async fn every_wait_ends_when_its_stub_is_removed_or_reset() {
    let proxy = start().await;
    for is_reset in [false, true] {
        let stub = proxy
            .stub(when::any_request(), respond::websocket().hold())
            .unwrap();
        let mut waits = [
            stub.wait(Duration::from_secs(3600))
                .map(Result::unwrap_err)
                .boxed(),
            stub.wait_held(1, Duration::MAX)
                .map(Result::unwrap_err)
                .boxed(),
            stub.push_within("a", Duration::MAX)
                .map(Result::unwrap_err)
                .boxed(),
        ];
        assert!(waits.iter_mut().all(|wait| wait.now_or_never().is_none()));
        match is_reset {
            true => proxy.reset(),
            false => assert!(stub.remove()),
        }
        for wait in waits {
            let error = within("the wait's end", wait).await;
            assert_eq!(error.kind(), ErrorKind::Removed);
            assert_says(error, &[file!(), "removed"]);
        }
        assert_eq!(stub.push("a").unwrap_err().kind(), ErrorKind::Removed);
    }
}

#[tokio::test]
async fn a_removed_stub_still_gives_the_request_that_it_took() {
    let proxy = start().await;
    let stub = proxy
        .stub(when::any_request(), respond::status(204))
        .unwrap();
    get(&proxy, "http://a.test/early").await;
    stub.remove();
    assert_eq!(stub.wait(DEADLINE).await.unwrap().path(), "/early");
}

#[test]
fn blocking_code_waits_releases_and_pushes() {
    let proxy = blocking::MockProxy::builder()
        .block_unmatched()
        .start_blocking()
        .unwrap();
    let stub = proxy
        .stub(when::any_request(), respond::sse().keep_open().hold())
        .unwrap();
    let request = client(&proxy).get("http://a.test/");
    let reader = std::thread::spawn(|| {
        let mut runtime = tokio::runtime::Builder::new_current_thread();
        runtime
            .enable_all()
            .build()
            .unwrap()
            .block_on(request.fetch())
    });
    stub.wait_held(1, DEADLINE).unwrap();
    assert_eq!(stub.release(), 1);
    assert_eq!(stub.push_within("a", DEADLINE).unwrap(), 1);
    stub.push(mock_asap::event::close()).unwrap();
    assert_eq!(reader.join().unwrap().text(), "data: a\n\n");
}
