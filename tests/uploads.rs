//! Uploads that meet a stub or a verification which tests the body.

mod streaming;
mod verification;

use crate::support::{Fetch, Origin, Proxy, Received, Via, encode, text};

const MULTIPART: &str = "multipart/form-data; boundary=b";
const JSON_STUBS: &str = "
- { when: { json: { a: 1 } }, respond: { text: json } }
- { when: { graphql: { operation: A } }, respond: { text: graphql } }
";

/// A form with a title, a photo of `size` bytes and an album.
fn upload(filename: &str, size: usize) -> Vec<u8> {
    let head = |name| format!("--b\r\nContent-Disposition: form-data; name={name}");
    let (title, photo, album) = (head("title"), head("photo"), head("album"));
    let before = format!(
        "{title}\r\n\r\nKöln\r\n{photo}; filename={filename}\r\nContent-Type: image/png\r\n\r\n"
    );
    let after = format!("\r\n{album}\r\n\r\nSummer\r\n--b--\r\n");
    [before.as_bytes(), &vec![0; size], after.as_bytes()].concat()
}

/// A proxy that can hold 100 KB of a body, before a real server.
async fn with_small_limit(rules: &str) -> (Proxy, Origin) {
    let origin = Origin::plain(async |_: Received| text("real")).await;
    let setup = Proxy::with_rules(rules).route("*:*", origin.port());
    (
        setup.args(["--max-body-size", "100KB"]).start().await,
        origin,
    )
}

fn post(proxy: &Proxy, content_type: &str, body: &[u8]) -> reqwest::RequestBuilder {
    let request = proxy.client(Via::Http).post("http://shop.test/");
    request
        .header("content-type", content_type)
        .body(body.to_vec())
}

#[tokio::test]
async fn an_upload_that_cannot_be_json_passes_whatever_its_size() {
    let (proxy, origin) = with_small_limit(JSON_STUBS).await;
    let (video, lines) = (vec![0; 2_000_000], b"{\"a\":1}\n".repeat(50_000));
    for (content_type, coding, body) in [
        ("video/mp4", "identity", video.clone()),
        ("video/mp4", "gzip", encode("gzip", &video).await),
        ("video/mp4", "gzip", video.clone()),
        ("video/mp4", "lzma", video),
        ("application/json", "zstd", encode("zstd", &lines).await),
        (MULTIPART, "identity", upload("a.png", 2_000_000)),
        (MULTIPART, "identity", upload("a.png", 200_000)),
        (
            "application/json",
            "identity",
            ["[".repeat(200), "]".repeat(200)].concat().into(),
        ),
    ] {
        let request = post(&proxy, content_type, &body).header("content-encoding", coding);
        assert_eq!(
            request.fetch().await.text(),
            "real",
            "{content_type} {coding}"
        );
        assert!(origin.last().body == body, "{content_type} {coding}");
    }
}

#[tokio::test]
async fn a_large_form_is_matched_by_the_fields_at_its_start() {
    let rules = "
- when: { form: { title: Köln, photo: { filename: { suffix: .png }, content_type: image/png } } }
  respond: { text: png }
";
    let (proxy, origin) = with_small_limit(rules).await;
    let (png, gif) = (upload("a.png", 500_000), upload("a.gif", 500_000));
    assert_eq!(post(&proxy, MULTIPART, &png).fetch().await.text(), "png");
    assert_eq!(post(&proxy, MULTIPART, &gif).fetch().await.text(), "real");
    assert!(origin.last().body == gif);
    proxy
        .log()
        .wait_for("matched by the fields at its start")
        .await;

    proxy.api().add("when: { form: { album: Summer } }").await;
    let refused = post(&proxy, MULTIPART, &gif).fetch().await;
    refused.assert_error(413, "http_request_error", &["--max-body-size"]);
}

#[tokio::test]
async fn a_template_gets_the_whole_body_after_an_early_match() {
    let rules = "
when: { body: { prefix: '{' } }
respond: { template: true, text: '{{ request.json.last }}' }
";
    let proxy = Proxy::blocking(rules).await;
    let body = format!(r#"{{"first":"{}","last":"end"}}"#, "x".repeat(1_000_000));
    let body = encode("gzip", body.as_bytes()).await;
    let request = post(&proxy, "application/json", &body).header("content-encoding", "gzip");
    assert_eq!(request.fetch().await.text(), "end");
}
