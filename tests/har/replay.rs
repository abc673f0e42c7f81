use http::Method;
use serde_json::{Value, json};

use super::{entry, har, headers, ok, replaying};
use crate::support::{Fetch, Folder, Proxy, assert_fails};

fn attached(target: &str, file: &str) -> Value {
    entry(target, json!({"status": 200, "content": {"_file": file}}))
}

#[tokio::test]
async fn the_quirks_of_real_exports_replay_as_the_server_answered() {
    let quirky = json!({
        "status": "200",
        "httpVersion": "h3",
        "_transferSize": 5,
        "headers": headers([
            (":status", "200"),
            ("Content-Encoding", "br"),
            ("Content-Length", "3"),
            ("Set-Cookie", "sid=hunter2\ntheme=dark"),
        ]),
        "content": {"mimeType": "application/json", "text": "{ \"token\": \"hunter2\" }"},
    });
    let content = |content| json!({"status": 200, "content": content});
    let entries = har([
        entry("/quirky", quirky),
        entry(
            "/bytes",
            content(json!({"text": "/wA=", "encoding": "base64"})),
        ),
        entry(
            "/latin",
            content(json!({"text": "é", "mimeType": "text/plain; charset=ISO-8859-1"})),
        ),
        entry("/misread", content(json!({"text": "Ã©", "size": 2}))),
        entry("/half", ok("HALF")),
        entry(
            "/moved",
            json!({"status": 302, "redirectURL": "/bytes", "content": {"size": -1}}),
        ),
        entry(
            "/cached",
            json!({"status": 304, "content": {"text": "from the cache"}}),
        ),
    ]);
    let proxy = replaying(
        format!("\u{feff}{}", entries.replace("HALF", "\\ud800")),
        &[],
    )
    .await;
    let get = async |path: &str| proxy.get(&format!("http://shop.test{path}")).await;

    let reply = get("/quirky").await;
    assert_eq!(reply.text(), "{ \"token\": \"hunter2\" }");
    assert_eq!(reply.header("content-type"), Some("application/json"));
    assert_eq!(reply.header("content-encoding"), None);
    let cookies = Vec::from_iter(reply.headers.get_all("set-cookie"));
    assert_eq!(cookies, ["sid=hunter2", "theme=dark"]);
    assert_eq!(get("/bytes").await.body, &b"\xff\0"[..]);
    let latin = get("/latin").await;
    assert_eq!(
        latin.header("content-type"),
        Some("text/plain; charset=utf-8")
    );
    assert_eq!(latin.text(), "é");
    assert_eq!(get("/misread").await.text(), "é");
    assert_eq!(get("/half").await.text(), "\u{fffd}");
    assert_eq!(get("/moved").await.header("location"), Some("/bytes"));
    let cached = get("/cached").await;
    assert_eq!((cached.status, cached.text()), (200, "from the cache"));
}

#[tokio::test]
async fn what_is_skipped_is_counted_with_its_reason_and_replaces_nothing() {
    let at =
        |url: &str, status: i32| json!({"request": {"url": url}, "response": {"status": status}});
    let entries = [
        entry("/", ok("real")),
        at("http://shop.test/", 0),
        at("http://shop.test/", -1),
        at("http://shop.test/", 304),
        at("data:text/plain,hi", 200),
        at("ws://shop.test/", 101),
        entry("/", json!({"status": 200, "content": {"size": 4}})),
        json!(7),
    ];
    let proxy = replaying(har(entries), &[]).await;
    let warning = "a.har: skipped 7 of 8 entries: 304 without the body (1); WebSocket whose \
        messages were not saved (1); no response (2); no valid URL (1); not HTTP, such as a \
        data: URL (1); the body was not saved (1)";
    proxy.log().wait_for(warning).await;
    for _ in 0..2 {
        assert_eq!(proxy.get("http://shop.test/").await.text(), "real");
    }
}

#[tokio::test]
async fn repeats_replay_in_the_order_that_they_began() {
    let entries = [("10.5", "second"), ("10", "first"), ("11", "third")].map(|(time, text)| {
        let mut entry = entry("/", ok(text));
        entry["startedDateTime"] = format!("2026-01-01T00:00:{time}Z").into();
        entry
    });
    let proxy = replaying(har(entries), &[]).await;
    for expected in ["first", "second", "third", "third"] {
        assert_eq!(proxy.get("http://shop.test/").await.text(), expected);
    }
}

