//! `delay` and `throttle`. Only lower bounds of time are checked, which a busy machine cannot break.

use std::time::{Duration, Instant};

use futures_util::future::join_all;

use super::{BODY, MOCK, Stage, cases};
use crate::support::{Fetch, Via};

async fn milliseconds(stage: &Stage, via: Via, path: &str) -> u128 {
    let request = stage
        .proxy
        .client(via)
        .get(via.url(&format!("shop.test{path}")));
    let start = Instant::now();
    assert_eq!(request.fetch().await.text(), BODY);
    start.elapsed().as_millis()
}

#[tokio::test]
async fn a_delay_keeps_the_response_back() {
    let stage = Stage::new().await;
    for (via, source) in cases() {
        for delay in ["150", "{ min: 0.15s, max: 160ms }"] {
            stage.only(source, &format!("delay: {delay}")).await;
            assert!(
                milliseconds(&stage, via, "/").await >= 150,
                "{via:?} {source}"
            );
        }
    }
}

#[tokio::test]
async fn a_seed_draws_the_same_delays_in_every_run() {
    let stage = Stage::new().await;
    // Seed 7 gives these paths' first hits 99.7% and under a millionth of the range.
    stage.only(MOCK, "delay: { max: 500ms }").await;
    assert!(milliseconds(&stage, Via::Http, "/27").await >= 495);
    stage.only(MOCK, "delay: { max: 24h }").await;
    milliseconds(&stage, Via::Http, "/473798").await;
}

#[tokio::test]
async fn a_throttled_body_arrives_whole_and_no_sooner_than_its_rate_allows() {
    let stage = Stage::new().await;
    for (via, source) in cases() {
        stage.only(source, "throttle: 50").await;
        assert!(
            milliseconds(&stage, via, "/").await >= 200,
            "{via:?} {source}"
        );
    }
}

#[tokio::test]
async fn a_throttled_body_trickles_after_a_head_with_its_length() {
    let stage = Stage::new().await;
    let source = format!("text: {}", "x".repeat(100_000));
    for via in Via::ALL {
        stage.only(&source, "throttle: 100B/s").await;
        let request = stage.proxy.client(via).get(via.url("shop.test"));
        let mut response = request.send().await.unwrap();
        assert_eq!(response.headers()["content-length"], "100000");
        assert!(response.chunk().await.unwrap().unwrap().len() < 100_000);
    }
}

#[tokio::test]
async fn concurrency_makes_delays_add_up() {
    let stage = Stage::new().await;
    for (via, source) in cases() {
        stage
            .only(source, "concurrency: 2, delay: 50ms, throttle: 200")
            .await;
        let start = Instant::now();
        join_all((0..5).map(|_| milliseconds(&stage, via, "/"))).await;
        assert!(
            start.elapsed() >= Duration::from_millis(300),
            "{via:?} {source}"
        );
    }
}

#[tokio::test]
async fn hundreds_of_delayed_responses_wait_while_another_request_is_served() {
    let stage = Stage::new().await;
    stage.only(MOCK, "delay: 1h").await;
    stage
        .api
        .add("{ when: { path: /quick }, respond: { text: quick } }")
        .await;
    let clients = [Via::Http, Via::Http2].map(|via| (via, stage.proxy.client(via)));
    let mut waiting = Vec::new();
    for (via, client) in &clients {
        assert_eq!(
            client.get(via.url("shop.test/quick")).fetch().await.text(),
            "quick"
        );
        waiting
            .extend((0..200).map(|_| tokio::spawn(client.get(via.url("shop.test/slow")).send())));
    }
    stage
        .api
        .passes("{ when: { path: /slow }, count: { min: 400 }, within: 30s }")
        .await;
    for (via, client) in &clients {
        assert_eq!(
            client.get(via.url("shop.test/quick")).fetch().await.text(),
            "quick"
        );
    }
    assert!(waiting.iter().all(|request| !request.is_finished()));
}
