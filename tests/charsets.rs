//! Responses are written in the charset that they declare.

use serde_json::json;

use crate::support::{Origin, Proxy, response};

const LATIN_1: &str = "text/plain; charset=ISO-8859-1";
const LATIN_1_JSON: &str = "application/json;charset=iso-8859-1";

#[tokio::test]
async fn a_stubs_text_is_sent_in_the_declared_charset() {
    let proxy = Proxy::blocking("[]").await;
    let cases: [(&str, serde_json::Value, &[u8]); 8] = [
        (LATIN_1, json!({ "text": "Köln" }), b"K\xf6ln"),
        (
            LATIN_1,
            json!({ "text": "{{ 'Köln' | upper }}", "template": true }),
            b"K\xd6LN",
        ),
        (LATIN_1, json!({ "base64": "w7Y=" }), "ö".as_bytes()),
        (
            LATIN_1_JSON,
            json!({ "json": "Köln 😀" }),
            br#""K\u00f6ln \ud83d\ude00""#,
        ),
        (
            "application/json; charset=utf-16be",
            json!({ "json": 1 }),
            b"\x001",
        ),
        (
            "text/html; charset=shift_jis",
            json!({ "html": "日" }),
            b"\x93\xfa",
        ),
        (
            "text/html",
            json!({ "html": "<meta charset=latin1>ö" }),
            b"<meta charset=latin1>\xf6",
        ),
        (
            "text/xml",
            json!({ "text": "<?xml encoding='latin1'?>ö" }),
            b"<?xml encoding='latin1'?>\xf6",
        ),
    ];
    for (content_type, mut respond, expected) in cases {
        respond["headers"] = json!({ "content-type": content_type });
        proxy.add_stubs(json!({ "respond": respond })).await;
        let reply = proxy.get("http://a.test/").await;
        assert_eq!(reply.body, expected, "{respond}");
        assert_eq!(reply.headers["content-type"], content_type);
    }
}

#[tokio::test]
async fn text_that_the_charset_lacks_is_sent_and_labelled_as_utf8() {
    let rules = json!({ "respond": { "text": "日本", "headers": { "content-type": LATIN_1 } } });
    let proxy = Proxy::blocking(&rules.to_string()).await;
    let reply = proxy.get("http://a.test/").await;
    assert_eq!(reply.text(), "日本");
    assert_eq!(reply.headers["content-type"], "text/plain; charset=utf-8");
}

#[tokio::test]
async fn a_template_file_is_read_and_written_in_its_charset() {
    let respond = json!({ "file": { "path": "a.txt", "template": true }, "headers": { "content-type": LATIN_1 } });
    let setup = Proxy::with_rules(&json!({ "respond": respond }).to_string());
    let setup = setup.file("a.txt", b"K\xf6ln {{ request.query.to }}");
    let proxy = setup.block().start().await;
    let reply = proxy.get("http://a.test/?to=Z%C3%BCrich").await;
    assert_eq!(reply.body, &b"K\xf6ln Z\xfcrich"[..]);
}

#[tokio::test]
async fn an_edit_keeps_json_readable_in_its_charset() {
    // The second is UTF-8 under a wrong label.
    for real in [
        &b"{\"city\":\"K\xf6ln\"}"[..],
        "{\"city\":\"Köln\"}".as_bytes(),
    ] {
        let headers = [("content-type", LATIN_1_JSON)];
        let origin = Origin::plain(move |_| async move { response(200, &headers, real) }).await;
        let rules = "respond: { transform: { response: { merge: { name: Zoë } } } }";
        let proxy = Proxy::blocking(rules).await;
        let reply = proxy.get(&format!("http://{}/", origin.authority())).await;
        assert_eq!(reply.text(), r#"{"city":"K\u00f6ln","name":"Zo\u00eb"}"#);
    }
}

#[tokio::test]
async fn a_recording_keeps_the_bytes_of_text_that_its_server_had_mislabelled() {
    // This is what the first release records for UTF-8 under that label.
    let recording = format!(
        r#"stubs:
  - when: {{ method: GET, scheme: http, host: a.test, target: {{ equals: / }} }}
    respond: {{ headers: {{ content-type: "{LATIN_1}" }}, text: Köln }}"#
    );
    let setup = Proxy::setup().file("tape/a.test.yaml", recording);
    let proxy = setup.args(["tape"]).block().start().await;
    assert_eq!(proxy.get("http://a.test/").await.text(), "Köln");
}
