use std::sync::Arc;

use futures_util::{StreamExt, stream};
use mock_asap::serde_json::Value;
use mock_asap::{Respond, edit, json, respond, when};
use tokio::sync::Notify;
use tokio::task::yield_now;

use super::{assert_says, client, echo, get, start};
use crate::support::Fetch;

#[tokio::test]
async fn a_responder_sees_the_whole_request() {
    let proxy = start().await;
    let mirror = respond::try_with(|request| {
        let head = [
            request.method().as_str(),
            request.url(),
            request.host(),
            request.path(),
        ];
        Ok(respond::json((
            head,
            request.param("id"),
            request.query("q"),
            request.header("x-a"),
            request.json::<Value>()?,
        )))
    });
    proxy
        .stub(when::post("/u/{id}"), mirror.status(201))
        .unwrap();
    let url = "https://a.test/u/a%20b?q=c+d";
    let reply = client(&proxy)
        .post(url)
        .header("x-a", "1")
        .body("[2]")
        .fetch()
        .await;
    assert_eq!(reply.status, 201);
    assert_eq!(
        reply.json(),
        json!([["POST", url, "a.test", "/u/a%20b"], "a b", "c d", "1", [2]])
    );
}

#[tokio::test]
async fn none_passes_the_request_through_with_its_body() {
    let (proxy, (_origin, real)) = (mock_asap::MockProxy::start().await.unwrap(), echo().await);
    let sometimes = respond::with_async(async |request| {
        yield_now().await;
        (request.text() == "mock").then(|| respond::text("mocked"))
    });
    proxy.stub(when::any_request(), sometimes).unwrap();
    for (body, expected) in [("mock", "mocked"), ("real", "real")] {
        assert_eq!(
            client(&proxy).post(&real).body(body).fetch().await.text(),
            expected
        );
    }
}

#[tokio::test]
async fn matching_closures_must_all_agree_in_stubs_and_verifications() {
    let proxy = start().await;
    let both = when::matching(|request| request.path().contains('a'))
        .matching_async(async |request| request.path().contains('b'));
    proxy.stub(both.clone(), respond::status(204)).unwrap();
    for (path, status) in [("a", 501), ("b", 501), ("ab", 204)] {
        assert_eq!(
            get(&proxy, &format!("http://x.test/{path}")).await.0,
            status
        );
    }
    assert_eq!(proxy.verify(both).once().assert().await[0].path(), "/ab");
}

#[tokio::test]
async fn transformers_keep_what_they_do_not_touch() {
    let (proxy, (_origin, real)) = (start().await, echo().await);
    let transformer = respond::json_transformer_async(async |mut json| {
        yield_now().await;
        json["out"] = true.into();
        json
    });
    let both = transformer.transform_request(edit::with(|json| json["in"] = true.into()));
    // Also as a closure's answer, which brings its own closures along.
    for respond in [both.clone(), respond::with(move |_| both.clone())] {
        proxy.stub(when::any_request(), respond).unwrap();
        let reply = client(&proxy)
            .post(&real)
            .body(r#"{"z":12345678901234567890123,"a":1.10}"#)
            .fetch()
            .await;
        assert_eq!(
            reply.text(),
            r#"{"z":12345678901234567890123,"a":1.10,"in":true,"out":true}"#
        );
    }
}

#[tokio::test]
async fn a_failing_closure_gives_a_500_a_mark_and_a_failed_verification() {
    let (proxy, (_origin, real)) = (start().await, echo().await);
    let any = when::any_request;
    for (when, respond, cause) in [
        (
            any(),
            respond::with(|_| Err::<Respond, _>("no stock")),
            "no stock",
        ),
        (
            any(),
            respond::with(|_| -> Respond { panic!("sync") }),
            "panicked: sync",
        ),
        (
            any(),
            respond::with_async(async |_| -> Respond { panic!("async") }),
            "panicked: async",
        ),
        (
            any(),
            respond::with(|_| respond::status(7)),
            "not valid: status",
        ),
        (
            any(),
            respond::json_transformer(|_| panic!("edit")),
            "panicked: edit",
        ),
        (
            any(),
            respond::try_json_transformer(|_| Err("no field".into())),
            "no field",
        ),
        (
            when::matching(|_| panic!("match")),
            respond::status(200),
            "panicked: match",
        ),
    ] {
        proxy.reset();
        proxy.stub(when, respond).unwrap();
        let reply = client(&proxy).post(&real).body("{}").fetch().await;
        assert_eq!(reply.status, 500);
        assert_says(reply.text(), &["closure of stub", file!(), cause]);
        assert_says(proxy.requests()[0].error().unwrap(), &[cause]);
        assert_says(proxy.verify(any()).await.unwrap_err(), &[cause]);
        proxy.verify(any()).assert().await;
    }
}

#[tokio::test]
async fn a_stream_arrives_piece_by_piece_and_an_error_cuts_it_short() {
    let (proxy, go_on) = (start().await, Arc::new(Notify::new()));
    let signal = go_on.clone();
    let feed = respond::with(move |_| {
        let signal = signal.clone();
        respond::try_stream(stream::iter([Ok("one")]).chain(stream::once(async move {
            signal.notified().await;
            Err("broken")
        })))
    });
    proxy.stub(when::path("/broken"), feed).unwrap();
    let mut reply = client(&proxy)
        .get("http://a.test/broken")
        .send()
        .await
        .unwrap();
    assert_eq!(reply.chunk().await.unwrap().unwrap(), "one");
    go_on.notify_one();
    reply.chunk().await.unwrap_err();

    let once = respond::stream(stream::iter(["a", "", "b"]));
    proxy
        .stub(when::path("/once"), respond::with(move |_| once.clone()))
        .unwrap();
    assert_eq!(get(&proxy, "https://a.test/once").await.1, "ab");
    assert_says(
        get(&proxy, "https://a.test/once").await.1,
        &["sent already"],
    );
}

#[tokio::test]
async fn a_closure_can_use_the_proxy_that_runs_it() {
    let one = std::num::NonZeroUsize::MIN;
    let proxy = mock_asap::MockProxy::builder()
        .block_unmatched()
        .threads(one)
        .start()
        .await
        .unwrap();
    let mocks = proxy.clone();
    let login = respond::try_with(move |_| {
        mocks.stub(when::path("/me"), respond::text("Ada"))?;
        Ok(respond::text(
            mocks.explain("http://a.test/me")?.to_string(),
        ))
    });
    proxy.stub(when::path("/login"), login).unwrap();
    assert_says(
        get(&proxy, "http://a.test/login").await.1,
        &["would get stub 2"],
    );
    assert_eq!(get(&proxy, "http://a.test/me").await.1, "Ada");
}

#[tokio::test]
async fn a_rules_callback_is_called_by_its_name_even_if_that_is_like_a_closures() {
    let proxy = start().await;
    proxy.add_rules("respond: { callback: closure 1 }").unwrap();
    let reply = client(&proxy).get("http://a.test/").fetch().await;
    assert_says(reply.text(), &[r#"the callback "closure 1" of stub"#]);
}
