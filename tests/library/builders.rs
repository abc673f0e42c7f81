use std::collections::BTreeMap;
use std::time::Duration;

use mock_asap::{ErrorKind, MockProxy, Stub, edit, json, respond, when};

use super::{assert_says, client, echo, get, start};
use crate::support::{DEADLINE, Fetch, Folder};

#[tokio::test]
async fn a_stub_outlives_its_handle_until_a_reset() -> Result<(), mock_asap::Error> {
    let (_origin, real) = echo().await;
    let proxy = MockProxy::start().await?;
    proxy.stub(
        when::url("/1.json").https(),
        respond::json(json!({"hello": "world"})),
    )?;
    proxy.stub(
        when::url("/2.json"),
        respond::json_transformer(|json| json["foo"] = "bar".into()),
    )?;

    let post = async || {
        client(&proxy)
            .post(format!("{real}/2.json"))
            .body("{}")
            .fetch()
            .await
    };
    assert_eq!(
        get(&proxy, "https://localhost/1.json").await.1,
        r#"{"hello":"world"}"#
    );
    assert_eq!(post().await.text(), r#"{"foo":"bar"}"#);
    proxy.reset();
    assert_eq!(post().await.text(), "{}");
    Ok(())
}

#[tokio::test]
async fn every_condition_accepts_and_refuses() {
    let proxy = start().await;
    let body = r#"{"query":"query Cart { id }","variables":{"n":1}}"#;
    let request = client(&proxy).post("https://api.test:8443/carts/7?q=a+b");
    request
        .header("x-key", "Secret")
        .header("cookie", "sid=1")
        .body(body)
        .fetch()
        .await;
    client(&proxy)
        .put("http://form.test/")
        .header("content-type", "application/x-www-form-urlencoded")
        .body("a=1")
        .fetch()
        .await;

    let any = when::any_request;
    let key = |test| any().header("X-Key", test);
    for (yes, no) in [
        (when::url("8443/carts"), when::url("/cars")),
        (any().target("7?q"), any().target("8443")),
        (when::post("/carts/{id}"), when::get("/carts/{id}")),
        (when::put("/").http(), when::put("/").https()),
        (
            when::host("api.test").port(8443),
            when::host("api.test").port(443),
        ),
        (any().query("q", "a b"), any().query("q", "a")),
        (any().cookie("sid", "1"), any().cookie("sid", "2")),
        (any().form("a", "1"), any().form("a", "2")),
        (any().body("Cart"), any().body("cart")),
        (
            any().json(json!({"variables": {}})),
            any().json(json!({"x": 1})),
        ),
        (when::graphql("Cart"), when::graphql("User")),
        (
            any().graphql_variables(json!({"n": 1})),
            when::graphql("Cart").graphql_variables(json!({"n": 2})),
        ),
        (
            key(when::equals("secret").ignore_case()),
            key(when::equals("secret")),
        ),
        (key(when::contains("ecr")), key(when::contains("x"))),
        (key(when::prefix("Sec")), key(when::prefix("ret"))),
        (key(when::suffix("ret")), key(when::suffix("Sec"))),
        (key(when::glob("S*t")), key(when::glob("S*e"))),
        (key(when::regex("^S.c")), key(when::regex("^c"))),
        (key(when::present()), key(when::absent()).https()),
        (
            when::url("api").url("carts"),
            when::url("form").url("carts"),
        ),
        (
            key(when::prefix("S")).header("x-key", "Secret"),
            key(when::prefix("x")).header("x-key", "Secret"),
        ),
        (
            when::any([when::delete("/"), when::put("/")]),
            when::any([when::delete("/"), when::patch("/")]),
        ),
        (
            when::all([when::method("put"), when::path("/")]),
            when::all([when::method("post"), when::path("/")]),
        ),
        (
            when::not(when::put("/")),
            when::not(when::put("/")).not(when::method("POST")),
        ),
    ] {
        let shown = format!("{yes:?} and {no:?}");
        proxy.verify(yes).once().await.expect(&shown);
        proxy.verify(no).never().await.expect(&shown);
    }
}

#[tokio::test]
async fn every_local_source_has_its_body_and_type() {
    #[derive(serde::Serialize)]
    struct Unsorted {
        z: u128,
        a: u8,
    }
    let (proxy, folder) = (start().await, Folder::new());
    let file = folder.write("a.css", "p {}");
    for (source, body, kind) in [
        (respond::text("t"), &b"t"[..], "text/plain"),
        (respond::html("<p>"), b"<p>", "text/html"),
        (
            respond::json(Unsorted { z: 1 << 70, a: 1 }),
            br#"{"z":1180591620717411303424,"a":1}"#,
            "application/json",
        ),
        (
            respond::bytes([0, 255]),
            &[0, 255],
            "application/octet-stream",
        ),
        (respond::file(file), b"p {}", "text/css"),
        (
            respond::static_dir("/assets", folder.path()),
            b"p {}",
            "text/css",
        ),
    ] {
        proxy.stub(when::any_request(), source).unwrap();
        let reply = client(&proxy)
            .get("http://a.test/assets/a.css")
            .fetch()
            .await;
        assert_eq!(reply.body, body);
        assert_says(reply.header("content-type").unwrap(), &[kind]);
    }
}

#[tokio::test]
async fn modifiers_set_repeat_and_remove() {
    let proxy = start().await;
    let answer = respond::text("t")
        .status(201)
        .header("Set-Cookie", "a=1")
        .header("set-cookie", "b=2");
    proxy
        .stub(
            when::any_request(),
            answer.without_header("Content-Type").without_cors(),
        )
        .unwrap();
    let reply = client(&proxy)
        .get("http://a.test/")
        .header("origin", "http://b.test")
        .fetch()
        .await;
    assert_eq!(reply.status, 201);
    assert_eq!(
        Vec::from_iter(reply.headers.get_all("set-cookie")),
        ["a=1", "b=2"]
    );
    assert_eq!(reply.header("content-type"), None);
    assert_eq!(reply.header("access-control-allow-origin"), None);
}

#[tokio::test]
async fn forwarding_changes_headers_and_json_both_ways() {
    let (proxy, (origin, real)) = (start().await, echo().await);
    let forward = respond::forward_to(real)
        .request_header("x-new", "1")
        .without_request_header("x-old")
        .timeout(DEADLINE)
        .retries(1);
    let remove = edit::patch(json!([{"op": "remove", "path": "/secret"}]));
    for (change, expected) in [
        (edit::merge(json!({"n": 5})), r#"{"n":5}"#),
        (edit::jq(".n += 1"), r#"{"n":2}"#),
    ] {
        proxy
            .stub(
                when::any_request(),
                forward
                    .clone()
                    .transform_request(remove.clone())
                    .transform_response(change),
            )
            .unwrap();
        let reply = client(&proxy)
            .post("https://a.test/")
            .header("x-old", "1")
            .body(r#"{"n":1,"secret":2}"#)
            .fetch()
            .await;
        assert_eq!(reply.text(), expected);
    }
    let sent = origin.last();
    assert_eq!(
        (sent.text(), sent.header("x-new"), sent.header("x-old")),
        (r#"{"n":1}"#, Some("1"), None)
    );
}

#[tokio::test]
async fn priority_times_and_removal_decide_who_answers() {
    let proxy = start().await;
    let outage = proxy
        .add(
            Stub::new(when::any_request(), respond::status(503))
                .name("outage")
                .priority(1)
                .times(1),
        )
        .unwrap();
    let (always, no_content) = (when::any_request(), respond::status(204));
    let (usual, line) = (proxy.stub(always, no_content).unwrap(), line!());
    assert_says(&outage, &["\"outage\"", &format!("{}:", file!())]);
    assert_says(&usual, &[&format!("{}:{line}", file!())]);
    assert_eq!(get(&proxy, "http://a.test/").await.0, 503);
    assert_eq!(get(&proxy, "http://a.test/").await.0, 204);
    assert_eq!((usual.remove(), usual.remove()), (true, false));
    assert_eq!(get(&proxy, "http://a.test/").await.0, 501);
    assert_eq!((outage.hits(), usual.hits()), (1, 1));
}

#[tokio::test]
async fn a_mistake_is_refused_with_its_line_and_cause() {
    let proxy = start().await;
    let (any, ok, closure) = (
        when::any_request,
        || respond::status(200),
        || when::matching(|_| true),
    );
    for (when, respond, cause) in [
        (when::url(when::regex("(")), ok(), "when.url"),
        (
            when::any([any(), closure()]),
            ok(),
            "closure cannot be inside `any`",
        ),
        (
            when::not(when::all([closure()])),
            ok(),
            "closure cannot be inside `not`",
        ),
        (
            any(),
            respond::sequence([respond::callback("closure 1"), respond::with(move |_| ok())]),
            "cannot be named",
        ),
        (
            any(),
            respond::json_transformer(|_| ()).transform_request(edit::callback("closure 1")),
            "cannot be named",
        ),
        (any(), respond::status(99), "respond.status"),
        (any(), ok().header("a", "b\nc"), "line break"),
        (any(), respond::text("a").retries(1), "two sources"),
        (any(), respond::forward().timeout(Duration::ZERO), "zero"),
        (
            any(),
            respond::json(BTreeMap::from([((1, 2), 3)])),
            "cannot be written as JSON",
        ),
        (
            any(),
            respond::json_transformer(|_| ()).transform_response(edit::jq(".")),
            "twice",
        ),
        (
            any(),
            respond::stream(futures_util::stream::iter(["a"])),
            "only once",
        ),
    ] {
        let error = proxy.stub(when, respond).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Rules);
        assert_says(error, &[file!(), cause]);
    }
    assert_says(proxy.explain("http://a.test/").unwrap(), &["no stubs"]);
}

#[tokio::test]
async fn rules_come_from_files_and_text_and_a_reset_can_keep_the_first() {
    let folder = Folder::new();
    let first = folder.write("first.yaml", "respond: { text: first }");
    let proxy = MockProxy::builder()
        .block_unmatched()
        .rules(first)
        .start()
        .await
        .unwrap();
    let later = proxy
        .load_rules(folder.write("later.yaml", "respond: { text: later }"))
        .unwrap();
    assert_eq!(get(&proxy, "http://a.test/").await.1, "later");
    assert_eq!(later[0].hits(), 1);

    proxy.add_rules("respond: { text: inline }").unwrap();
    assert_says(
        proxy
            .add_rules("[{}, { respond: { txet: a } }]")
            .unwrap_err(),
        &[file!(), "txet"],
    );
    assert_eq!(get(&proxy, "http://a.test/").await.1, "inline");

    proxy.reset_to_files();
    assert_eq!(get(&proxy, "http://a.test/").await.1, "first");
    proxy.reset();
    assert_eq!(get(&proxy, "http://a.test/").await.0, 501);
}
