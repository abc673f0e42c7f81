//! `file: { path, template }`.

use http::Method;
use serde_json::json;

use crate::support::{Fetch, Proxy};

const HOSTILE: &str = "\"</b>\\ 'ö',\n${x}";

async fn rendering(name: &str, content: impl AsRef<[u8]>) -> Proxy {
    let rules = format!("respond: {{ file: {{ path: {name}, template: true }} }}");
    let setup = Proxy::with_rules(&rules).file(name, content);
    setup.block().start().await
}

async fn rendered(proxy: &Proxy) -> String {
    let body = json!({ "name": HOSTILE, "items": [1, true] }).to_string();
    let reply = proxy.direct(Method::POST, "/").body(body).fetch().await;
    assert_eq!(reply.status, 200, "{}", reply.text());
    reply.text().to_owned()
}

#[tokio::test]
async fn a_path_parameter_names_the_file_and_cannot_leave_its_folder() {
    let rules = r#"{ when: { path: "/users/{id}" }, respond: { file: { path: "users/{{ request.params.id }}.json" } } }"#;
    let proxy = Proxy::with_rules(rules)
        .file("users/7.json", r#"{"name":"{{ kept }}"}"#)
        .file("users/folder.json/index.html", "")
        .file("secret.json", "secret")
        .block()
        .start()
        .await;
    #[cfg(unix)]
    std::os::unix::fs::symlink("../secret.json", proxy.folder.join("users/link.json")).unwrap();

    let reply = proxy.get("http://api.test/users/7").await;
    assert_eq!(reply.text(), r#"{"name":"{{ kept }}"}"#);
    assert_eq!(reply.headers["content-type"], "application/json");
    let absolute = proxy
        .folder
        .join("secret")
        .display()
        .to_string()
        .replace('/', "%2F");
    for id in ["8", "..%2Fsecret", "link", "folder", "7%00", &absolute] {
        let reply = proxy.get(&format!("http://api.test/users/{id}")).await;
        assert_eq!(reply.status, 404, "{id}");
    }
}

#[tokio::test]
async fn a_stub_added_over_http_cannot_name_a_folder_that_it_may_not_read() {
    let proxy = Proxy::blocking("[]").await;
    let stub = r#"respond: { file: { path: "/{{ request.query.name }}" } }"#;
    let reply = proxy.api().post("/stubs", stub).await;
    assert_eq!(reply.status, 403, "{}", reply.text());
}

#[tokio::test]
async fn a_json_file_stays_json_inside_and_outside_its_strings() {
    let file = r#"{"a": "\"{{ request.json.name }}\"", "b": {{ request.json.name }}, "c": "{{ request.json.items }}{{ request.json.no }}",
        "d": [{% for item in request.json.items %}{{ item }},{% endfor %}{{ request.json.no }}], "e": {{ request.json.name | tojson }}}"#;
    let proxy = rendering("invoice.json", file).await;
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&rendered(&proxy).await).unwrap(),
        json!({ "a": format!("\"{HOSTILE}\""), "b": HOSTILE, "c": "[1,true]", "d": [1, true, null], "e": HOSTILE })
    );
}

#[tokio::test]
async fn other_files_are_escaped_as_their_type_needs() {
    let markup = "&quot;&lt;&#x2f;b&gt;\\ &#x27;ö&#x27;,\n${x}";
    let script = r"\u0022\u003c\u002fb\u003e\u005c \u0027ö\u0027,\u000a\u0024\u007bx\u007d";
    let field = format!("\"{}\"", HOSTILE.replace('"', "\"\""));
    for (name, expected) in [
        ("a.html", markup),
        ("a.svg", markup),
        ("a.js", script),
        ("a.csv", &field),
        ("a.txt", HOSTILE),
    ] {
        let proxy = rendering(name, "\u{feff}{{ request.json.name }}").await;
        assert_eq!(rendered(&proxy).await, expected, "{name}");
    }
}

#[tokio::test]
async fn an_edit_of_the_file_shows_at_once_and_a_mistake_is_named() {
    let proxy = rendering("a.txt", "{{ request.method }}").await;
    assert_eq!(rendered(&proxy).await, "POST");
    for (content, cause) in [
        (&b"{{ requst }}"[..], "unknown variable"),
        (b"{{ 0 | strftime('yyyy') }}", "this format has none"),
        (b"\x89PNG\0", "it is not text"),
    ] {
        proxy.folder.write("a.txt", content);
        let reply = proxy.get("http://a.test/").await;
        reply.assert_error(500, "proxy_configuration_error", &[cause]);
    }
}
