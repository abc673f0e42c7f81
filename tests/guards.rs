//! Who may use the control API, and what the stubs that it adds may read.

use http::Method;
use serde_json::{Value, json};

use crate::support::{Fetch, Origin, Proxy, Reply, Setup, response};

const RULES: &str = "{ when: { path: /kept }, respond: { text: kept } }";

async fn add(proxy: &Proxy, respond: Value) -> Reply {
    let request = proxy.control(Method::POST, "/stubs");
    request
        .json_body(&json!({"respond": respond}))
        .fetch()
        .await
}

#[tokio::test]
async fn a_foreign_page_cannot_drive_the_control_api() {
    let proxy = Proxy::blocking(RULES).await;
    let reset_from = |page: &str| proxy.control(Method::POST, "/reset").header("origin", page);
    for page in ["https://app.test", "null", "http://127.0.0.1"] {
        let reply = reset_from(page).fetch().await;
        assert_eq!(reply.status, 403, "{page}");
        assert_eq!(reply.header("access-control-allow-origin"), None);
        let proxied = proxy.request(Method::POST, &format!("{}/__mock/reset", proxy.url()));
        assert_eq!(proxied.header("origin", page).fetch().await.status, 403);
    }
    assert_eq!(proxy.stubs().await.len(), 1);
    assert_eq!(reset_from(&proxy.url()).fetch().await.status, 204);
}

#[tokio::test]
async fn allow_origin_lets_one_page_in() {
    let page = "https://app.test";
    let proxy = Proxy::setup().args(["--allow-origin", page]);
    let proxy = proxy.block().start().await;
    let preflight = proxy.control(Method::OPTIONS, "/stubs");
    let preflight = preflight.header("access-control-request-method", "PUT");
    for request in [preflight, proxy.control(Method::POST, "/reset")] {
        let reply = request.header("origin", page).fetch().await;
        assert_eq!(reply.status, 204);
        assert_eq!(reply.header("access-control-allow-origin"), Some(page));
    }
    let other = proxy.control(Method::POST, "/reset");
    let other = other.header("origin", "http://app.test").fetch().await;
    assert_eq!(other.status, 403);
}

#[tokio::test]
async fn without_a_token_the_host_must_be_localhost_or_an_address() {
    let proxy = Proxy::blocking(RULES).await;
    for (host, status) in [
        ("localhost", 200),
        ("[::1]", 200),
        ("app.test", 403),
        ("localhost.app.test", 403),
        ("127.0.0.1.app.test", 403),
    ] {
        let host = format!("{host}:{}", proxy.address.port());
        let request = proxy.control(Method::GET, "/stubs").header("host", &host);
        assert_eq!(request.fetch().await.status, status, "{host}");
    }
}

#[tokio::test]
async fn a_token_guards_all_but_health_and_the_ca() {
    let proxy = Proxy::with_rules(RULES).args(["--token", "sesame"]);
    let proxy = proxy.block().start().await;
    for (method, route) in [
        (Method::GET, "/stubs"),
        (Method::POST, "/stubs"),
        (Method::PUT, "/stubs"),
        (Method::DELETE, "/stubs/1"),
        (Method::POST, "/reset"),
    ] {
        let call = || proxy.control(method.clone(), route);
        for request in [call(), call().bearer_auth("sesam")] {
            let reply = request.fetch().await;
            assert_eq!(reply.status, 401, "{method} {route}");
            assert_eq!(reply.header("www-authenticate"), Some("Bearer"));
        }
    }
    for route in ["/health", "/ca.pem"] {
        assert_eq!(proxy.control(Method::GET, route).fetch().await.status, 200);
    }
    let list = || proxy.control(Method::GET, "/stubs").bearer_auth("sesame");
    assert_eq!(
        list().header("host", "mocks.test").fetch().await.status,
        200
    );
    let from_page = list().header("origin", "https://app.test");
    assert_eq!(from_page.fetch().await.status, 403);

    assert_eq!(proxy.get("http://shop.test/kept").await.text(), "kept");
    proxy.log().wait_for("/kept").await;
    assert!(!proxy.log().text().contains("sesame"));
}

#[tokio::test]
async fn off_loopback_a_token_is_made_and_logged_even_when_quiet() {
    let proxy = Proxy::setup().args(["--host", "0.0.0.0", "--quiet"]);
    let proxy = proxy.block().start().await;
    let line = proxy.log().wait_for("token").await;
    let token = line.rsplit(' ').next().unwrap();
    assert!(token.len() >= 22, "{line}");
    let list = || proxy.control(Method::GET, "/stubs");
    assert_eq!(list().fetch().await.status, 401);
    assert_eq!(list().bearer_auth(token).fetch().await.status, 200);
}

