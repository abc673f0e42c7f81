//! `hold` and `concurrency`, and what frees a waiting request.

use http::Method;
use serde_json::json;

use super::{BODY, LIVE, MOCK, Stage, cases};
use crate::support::{Fetch, Via};

#[tokio::test]
async fn held_responses_are_listed_and_released_by_request_by_count_or_all_at_once() {
    let stage = Stage::new().await;
    for (via, source) in cases() {
        let stub = stage.only(source, "hold: true").await;
        let (client, mut pending) = (stage.proxy.client(via), Vec::new());
        for path in ["/a", "/b", "/c", "/d"] {
            pending.push(stage.send(&client, via, path).await);
        }
        let ids: Vec<_> = pending.iter().map(|request| request.id.clone()).collect();
        assert_eq!(stage.held().await, ids);

        assert_eq!(stage.release(&stub, json!({ "request": ids[1] })).await, 1);
        assert_eq!(pending.remove(1).text().await, BODY);
        assert_eq!(stage.release(&stub, "count: 1").await, 1);
        assert_eq!(pending.remove(0).text().await, BODY);
        assert_eq!(stage.held().await, ids[2..]);
        assert!(
            pending
                .iter()
                .all(|request| !request.response.is_finished())
        );

        assert_eq!(stage.release(&stub, "").await, 2);
        for request in pending {
            assert_eq!(request.text().await, BODY);
        }
        assert_eq!(stage.release(&stub, "").await, 0);
    }
}

#[tokio::test]
async fn a_release_can_wait_for_its_requests() {
    let stage = Stage::new().await;
    let stub = stage.only(MOCK, "hold: true").await;
    assert_eq!(stage.release(&stub, "within: 10ms").await, 0);
    let get = || stage.proxy.get("https://shop.test");
    let (released, first, second) = tokio::join!(
        stage.release(&stub, "{ count: 2, within: 30s }"),
        get(),
        get()
    );
    assert_eq!(
        (released, first.text(), second.text()),
        (json!(2), BODY, BODY)
    );
}

#[tokio::test]
async fn a_wrong_release_is_refused() {
    let stage = Stage::new().await;
    let route = stage.only(MOCK, "hold: true").await + "/release";
    for body in [
        "count: 0",
        "{ count: 1, request: 1 }",
        "cuont: 1",
        "within: soon",
    ] {
        assert_eq!(stage.api.post(&route, body).await.status, 400, "{body}");
    }
    assert_eq!(stage.api.post("/stubs/99/release", "").await.status, 404);
}

#[tokio::test]
async fn a_scope_releases_only_its_own_requests() {
    let stage = Stage::new().await;
    let stub = stage.only(MOCK, "hold: true, concurrency: 1").await;
    let outer = stage
        .send(&stage.proxy.client(Via::Http), Via::Http, "/outer")
        .await;
    let (scope, route) = (stage.api.scope().await, format!("{stub}/release"));
    let (inner, released) = tokio::join!(
        scope.visit("http://shop.test"),
        scope.post(&route, "within: 30s")
    );
    assert_eq!(
        (inner.text(), released.json()),
        (BODY, json!({ "released": 1 }))
    );
    assert_eq!(stage.held().await, [outer.id]);
}

#[tokio::test]
async fn requests_past_the_concurrency_wait_in_order() {
    let stage = Stage::new().await;
    for (via, source) in cases() {
        let stub = stage.only(source, "hold: true, concurrency: 2").await;
        let (client, mut pending) = (stage.proxy.client(via), Vec::new());
        for number in 0..5 {
            pending.push(stage.send(&client, via, &format!("/{number}")).await);
        }
        assert_eq!(
            stage.held().await,
            [pending[0].id.clone(), pending[1].id.clone()]
        );
        // The first keeps its turn to the end, so the others must pass one by one.
        pending.rotate_left(1);
        for request in pending {
            let which = json!({ "request": request.id, "within": "30s" });
            assert_eq!(stage.release(&stub, which).await, 1);
            assert_eq!(request.text().await, BODY);
        }
    }
}

#[tokio::test]
async fn a_reset_or_a_removal_frees_the_held_and_the_queued() {
    let stage = Stage::new().await;
    for (via, source) in cases() {
        for removes in [false, true] {
            let stub = stage.only(source, "hold: true, concurrency: 1").await;
            let (client, mut pending) = (stage.proxy.client(via), Vec::new());
            for path in ["/held", "/queued", "/queued-too"] {
                pending.push(stage.send(&client, via, path).await);
            }
            match removes {
                true => _ = stage.api.call(Method::DELETE, &stub).fetch().await,
                false => stage.api.reset().await,
            }
            for request in pending {
                assert!(
                    request.text().await.contains("was removed or reset"),
                    "{via:?} {source}"
                );
            }
        }
    }
    let received = stage.origins.iter().flat_map(|origin| origin.received());
    assert!(
        received
            .into_iter()
            .all(|request| request.target() == "/held")
    );
}

#[tokio::test]
async fn a_client_that_leaves_gives_up_its_turn() {
    let stage = Stage::new().await;
    for (via, source) in cases() {
        for wait in ["hold: true", "fault: hang", "delay: 1h"] {
            stage.api.reset().await;
            let steps =
                format!("[{{ {source}, concurrency: 1, {wait} }}, {{ {source}, concurrency: 1 }}]");
            stage.api.add(format!("respond: {steps}")).await;
            let client = stage.proxy.client(via);
            let leaving = stage.send(&client, via, "/leaving").await;
            let next = stage.send(&client, via, "/next").await;
            leaving.response.abort();
            assert_eq!(next.text().await, BODY, "{via:?} {source} {wait}");
            assert!(stage.held().await.is_empty());
        }
    }
}

#[tokio::test]
async fn a_queued_upload_can_be_verified_and_is_forwarded_only_if_its_client_stays() {
    let stage = Stage::new().await;
    let stub = stage.only(LIVE, "hold: true, concurrency: 1").await;
    let first = stage
        .send(&stage.proxy.client(Via::Http), Via::Http, "/first")
        .await;
    let mut wire = stage.proxy.wire().await;
    wire.send(
        "POST http://shop.test/left HTTP/1.1\r\nHost: shop.test\r\nContent-Length: 2\r\n\r\nhi",
    )
    .await;
    stage
        .api
        .passes("{ when: { path: /left }, within: 30s }")
        .await;
    drop(wire);
    stage.proxy.log().wait_for("/left").await;
    let patient = tokio::spawn(
        stage
            .proxy
            .request(Method::POST, "http://shop.test/stays")
            .body("hi")
            .fetch(),
    );
    stage
        .api
        .passes("{ when: { path: /stays, body: hi }, within: 30s }")
        .await;
    for _ in 0..2 {
        stage.release(&stub, "within: 30s").await;
    }
    assert_eq!(
        (&*first.text().await, patient.await.unwrap().text()),
        (BODY, BODY)
    );
    assert_eq!(
        (stage.forwarded(), stage.origins[0].last().text()),
        (2, "hi")
    );
}
