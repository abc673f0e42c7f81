//! `replace` and `inject`.

use super::*;

const REPLACE: &str = "{ replace: { text: real, with: mocked } }";

#[tokio::test]
async fn text_is_replaced_through_every_coding_on_either_side() {
    let origin = mirror().await;
    for side in ["request", "response"] {
        let proxy = transforming(&format!("{side}: {REPLACE}"), origin.port()).await;
        for coding in ["identity", "gzip", "deflate", "br", "zstd"] {
            for label in ["text/css", "image/svg+xml", "application/octet-stream"] {
                let request = post(&proxy, label, encode(coding, b"real\xff real").await);
                let reply = request.header("content-encoding", coding).fetch().await;
                assert_eq!(
                    reply.body,
                    &b"mocked\xff mocked"[..],
                    "{side} {coding} {label}"
                );
            }
        }
    }
}

#[tokio::test]
async fn what_an_edit_is_not_for_passes_with_a_warning() {
    let origin = mirror().await;
    for (edit, label, body, warning) in [
        (REPLACE, "image/png", "real", "it is image/png, not text"),
        (REPLACE, "application/octet-stream", "real\0", "is not text"),
        (REPLACE, "text/plain", "other", "found nothing"),
        (
            "{ inject: { head: x } }",
            "text/plain",
            "<head>",
            "not HTML",
        ),
    ] {
        let proxy = transforming(&format!("response: {edit}"), origin.port()).await;
        assert_eq!(post(&proxy, label, body).fetch().await.text(), body);
        proxy.log().wait_for(warning).await;
    }
}

#[tokio::test]
async fn text_cannot_grow_past_the_limit() {
    let origin = mirror().await;
    let proxy = Proxy::with_rules(&rules(&format!("response: {REPLACE}")))
        .route("api.test:80", origin.port())
        .args(["--max-body-size", "1KiB"]);
    let proxy = proxy.block().start().await;
    let reply = post(&proxy, "text/plain", "real".repeat(200)).fetch().await;
    reply.assert_error(502, "proxy_configuration_error", &["--max-body-size"]);
}

#[tokio::test]
async fn checksums_go_but_the_etag_of_what_a_write_has_stored_stays() {
    const HEADERS: [(&str, &str); 3] = [
        ("etag", "\"2\""),
        ("x-amz-checksum-crc32", "AAAAAA=="),
        ("x-goog-hash", "crc32c=AAAAAA=="),
    ];
    let origin = Origin::plain(async |_| response(200, &HEADERS, "real")).await;
    let proxy = transforming(&format!("response: {REPLACE}"), origin.port()).await;
    for (method, etag) in [(Method::GET, None), (Method::PUT, Some("\"2\""))] {
        let reply = proxy.request(method, "http://api.test/").fetch().await;
        assert_eq!(
            HEADERS.map(|(name, _)| reply.header(name)),
            [etag, None, None]
        );
    }
}

#[test]
fn the_builders_make_one_edit_of_text() {
    let edit = mock_asap::edit::inject_head("a")
        .replace("b", "c")
        .replace_regex("d", "e");
    assert_eq!(
        format!("{:?}", edit.inject_head("f").inject_body("g")),
        r#"Edit({"inject":{"head":"af","body":"g"},"replace":[{"text":"b","with":"c"},{"regex":"d","with":"e"}]})"#
    );
}