#[tokio::test]
async fn params_stand_for_a_form_and_ignored_names_are_disregarded_also_after_a_reload() {
    let posted = |name: &str, answer: &str| {
        let mut entry = entry("/?t=1", ok(answer));
        entry["request"]["method"] = "POST".into();
        entry["request"]["postData"] = json!({"params": headers([("q", name), ("nonce", "1")])});
        entry
    };
    let folder = Folder::new();
    let path = folder.write(
        "a.har",
        har([posted("a b", "first"), posted("c", "second")]),
    );
    let setup = Proxy::setup().args([&path]).args(["--ignore-query", "t"]);
    let proxy = setup
        .env("MOCK_ASAP_IGNORE_FIELD", "nonce")
        .block()
        .start()
        .await;
    let ask = async || {
        let request = proxy.request(Method::POST, "http://shop.test/?t=2");
        let request = request.header("content-type", "application/x-www-form-urlencoded");
        request.body("q=a+b&nonce=2").fetch().await
    };
    assert_eq!(ask().await.text(), "first");
    folder.write(
        "a.har",
        har([posted("a b", "edited"), posted("c", "second")]),
    );
    proxy.log().wait_for("reloaded").await;
    assert_eq!(ask().await.text(), "edited");
}

#[tokio::test]
async fn a_request_body_that_was_cut_short_is_not_tested() {
    let mut entry = entry("/", ok("stored"));
    entry["request"]["method"] = "POST".into();
    entry["request"]["postData"] = json!({"text": "the st", "_truncated": true});
    let proxy = replaying(har([entry]), &[]).await;
    let request = proxy.request(Method::POST, "http://shop.test/");
    assert_eq!(request.body("the start").fetch().await.text(), "stored");
}

#[tokio::test]
async fn side_files_come_from_the_folder_alone_and_are_not_taken_for_rules() {
    let folder = Folder::new();
    let outside = folder.write("outside.txt", "private");
    folder.write("mocks/.env", "private");
    folder.write("mocks/body.json", r#"{"a":1}"#);
    folder.write("mocks/ca/ca.key", "-----BEGIN PRIVATE KEY-----\nAAAA\n");
    #[cfg(unix)]
    std::os::unix::fs::symlink(&outside, folder.join("mocks/link")).unwrap();
    let refused = [
        "../outside.txt",
        outside.to_str().unwrap(),
        "link",
        ".env",
        "ca/ca.key",
        "ca",
    ];
    let entries = refused.map(|file| attached("/refused", file));
    folder.write(
        "mocks/A.HAR",
        har(entries.into_iter().chain([attached("/", "body.json")])),
    );

    let proxy = Proxy::setup()
        .args([folder.join("mocks")])
        .block()
        .start()
        .await;
    proxy.log().wait_for("skipped 6 of 7 entries").await;
    assert_eq!(proxy.get("http://shop.test/").await.text(), r#"{"a":1}"#);
    assert_eq!(proxy.get("http://shop.test/refused").await.status, 501);
}

#[tokio::test]
async fn the_size_limit_is_its_own_and_counts_side_files() {
    let folder = Folder::new();
    folder.write("a.har", har([attached("/", "body")]));
    folder.write("body", [0; 1000]);
    let check = async |flag, size| folder.run(["check", "a.har", flag, size]).await;
    assert_eq!(
        check("--max-body-size", "10").await.stdout.trim(),
        "ok: 1 stub, 0 warnings"
    );
    let partly = check("--max-har-size", "1000").await;
    assert!(
        partly
            .stderr
            .contains("a side file is past --max-har-size (1)")
    );
    let refused = check("--max-har-size", "10").await;
    assert_fails(&refused, 2, &["larger than the limit of 10 bytes"]);
}

#[tokio::test]
async fn a_file_that_is_no_har_is_refused_with_the_cause() {
    let folder = Folder::new();
    for (content, cause) in [
        ("{\"log\": {\"entries\": [\n{", "at line 2"),
        ("{}", "missing field `log`"),
        ("PK\x03\x04", "is a zip archive"),
    ] {
        folder.write("a.har", content);
        let refused = folder.run(["check", "a.har"]).await;
        assert_fails(&refused, 2, &[cause]);
    }
}
