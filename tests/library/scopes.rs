use std::time::Duration;

use futures_util::future::join_all;
use mock_asap::{ErrorKind, MockProxy, respond, when};
use tokio::sync::Barrier;

use super::{assert_says, client, client_via, get, start};
use crate::support::{Fetch, Origin, text};

#[tokio::test]
async fn a_hundred_scopes_stub_one_url_without_cross_talk() {
    let (proxy, together) = (start().await, Barrier::new(100));
    join_all((0..100).map(async |n| {
        let (scope, own) = (proxy.scope().unwrap(), n.to_string());
        let stub = scope
            .stub(when::post("/same"), respond::text(&own))
            .unwrap();
        let client = client(&scope);
        let post = || client.post("https://a.test/same").body(own.clone()).fetch();
        together.wait().await;
        assert_eq!(post().await.text(), own);
        assert_eq!(
            scope.verify(when::post("/same")).once().assert().await[0].text(),
            own
        );
        if n % 2 == 0 {
            scope.reset();
        }
        together.wait().await;
        let expected = if n % 2 == 0 { (501, 1) } else { (200, 2) };
        assert_eq!((post().await.status, stub.hits()), expected);
    }))
    .await;
    assert!(proxy.requests().is_empty());
}

#[tokio::test]
async fn a_scope_lies_over_the_proxy_and_is_entered_by_its_id_too() {
    let proxy = start().await;
    let scope = proxy.scope().unwrap();
    scope
        .stub(when::path("/own"), respond::text("own"))
        .unwrap();
    proxy
        .stub(when::any_request(), respond::text("shared"))
        .unwrap();
    assert_eq!(get(&scope, "http://a.test/other").await.1, "shared");
    assert_eq!(get(&proxy, "http://a.test/own").await.1, "shared");

    let by_name = reqwest::Proxy::all(proxy.url())
        .unwrap()
        .basic_auth(scope.id(), "");
    let reply = client_via(by_name, scope.ca_pem())
        .get("https://a.test/own")
        .fetch()
        .await;
    assert_eq!((reply.text(), scope.requests().len()), ("own", 2));
}

#[tokio::test]
async fn a_scope_lasts_while_it_is_held_and_no_longer() {
    let builder = MockProxy::builder().block_unmatched().max_scopes(1);
    let proxy = builder
        .scope_timeout(Duration::from_millis(1))
        .start()
        .await
        .unwrap();
    let scope = proxy.scope().unwrap();
    let stub = scope
        .stub(when::any_request(), respond::status(204))
        .unwrap();
    stub.verify()
        .never()
        .within(Duration::from_millis(30))
        .assert()
        .await;
    assert_eq!(get(&scope, "http://a.test/").await.0, 204);
    assert_says(proxy.scope().unwrap_err(), &["limit"]);

    drop(scope);
    assert_eq!(
        stub.verify().never().await.unwrap_err().kind(),
        ErrorKind::Stopped
    );
    assert!(proxy.scope().is_ok());
}

#[tokio::test]
async fn a_scope_follows_a_request_through_the_application() {
    let proxy = start().await;
    let outgoing = client(&proxy);
    let app = Origin::plain(move |request| {
        let mut call = outgoing.get("https://api.test/price");
        if request.target() == "/instrumented" {
            call = call.header("baggage", request.header("baggage").unwrap());
        }
        async move { text(call.fetch().await.body) }
    })
    .await;
    let scope = proxy.scope_propagating_to([app.authority()]).unwrap();
    let price = scope.stub(when::get("/price"), respond::text("7")).unwrap();
    let page = |path| format!("http://{}{path}", app.authority());

    get(&scope, &page("/forgetful")).await;
    let error = price.verify().await.unwrap_err();
    assert_says(error, &["The top level got a request", "baggage"]);
    assert_eq!(get(&scope, &page("/instrumented")).await.1, "7");
    price.verify().once().assert().await;

    let error = proxy.scope_propagating_to(["http://a.test"]).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Setting);
    assert_says(error, &["is a URL"]);
}
