//! Automatic CORS and preflights.

use http::Method;
use reqwest::RequestBuilder;

use crate::support::{Fetch, Folder, Origin, Proxy, Reply, Via, response};

const PAGE: &str = "https://app.test";
const ALLOW_ORIGIN: &str = "access-control-allow-origin";

async fn preflight(request: RequestBuilder, method: &str) -> Reply {
    let request = request
        .header("origin", PAGE)
        .header("access-control-request-method", method)
        .header("access-control-request-headers", "content-type,x-key");
    request.fetch().await
}

async fn from_page(proxy: &Proxy, url: &str) -> Reply {
    let request = proxy.request(Method::GET, url);
    request.header("origin", PAGE).fetch().await
}

#[tokio::test]
async fn a_local_response_allows_the_page_with_credentials_and_exposes_its_headers() {
    let proxy = Proxy::blocking("respond: { text: hi, headers: { x-total: 3 } }").await;
    for via in Via::ALL {
        let get = || proxy.client(via).get(via.url("api.test/"));
        let reply = get().header("origin", PAGE).fetch().await;
        assert_eq!(reply.headers[ALLOW_ORIGIN], PAGE);
        assert_eq!(reply.headers["access-control-allow-credentials"], "true");
        assert_eq!(reply.headers["access-control-expose-headers"], "x-total");
        assert_eq!(reply.headers["vary"], "Origin");
        assert_eq!(get().fetch().await.header(ALLOW_ORIGIN), None);
    }
}

