//! `json_match`, `jsonpath`, `xpath` and `xml`, as a client meets them.

use serde_json::json;

use crate::support::{Fetch, Folder, Origin, Proxy, Received, Via, encode, text};

const RULES: &str = "
- when: { json: { tags: [a, b] }, json_match: { extra_keys: false, any_order: true } }
  respond: { text: tags }
- when: { jsonpath: { '$.items[*].sku': { prefix: A- } } }
  respond: { text: sku }
- when: { xmlns: { o: 'urn:orders' }, xpath: { '//Body/o:Order/City': Köln } }
  respond: { text: order }
- when: { xml: <Ping><Id>7</Id></Ping> }
  respond: { text: ping }
";

fn soap(city: &[u8]) -> Vec<u8> {
    let start = "<?xml version='1.0' encoding='ISO-8859-1'?>
        <s:Envelope xmlns:s='http://schemas.xmlsoap.org/soap/envelope/'>
        <s:Body><Order xmlns='urn:orders'><City>";
    [
        start.as_bytes(),
        city,
        b"</City></Order></s:Body></s:Envelope>",
    ]
    .concat()
}

fn post(proxy: &Proxy, via: Via, body: impl Into<reqwest::Body>) -> reqwest::RequestBuilder {
    proxy.client(via).post("https://shop.test/").body(body)
}

#[tokio::test]
async fn each_matcher_takes_its_body_whatever_the_content_type() {
    let proxy = Proxy::blocking(RULES).await;
    for via in [Via::Https, Via::Http2] {
        for (body, answer) in [
            (&br#"{"tags":["b","a"]}"#[..], "tags"),
            (br#"{"items":[{"sku":"B-1"},{"sku":"A-2"}]}"#, "sku"),
            (&soap(b"K\xf6ln"), "order"),
            (b"<Ping>\n  <Id> 7 </Id>\n</Ping>", "ping"),
        ] {
            let request = post(&proxy, via, encode("gzip", body).await);
            let reply = request.header("content-encoding", "gzip").fetch().await;
            assert_eq!(reply.text(), answer);
        }
    }
}

#[tokio::test]
async fn a_blocked_request_and_a_failed_verification_say_what_differs() {
    let proxy = Proxy::blocking("[]").await;
    proxy
        .add_stubs(json!({"when": {"xpath": {"//City": "Köln"}}}))
        .await;
    for (body, words) in [(soap(b"Bonn"), r#""Bonn""#), (soap(b"<b>"), "not XML: ")] {
        let reply = post(&proxy, Via::Https, body).fetch().await;
        assert_eq!(reply.status, 501);
        assert!(
            reply.text().contains("differs in xpath //City"),
            "{reply:?}"
        );
        assert!(reply.text().contains(words), "{reply:?}");
    }
    let report = proxy.api().fails("when: {xpath: {//city: Bonn}}").await;
    assert!(
        report.contains(r#"the request has "City" instead"#),
        "{report}"
    );
}

#[tokio::test]
async fn an_upload_of_another_kind_passes_whatever_its_size() {
    let origin = Origin::plain(async |_: Received| text("real")).await;
    let setup = Proxy::with_rules(RULES).route("*:*", origin.port());
    let proxy = setup.args(["--max-body-size", "100KB"]).start().await;
    for piece in ["\0", "a,b\n", "{\"a\":1}\n", "<p>a<br></p>"] {
        let body = piece.repeat(300_000);
        let request = proxy.client(Via::Http).post("http://shop.test/");
        assert_eq!(request.body(body.clone()).fetch().await.text(), "real");
        assert!(origin.last().body == body.as_bytes(), "{piece}");
    }
}

#[tokio::test]
async fn a_bad_expression_is_an_error_with_its_line() {
    let folder = Folder::new();
    for (field, expression, words) in [
        ("xpath", "//a[", "bad XPath"),
        ("jsonpath", "$[", "bad JSONPath"),
    ] {
        folder.write(
            "a.yaml",
            format!("when:\n  {field}:\n    {expression}: 1\n"),
        );
        let run = folder.run(["check", "a.yaml"]).await;
        assert_eq!(run.code, Some(2));
        assert!(
            run.stderr.contains(&format!("a.yaml:3:5: {words}")),
            "{}",
            run.stderr
        );
    }
}
