//! `static` as a whole site, and as an overlay on a real one.

use http::Method;

use crate::support::{Fetch, Origin, Proxy, Reply, text};

const HTML: &str = "text/html,application/xhtml+xml;q=0.9,*/*;q=0.8";

async fn serving(rules: &str) -> Proxy {
    let setup = Proxy::with_rules(rules)
        .file("dist/index.html", "app")
        .file("dist/guide/index.html", "guide")
        .file("dist/empty/a.txt", "")
        .file("dist/main.cjs", "main")
        .file("secret.txt", "secret");
    setup.block().start().await
}

async fn ask(proxy: &Proxy, url: &str, accept: &str) -> Reply {
    let request = proxy.request(Method::GET, url).header("accept", accept);
    request.fetch().await
}

#[tokio::test]
async fn a_folder_is_redirected_to_its_name_with_a_slash() {
    let proxy = serving("respond: { static: { dir: dist, strip: /v1 } }").await;
    for (target, location) in [
        ("/v1/guide?page=2", "/v1/guide/?page=2"),
        ("/v1", "/v1/"),
        ("//guide", "/guide/"),
    ] {
        let reply = proxy.get(&format!("http://a.test{target}")).await;
        assert_eq!(
            (reply.status, reply.header("location")),
            (301, Some(location))
        );
    }
    assert_eq!(proxy.get("http://a.test/v1/guide/").await.text(), "guide");
    assert_eq!(proxy.get("http://a.test/v1/empty").await.status, 404);
}

#[tokio::test]
async fn there_is_no_redirect_to_a_url_that_the_stub_does_not_match() {
    let proxy = serving("{ when: { path: /guide }, respond: { static: { dir: dist } } }").await;
    assert_eq!(proxy.get("http://a.test/guide").await.text(), "guide");
}

#[tokio::test]
async fn a_cjs_file_is_javascript_and_only_a_get_has_ranges() {
    let proxy = serving("respond: { static: { dir: dist } }").await;
    for (method, status) in [(Method::GET, 206), (Method::POST, 200), (Method::HEAD, 200)] {
        let request = proxy.request(method, "http://a.test/main.cjs");
        let reply = request.header("range", "bytes=0-1").fetch().await;
        assert_eq!(reply.status, status);
        assert_eq!(
            reply.headers["content-type"],
            "text/javascript; charset=utf-8"
        );
    }
}

#[tokio::test]
async fn the_fallback_answers_only_a_request_for_html() {
    let proxy = serving("respond: { static: { dir: dist, fallback: index.html } }").await;
    for path in [
        "/orders/7",
        "/users/ada.lovelace",
        "/empty/",
        "/..%2Fsecret.txt",
    ] {
        let url = format!("http://a.test{path}");
        let reply = ask(&proxy, &url, HTML).await;
        assert_eq!((reply.status, reply.text()), (200, "app"), "{path}");
        for accept in ["*/*", "text/html;q=0, image/png"] {
            assert_eq!(
                ask(&proxy, &url, accept).await.status,
                404,
                "{path} {accept}"
            );
        }
    }
    assert_eq!(
        ask(&proxy, "http://a.test/main.cjs", HTML).await.text(),
        "main"
    );

    let outside = "respond: { static: { dir: dist, fallback: ../secret.txt } }";
    assert_eq!(proxy.api().post("/stubs", outside).await.status, 400);
}

#[tokio::test]
async fn with_passthrough_a_missing_file_comes_from_the_real_server() {
    let origin =
        Origin::plain(|request| async move { text(format!("real {}", request.text())) }).await;
    let url = |path| format!("http://{}{path}", origin.authority());
    let rules =
        "respond: { static: { dir: dist, strip: /v1, passthrough: true, fallback: index.html } }";
    let proxy = serving(rules).await;

    assert_eq!(proxy.get(&url("/v1/main.cjs")).await.text(), "main");
    assert_eq!(ask(&proxy, &url("/v1/cart"), HTML).await.text(), "app");
    assert!(origin.received().is_empty());

    let request = proxy
        .request(Method::POST, &url("/v1/api?a=1"))
        .body("order");
    let reply = request.header("origin", "https://app.test").fetch().await;
    assert_eq!(
        (reply.text(), origin.last().target()),
        ("real order", "/v1/api?a=1")
    );
    for name in ["cache-control", "access-control-allow-origin"] {
        assert_eq!(reply.header(name), None, "{name}");
    }
}

#[tokio::test]
async fn with_passthrough_a_form_and_a_websocket_get_no_local_page() {
    let origin = Origin::plain(|_| async { text("real") }).await;
    let url = |path| format!("http://{}{path}", origin.authority());
    let rules = "respond: { static: { dir: dist, passthrough: true, fallback: index.html } }";
    let proxy = serving(rules).await;

    for (path, expected) in [("/", "real"), ("/cart", "real"), ("/main.cjs", "main")] {
        let form = proxy
            .request(Method::POST, &url(path))
            .header("accept", HTML);
        assert_eq!(form.fetch().await.text(), expected, "{path}");
    }
    let socket = proxy
        .request(Method::GET, &url("/"))
        .header("connection", "upgrade")
        .header("upgrade", "websocket");
    assert_eq!(socket.fetch().await.text(), "real");
    assert_eq!(proxy.get(&url("/")).await.text(), "app");
}