#[tokio::test]
async fn a_request_forwarded_to_the_proxy_itself_does_not_reach_the_control_api() {
    let proxy = Proxy::blocking(RULES).await;
    let added = add(&proxy, json!({"forward": {"to": proxy.url()}})).await;
    assert_eq!(added.status, 201);
    let reset = proxy.request(Method::POST, "http://shop.test/__mock/reset");
    assert_eq!(reset.fetch().await.status, 508);
    assert_eq!(proxy.stubs().await.len(), 2);
}

fn with_fixtures() -> Setup {
    Proxy::setup()
        .file("mocks/rules.yaml", RULES)
        .file("mocks/a.txt", "near")
        .file("mocks-old/b.txt", "far")
        .block()
}

#[tokio::test]
async fn added_stubs_read_only_the_rule_files_folders_by_default() {
    let proxy = with_fixtures().args(["mocks/rules.yaml"]).start().await;
    for respond in [
        json!({"file": "../mocks-old/b.txt"}),
        json!({"file": "missing/../../mocks-old/b.txt"}),
        json!({"file": proxy.folder.join("mocks-old/b.txt")}),
        json!({"static": {"dir": ".."}}),
    ] {
        let reply = add(&proxy, respond).await;
        assert_eq!(reply.status, 403, "{reply:?}");
        assert!(reply.text().contains("--allow-files"), "{reply:?}");
    }
    assert_eq!(add(&proxy, json!({"file": "a.txt"})).await.status, 201);
    assert_eq!(proxy.get("http://shop.test/").await.text(), "near");
}

#[tokio::test]
async fn without_rule_files_added_stubs_read_nothing() {
    let proxy = with_fixtures().start().await;
    assert_eq!(
        add(&proxy, json!({"file": "mocks/a.txt"})).await.status,
        403
    );
}

#[tokio::test]
async fn allow_files_widens_that_but_never_to_the_ca_folder() {
    let proxy = with_fixtures().args(["--allow-files", "."]).start().await;
    for file in ["ca/ca.key", "ca/ca.pem"] {
        assert_eq!(add(&proxy, json!({"file": file})).await.status, 403);
    }
    let added = add(&proxy, json!({"static": {"dir": "."}})).await;
    assert_eq!(added.status, 201);
    let get = async |path| proxy.get(&format!("http://shop.test/{path}")).await;
    assert_eq!(get("mocks-old/b.txt").await.text(), "far");
    assert_eq!(get("ca/ca.key").await.status, 403);
    assert_eq!(get("ca/ca.pem").await.status, 403);
}

#[cfg(unix)]
#[tokio::test]
async fn a_link_made_after_the_stub_was_added_leads_no_further() {
    let proxy = with_fixtures().args(["mocks"]).start().await;
    assert_eq!(add(&proxy, json!({"file": "later.txt"})).await.status, 201);
    let link = proxy.folder.join("mocks/later.txt");
    std::os::unix::fs::symlink("../mocks-old/b.txt", link).unwrap();
    assert_eq!(proxy.get("http://shop.test/").await.status, 403);
}

#[tokio::test]
async fn jq_reaches_neither_the_environment_nor_files_nor_the_process() {
    let origin = Origin::plain(async |_| response(200, &[], "{}")).await;
    let proxy = Proxy::with_rules(RULES)
        .env("CANARY", "yellow")
        .file("canary.json", r#""yellow""#)
        .route("api.test:80", origin.port());
    let proxy = proxy.block().start().await;
    let import = r#"import "canary" as $c {search: "."}; $c"#;
    for program in ["env.CANARY", "$ENV.CANARY", import, "halt", "halt_error"] {
        let added = add(&proxy, json!({"transform": {"response": {"jq": program}}})).await;
        assert!(matches!(added.status, 201 | 400), "{added:?}");
        let reply = proxy.get("http://api.test/").await;
        assert!(!reply.text().contains("yellow"), "{program}");
    }
    let added = add(&proxy, json!({"transform": {"response": {"jq": "1"}}})).await;
    assert_eq!(added.status, 201);
    assert_eq!(proxy.get("http://api.test/").await.text(), "1");
}

#[cfg(unix)]
#[tokio::test]
async fn only_its_owner_can_read_the_ca_key() {
    use std::os::unix::fs::PermissionsExt;
    let proxy = Proxy::blocking(RULES).await;
    let key = proxy.folder.join("ca/ca.key").metadata().unwrap();
    assert_eq!(key.permissions().mode() & 0o777, 0o600);
}