#[tokio::test]
async fn a_preflight_is_answered_for_the_request_that_it_announces_and_is_no_hit() {
    let proxy = Proxy::blocking(
        "{ when: { method: POST, path: /pay, headers: { x-key: k }, json: { a: 1 } }, times: 1 }",
    )
    .await;
    for via in Via::ALL {
        let options = |path| proxy.client(via).request(Method::OPTIONS, via.url(path));
        let reply = preflight(options("api.test/pay"), "POST").await;
        assert_eq!(reply.status, 204);
        assert_eq!(reply.headers[ALLOW_ORIGIN], PAGE);
        assert_eq!(reply.headers["access-control-allow-credentials"], "true");
        assert_eq!(reply.headers["access-control-allow-methods"], "POST");
        let allowed = &reply.headers["access-control-allow-headers"];
        assert_eq!(allowed, "content-type,x-key");
        assert_eq!(preflight(options("api.test/pay"), "PUT").await.status, 501);
        assert_eq!(preflight(options("api.test/x"), "POST").await.status, 501);
    }
    assert_eq!(proxy.stubs().await[0]["hits"], 0);
    let pay = proxy.request(Method::POST, "https://api.test/pay");
    let pay = pay.header("x-key", "k").body(r#"{"a":1}"#);
    assert_eq!(pay.fetch().await.status, 200);
}

#[tokio::test]
async fn a_stub_written_for_options_answers_the_preflight_itself() {
    let rules =
        "[{ when: { method: OPTIONS }, respond: { status: 403 } }, { when: { method: POST } }]";
    let proxy = Proxy::blocking(rules).await;
    let options = proxy.request(Method::OPTIONS, "https://api.test/");
    assert_eq!(preflight(options, "POST").await.status, 403);
    assert_eq!(proxy.stubs().await[0]["hits"], 1);
}

#[tokio::test]
async fn cors_false_allows_nothing_and_answers_no_preflight() {
    let proxy = Proxy::blocking("{ when: { method: GET }, respond: { cors: false } }").await;
    let reply = from_page(&proxy, "https://api.test/").await;
    assert_eq!((reply.status, reply.header(ALLOW_ORIGIN)), (200, None));
    let options = proxy.request(Method::OPTIONS, "https://api.test/");
    assert_eq!(preflight(options, "GET").await.status, 501);
}

#[tokio::test]
async fn a_stubs_own_cors_header_wins() {
    let rules = "respond: { headers: { access-control-allow-origin: 'https://other.test' } }";
    let reply = from_page(&Proxy::blocking(rules).await, "https://api.test/").await;
    let allowed = Vec::from_iter(reply.headers.get_all(ALLOW_ORIGIN));
    assert_eq!(allowed, ["https://other.test"]);
}

#[tokio::test]
async fn a_forwarding_stub_leaves_cors_and_the_preflight_to_the_real_server() {
    let origin = Origin::plain(async |_| response(200, &[], "real")).await;
    let rules = "{ when: { method: GET }, respond: { forward: { to: 'http://dev.test' } } }";
    let proxy = Proxy::with_rules(rules).route("dev.test:80", origin.port());
    let proxy = proxy.block().start().await;

    let reply = preflight(proxy.request(Method::OPTIONS, "https://api.test/"), "GET").await;
    assert_eq!((reply.text(), reply.header(ALLOW_ORIGIN)), ("real", None));
    assert_eq!(origin.last().method, Method::OPTIONS);
    assert_eq!(proxy.stubs().await[0]["hits"], 0);

    let reply = from_page(&proxy, "https://api.test/").await;
    assert_eq!((reply.text(), reply.header(ALLOW_ORIGIN)), ("real", None));
}

#[tokio::test]
async fn a_direct_request_gets_cors_only_for_a_loopback_page() {
    let proxy = Proxy::blocking("{ when: { method: GET }, respond: { text: hi } }").await;
    for (page, is_allowed) in [
        ("http://localhost:3000", true),
        ("http://127.0.0.1:3000", true),
        ("http://[::1]:3000", true),
        ("http://localhost.app.test", false),
        ("null", false),
        (PAGE, false),
    ] {
        let request = proxy.direct(Method::GET, "/").header("origin", page);
        let reply = request.fetch().await;
        assert_eq!(reply.text(), "hi");
        assert_eq!(reply.header(ALLOW_ORIGIN), is_allowed.then_some(page));
    }
    let refused = preflight(proxy.direct(Method::OPTIONS, "/"), "GET").await;
    assert_eq!((refused.status, refused.header(ALLOW_ORIGIN)), (501, None));
}

#[tokio::test]
async fn cors_true_opens_a_real_server_to_the_page() {
    let own = [(ALLOW_ORIGIN, "https://other.test"), ("x-total", "3")];
    let origin = Origin::plain(move |_| async move { response(200, &own, "real") }).await;
    let url = format!("http://{}/", origin.authority());
    for source in ["forward: {}", "backdoor: { input: { query: code } }"] {
        let proxy = Proxy::blocking(&format!("respond: {{ {source}, cors: true }}")).await;
        let reply = preflight(proxy.request(Method::OPTIONS, &url), "PUT").await;
        assert_eq!(
            (reply.status, reply.header(ALLOW_ORIGIN)),
            (204, Some(PAGE))
        );

        let reply = from_page(&proxy, &url).await;
        assert_eq!(reply.text(), "real");
        assert_eq!(Vec::from_iter(reply.headers.get_all(ALLOW_ORIGIN)), [PAGE]);
        let exposed = reply.header("access-control-expose-headers").unwrap();
        assert!(exposed.contains("x-total"), "{exposed}");
    }
    assert!((origin.received().iter()).all(|request| request.method == Method::GET));
}

#[tokio::test]
async fn cors_origin_lets_pages_ask_directly_but_not_control_the_proxy() {
    const APP: &str = "capacitor://localhost";
    for (flag, value, allowed) in [
        (
            "--cors-origin",
            "HTTP://Web:3000/,capacitor://localhost",
            [true, true, false],
        ),
        ("--cors-origin", "*", [true, true, true]),
        ("--allow-origin", "http://web:3000", [true, false, false]),
    ] {
        let setup = Proxy::with_rules("respond: { text: hi }").args([flag, value]);
        let proxy = setup.block().start().await;
        for (page, is_allowed) in ["http://web:3000", APP, "http://web"]
            .into_iter()
            .zip(allowed)
        {
            let request = proxy.direct(Method::GET, "/").header("origin", page);
            let expected = is_allowed.then_some(page);
            assert_eq!(
                request.fetch().await.header(ALLOW_ORIGIN),
                expected,
                "{value}"
            );
        }
        let control = proxy.control(Method::GET, "/stubs").header("origin", APP);
        assert_eq!(control.fetch().await.status, 403);
    }
}

#[tokio::test]
async fn a_cors_origin_that_no_page_can_have_is_refused() {
    for origin in ["web:3000", "http://web/app", "https://*.shop.test"] {
        let finished = Folder::new().run(["--cors-origin", origin]).await;
        assert!(
            finished.stderr.contains("is neither `*` nor an origin"),
            "{origin}"
        );
    }
}

#[tokio::test]
async fn a_stub_that_may_be_cached_varies_by_origin_whoever_asks() {
    let rules = "respond: { headers: { cache-control: max-age=60, vary: Accept } }";
    let proxy = Proxy::blocking(rules).await;
    let url = "https://api.test/";
    for reply in [proxy.get(url).await, from_page(&proxy, url).await] {
        assert_eq!(
            Vec::from_iter(reply.headers.get_all("vary")),
            ["Accept", "Origin"]
        );
    }
}
