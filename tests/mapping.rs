//! `forward` with a path and `strip`, and what comes back from there.

use http::{HeaderValue, Method};
use serde_json::json;

use crate::support::{Fetch, H1, Origin, Proxy, Via, response, text};

#[tokio::test]
async fn the_path_is_stripped_and_put_under_that_of_to() {
    let origin = Origin::plain(|request| async move { text(request.target().to_owned()) }).await;
    let proxy = Proxy::blocking("[]").await;
    for (base, strip, target, expected) in [
        (
            "/app",
            "/static",
            "/static/a%2Fb.js?v=%20",
            "/app/a%2Fb.js?v=%20",
        ),
        ("/app/", "/static/", "/static/", "/app/"),
        ("/app", "/static", "/static?a", "/app?a"),
        ("/app", "/static", "/statically", "/app/statically"),
        ("", "/static", "/static?a", "/?a"),
        ("/my app", "/café", "/caf%C3%A9/a", "/my%20app/a"),
        ("/app", "", "/", "/app/"),
    ] {
        let forward =
            json!({ "to": format!("http://{}{base}", origin.authority()), "strip": strip });
        proxy
            .add_stubs(json!({ "respond": { "forward": forward } }))
            .await;
        for via in Via::ALL {
            let reply = proxy
                .client(via)
                .get(via.url(&format!("shop.test{target}")))
                .fetch()
                .await;
            assert_eq!(reply.text(), expected, "{forward}");
        }
    }
    proxy
        .add_stubs(json!({ "respond": { "forward": { "strip": "/v1" } } }))
        .await;
    assert_eq!(
        proxy
            .get(&format!("http://{}/v1/a", origin.authority()))
            .await
            .text(),
        "/a"
    );
}

#[tokio::test]
async fn redirects_and_cookies_come_back_under_the_clients_address() {
    // The server sends the header that the request's body spells out.
    let origin = Origin::tls(H1, |request| async move {
        let (name, value) = request.text().split_once(": ").unwrap();
        response(200, &[(name, value)], "")
    });
    let origin = origin.await;
    let rules = "respond: { forward: { to: 'https://origin.test/v2/app', strip: /static } }";
    let setup = Proxy::with_rules(rules).route("origin.test:443", origin.port());
    let proxy = setup.trust_origins().block().start().await;
    for (sent, expected) in [
        (
            "location: https://origin.test/v2/app/login?next=/v2/app#top",
            "http://shop.test:81/static/login?next=/v2/app#top",
        ),
        (
            "location: //ORIGIN.test:443/v2/app",
            "http://shop.test:81/static",
        ),
        (
            "location: https://origin.test/other",
            "http://shop.test:81/other",
        ),
        ("location: /v2/app/cart", "/static/cart"),
        ("location: /v2/apple", "/v2/apple"),
        ("location: ../cart", "../cart"),
        (
            "location: https://login.test/v2/app/",
            "https://login.test/v2/app/",
        ),
        (
            "location: https://origin.test.example/",
            "https://origin.test.example/",
        ),
        ("content-location: /v2/app/a", "/static/a"),
        (
            "refresh: 5; URL=https://origin.test/v2/app/a",
            "5; URL=http://shop.test:81/static/a",
        ),
        (
            "set-cookie: a=/v2/app; Domain=.origin.test; Path=/v2/app/x; HttpOnly",
            "a=/v2/app; Path=/static/x; HttpOnly",
        ),
        (
            "set-cookie: a=1; path=/v2; Secure; SameSite=None",
            "a=1; path=/",
        ),
        (
            "set-cookie: a=1; Domain=other.test; Path=/; SameSite=Lax",
            "a=1; Domain=other.test; Path=/; SameSite=Lax",
        ),
        (
            "set-cookie: __Host-a=1; Secure; Path=/",
            "__Host-a=1; Secure; Path=/",
        ),
    ] {
        let request = proxy
            .request(Method::POST, "http://shop.test:81/static/")
            .body(sent);
        let (name, _) = sent.split_once(':').unwrap();
        assert_eq!(request.fetch().await.header(name), Some(expected), "{sent}");
    }
    let request = proxy
        .request(Method::POST, "https://shop.test/")
        .body("set-cookie: a=1; Secure");
    assert_eq!(request.fetch().await.headers["set-cookie"], "a=1; Secure");
}

#[tokio::test]
async fn what_comes_back_is_mapped_in_any_charset_and_keeps_its_other_bytes() {
    let origin = Origin::plain(|request| async move {
        let headers = request.headers.iter().filter_map(|(name, value)| {
            Some((
                name.as_str().strip_prefix("send-")?.parse().ok()?,
                value.clone(),
            ))
        });
        let mut reply = text("");
        *reply.headers_mut() = headers.collect();
        reply
    });
    let origin = origin.await;
    let rules = "respond: { forward: { to: 'http://origin.test/app' } }";
    let setup = Proxy::with_rules(rules).route("origin.test:80", origin.port());
    let proxy = setup.block().start().await;
    for word in ["voilà".as_bytes(), b"voil\xe0"] {
        let with_word =
            |start: &str| HeaderValue::try_from([start.as_bytes(), word].concat()).unwrap();
        let reply = proxy
            .request(Method::GET, "http://shop.test/")
            .header("send-location", with_word("http://origin.test/app/"))
            .header(
                "send-set-cookie",
                with_word("a=1; Domain=origin.test; Path=/app/"),
            )
            .fetch()
            .await;
        assert_eq!(reply.headers["location"], with_word("http://shop.test/"));
        assert_eq!(reply.headers["set-cookie"], with_word("a=1; Path=/"));
    }
}
