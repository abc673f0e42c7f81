//! Text is read in the charset that its message declares.

use mock_asap::Request;
use serde_json::{Value, json};

use crate::support::{Fetch, Proxy, Via};

const LATIN1: &str = "application/json; charset=ISO-8859-1";
const BODY: &[u8] = b"{\"city\":\"K\xf6ln\"}";

#[tokio::test]
async fn matchers_templates_and_the_journal_read_the_declared_charset() {
    let rules = "
when: { json: { city: Köln } }
respond: { template: true, text: '{{ request.json.city }}' }
";
    let proxy = Proxy::blocking(rules).await;
    let (api, client) = (proxy.api(), proxy.client(Via::Http));
    let post = |content_type| {
        client
            .post("http://shop.test/")
            .header("content-type", content_type)
    };
    assert_eq!(post(LATIN1).body(BODY).fetch().await.text(), "Köln");
    let entry = api.passes("when: { json: { city: Köln } }").await["requests"][0].take();
    assert_eq!(entry["body"], r#"{"city":"Köln"}"#);
    assert_eq!(entry["body_base64"], "eyJjaXR5IjoiS/ZsbiJ9");

    post("image/png; charset=ISO-8859-1")
        .body(&b"\x89PNG\r\n\x1a\n"[..])
        .fetch()
        .await;
    assert_eq!(api.last().await["body"], Value::Null);

    let headers = json!({"content-type": "application/json; charset=Shift_JIS"});
    api.add("when: { json: [日本] }").await;
    let described = json!({"url": "http://a.test/", "headers": headers, "json": ["日本"]});
    assert_eq!(api.post("/explain", described).await.json()["stub"], "2");
}

#[test]
fn the_library_reads_the_declared_charset() {
    for body in [BODY, r#"{"city":"Köln"}"#.as_bytes()] {
        let request = http::Request::post("http://shop.test/").header("content-type", LATIN1);
        let request = Request::try_from(request.body(body).unwrap()).unwrap();
        assert_eq!(request.text(), r#"{"city":"Köln"}"#);
        assert_eq!(request.json::<Value>().unwrap()["city"], "Köln");
    }
}
