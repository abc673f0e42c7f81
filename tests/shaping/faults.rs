//! Each `fault`, as the client sees it.

use std::error::Error;
use std::io::ErrorKind;

use super::{BODY, LIVE, MOCK, Stage, cases};
use crate::support::{Fetch, Via};

const REQUEST: &str = "GET http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\n\r\n";

fn causes(error: &(dyn Error + 'static)) -> String {
    let causes = std::iter::successors(Some(error), |&error| error.source());
    causes.map(|cause| format!("{cause:?}\n")).collect()
}

#[tokio::test]
async fn over_http1_a_reset_is_a_tcp_reset_and_a_close_is_clean() {
    let stage = Stage::new().await;
    for source in [MOCK, LIVE] {
        for (fault, expected) in [("reset", Err(ErrorKind::ConnectionReset)), ("close", Ok(0))] {
            stage.only(source, &format!("fault: {fault}")).await;
            let mut wire = stage.proxy.wire().await;
            wire.send(REQUEST).await;
            let (bytes, end) = wire.try_read_to_end().await;
            assert_eq!(
                (bytes.len(), end.map_err(|error| error.kind())),
                (0, expected)
            );
        }
    }
}

#[tokio::test]
async fn a_reset_and_a_close_show_as_such_through_a_tunnel() {
    let stage = Stage::new().await;
    for (via, source) in cases() {
        let signs = match via {
            Via::Http2 => ["INTERNAL_ERROR", "CANCEL"],
            _ => ["ConnectionReset", "IncompleteMessage"],
        };
        for (fault, sign) in ["reset", "close"].into_iter().zip(signs) {
            stage.only(source, &format!("fault: {fault}")).await;
            let error = stage
                .proxy
                .client(via)
                .get(via.url("shop.test"))
                .send()
                .await
                .unwrap_err();
            assert!(
                causes(&error).contains(sign),
                "{via:?} {source} {fault}: {}",
                causes(&error)
            );
        }
    }
}

#[tokio::test]
async fn over_http2_a_fault_spares_the_other_streams() {
    let (stage, via) = (Stage::new().await, Via::Http2);
    let stub = stage.only(MOCK, "hold: true").await;
    stage
        .api
        .add("{ when: { path: /bad }, respond: [{ fault: reset }, { fault: close }] }")
        .await;
    let client = stage.proxy.client(via);
    let bystander = stage.send(&client, via, "/good").await;
    for _ in 0..2 {
        client
            .get("https://shop.test/bad")
            .send()
            .await
            .unwrap_err();
    }
    stage.release(&stub, "").await;
    assert_eq!(bystander.text().await, BODY);
}

#[tokio::test]
async fn a_truncated_response_has_its_head_and_half_its_body_and_then_breaks() {
    let stage = Stage::new().await;
    let small = Via::ALL
        .into_iter()
        .flat_map(|via| [(via, "text: x", ""), (via, "status: 200", "")]);
    for (via, source, half) in cases()
        .map(|(via, source)| (via, source, "01234"))
        .chain(small)
    {
        stage.only(source, "fault: truncate").await;
        let sent = stage
            .proxy
            .client(via)
            .get(via.url("shop.test"))
            .send()
            .await;
        let mut response = sent.unwrap_or_else(|error| panic!("{via:?} {source}: {error:?}"));
        let mut body = Vec::new();
        while let Ok(chunk) = response.chunk().await {
            body.extend(chunk.unwrap_or_else(|| panic!("{via:?} {source}: the body seemed whole")));
        }
        assert_eq!(body, half.as_bytes(), "{via:?} {source}");
    }
}

#[tokio::test]
async fn a_hang_gives_nothing_until_a_reset_closes_it() {
    let stage = Stage::new().await;
    for (via, source) in cases() {
        stage.only(source, "fault: hang").await;
        stage.api.add("when: { path: /other }").await;
        let client = stage.proxy.client(via);
        let hung = stage.send(&client, via, "/hung").await;
        assert_eq!(
            client.get(via.url("shop.test/other")).fetch().await.status,
            200
        );
        assert!(!hung.response.is_finished());
        stage.api.reset().await;
        assert!(
            !hung.end().await.unwrap_err().is_timeout(),
            "{via:?} {source}"
        );
    }
}
