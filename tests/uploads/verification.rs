//! What can be verified of a body that is longer than the journal keeps.

use super::{MULTIPART, post, upload};
use crate::support::{Fetch, Proxy, encode};

#[tokio::test]
async fn the_fields_around_a_large_photo_can_be_verified() {
    let proxy = Proxy::blocking("{ when: { form: { album: Summer } } }").await;
    post(&proxy, MULTIPART, &upload("a.png", 3_000_000))
        .fetch()
        .await;
    let api = proxy.api();
    api.passes(
        "{ count: 1, when: { form: { title: Köln, album: [Summer], other: { absent: true },
           photo: { filename: a.png, content_type: image/png } } } }",
    )
    .await;
    for when in ["form: { album: Winter }", "json: { a: 1 }", "graphql: {}"] {
        api.passes(format!("{{ count: 0, when: {{ {when} }} }}"))
            .await;
    }
    let differs = api
        .fails("when: { form: { photo: { filename: b.png } } }")
        .await;
    assert!(
        differs.contains("differs  form.photo.filename"),
        "{differs}"
    );
    for when in ["form: { photo: { contains: x } }", "body: Summer"] {
        let doubt = api
            .fails(format!("{{ count: 0, when: {{ {when} }} }}"))
            .await;
        assert!(doubt.contains("may or may not count"), "{doubt}");
    }
    assert_eq!(api.post("/explain", "request: 1").await.json()["stub"], "1");
}

#[tokio::test]
async fn bytes_that_are_too_few_to_decode_rule_nothing_out() {
    let proxy = Proxy::with_rules("respond: {}").args(["--max-journal-body", "8"]);
    let proxy = proxy.block().start().await;
    let request = post(&proxy, "application/json", &encode("gzip", b"{}").await);
    request.header("content-encoding", "gzip").fetch().await;
    let doubt = proxy.api().fails("{ count: 0, when: { json: {} } }").await;
    assert!(doubt.contains("may or may not count"), "{doubt}");
}
