//! The `file` and `static` sources.

use http::Method;

use crate::support::{Fetch, Proxy, Via};

async fn site() -> Proxy {
    let rules = "
- { when: { path: /terms }, respond: { file: terms.html } }
- { when: { path: /gone }, respond: { file: terms.html, status: 410 } }
- { when: { path: { prefix: /assets } }, respond: { static: { strip: /assets, dir: public } } }";
    // The rules are in a subfolder, to show that paths start there.
    Proxy::setup()
        .file("site/rules.yaml", rules)
        .file("site/terms.html", "0123456789")
        .file("site/secret.txt", "classified")
        .file("site/public/index.html", "home")
        .file("site/public/docs/index.html", "docs")
        .file("site/public/css/café menu.css", "p {}")
        .args(["site/rules.yaml"])
        .block()
        .start()
        .await
}

#[tokio::test]
async fn a_file_is_typed_by_its_extension_and_served_for_any_method() {
    let proxy = site().await;
    for via in Via::ALL {
        let client = proxy.client(via);
        for method in [Method::HEAD, Method::GET, Method::POST] {
            let body = if method == Method::HEAD {
                ""
            } else {
                "0123456789"
            };
            let request = client.request(method, via.url("shop.test/terms"));
            let reply = request.fetch().await;
            assert_eq!((reply.status, reply.text()), (200, body), "{via:?}");
            assert_eq!(reply.headers["content-type"], "text/html; charset=utf-8");
            assert_eq!(reply.headers["content-length"], "10");
            assert_eq!(reply.headers["cache-control"], "no-store");
        }
    }
}

#[tokio::test]
async fn a_file_is_served_as_it_is_now() {
    let proxy = site().await;
    assert_eq!(proxy.get("https://shop.test/terms").await.body.len(), 10);
    let large: Vec<u8> = (0..3_000_000_u32).map(|n| (n % 251) as u8).collect();
    let path = proxy.folder.write("site/terms.html", &large);
    for via in Via::ALL {
        let request = proxy.client(via).get(via.url("shop.test/terms"));
        assert!(request.fetch().await.body == large, "{via:?}");
    }
    std::fs::remove_file(path).unwrap();
    let reply = proxy.get("https://shop.test/terms").await;
    assert_eq!(reply.status, 404);
    assert!(reply.text().contains("terms.html"), "{reply:?}");
}

#[tokio::test]
async fn ranges_are_honoured_unless_the_stub_sets_the_status() {
    let proxy = site().await;
    let cases = [
        ("terms", "bytes=2-4", 206, "234", Some("bytes 2-4/10")),
        ("terms", "bytes=-2", 206, "89", Some("bytes 8-9/10")),
        ("terms", "bytes=10-", 416, "", Some("bytes */10")),
        ("assets/", "bytes=1-", 206, "ome", Some("bytes 1-3/4")),
        ("gone", "bytes=2-4", 410, "0123456789", None),
    ];
    for via in Via::ALL {
        let client = proxy.client(via);
        for (path, range, status, body, content_range) in cases {
            let request = client.get(via.url(&format!("shop.test/{path}")));
            let reply = request.header("range", range).fetch().await;
            assert_eq!((reply.status, reply.text()), (status, body), "{range}");
            assert_eq!(reply.header("content-range"), content_range);
        }
    }
}

#[tokio::test]
async fn static_finds_decoded_paths_and_index_pages() {
    let proxy = site().await;
    for via in Via::ALL {
        let client = proxy.client(via);
        let get = |path| client.get(via.url(&format!("shop.test/assets{path}")));
        let style = get("/css/caf%C3%A9%20menu.css?v=2").fetch().await;
        assert_eq!(style.text(), "p {}");
        assert_eq!(style.headers["content-type"], "text/css; charset=utf-8");
        assert_eq!(get("/").fetch().await.text(), "home");
        assert_eq!(get("/docs/").fetch().await.text(), "docs");
        assert_eq!(get("/css/").fetch().await.status, 404);
        assert_eq!(get("/missing.js").fetch().await.status, 404);
    }
}

#[tokio::test]
async fn no_spelling_of_a_path_leaves_a_static_folder() {
    let proxy = site().await;
    let absolute = proxy.folder.join("site/secret.txt").display().to_string();
    // Raw bytes, as a client library would resolve the dots itself.
    let mut wire = proxy.tunnel("shop.test:80").await;
    for path in [
        "/../secret.txt",
        "../secret.txt",
        "/docs/../../secret.txt",
        "/%2e%2e/secret.txt",
        "/%2E%2E%2Fsecret.txt",
        "/..%5csecret.txt",
        "/%252e%252e/secret.txt",
        "/index.html%00",
        &format!("/{}", absolute.replace(['/', '\\'], "%2F")),
    ] {
        let request = format!("GET /assets{path} HTTP/1.1\r\nHost: shop.test\r\n\r\n");
        wire.send(request).await;
        assert_eq!(wire.read_response().await.0.status(), 404, "{path}");
    }
}

#[cfg(unix)]
#[tokio::test]
async fn links_are_followed_only_within_a_static_folder() {
    let proxy = site().await;
    for (link, target) in [
        ("inside.html", "docs/index.html"),
        ("outside.txt", "../secret.txt"),
        ("up", ".."),
        ("css/index.html", "../../secret.txt"),
    ] {
        std::os::unix::fs::symlink(target, proxy.folder.join("site/public").join(link)).unwrap();
    }
    let get = async |path| proxy.get(&format!("http://shop.test/assets/{path}")).await;
    assert_eq!(get("inside.html").await.text(), "docs");
    for path in ["outside.txt", "up/secret.txt", "css/"] {
        assert_eq!(get(path).await.status, 404, "{path}");
    }
}

#[tokio::test]
async fn not_even_a_rule_file_serves_the_ca_key() {
    let proxy = Proxy::blocking(
        "[{ respond: { static: { dir: . } } }, { when: { path: /key }, respond: { file: ca/ca.key } }]",
    )
    .await;
    assert_eq!(proxy.get("http://shop.test/rules.yaml").await.status, 200);
    let mut paths = vec!["key", "ca/ca.key"];
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink("ca/ca.key", proxy.folder.join("alias.txt")).unwrap();
        paths.push("alias.txt");
    }
    for path in paths {
        let reply = proxy.get(&format!("http://shop.test/{path}")).await;
        assert_eq!(reply.status, 403, "{path}");
        assert!(!reply.text().contains("PRIVATE KEY"));
    }
}

#[tokio::test]
async fn strip_cuts_whole_segments_only() {
    let proxy = site().await;
    assert_eq!(
        proxy.get("http://shop.test/assets/docs/").await.text(),
        "docs"
    );
    assert_eq!(proxy.get("http://shop.test/assetsdocs/").await.status, 404);
}

#[tokio::test]
async fn the_404_of_a_missing_file_is_held_and_keeps_cors_off() {
    let proxy = Proxy::blocking("respond: { file: missing, hold: true, cors: false }").await;
    let request = proxy
        .request(Method::GET, "http://shop.test/")
        .header("origin", "http://page.test");
    let release = proxy
        .control(Method::POST, "/stubs/1/release")
        .body("within: 30s");
    let (reply, released) = tokio::join!(request.fetch(), release.fetch());
    assert_eq!(released.json()["released"], 1);
    assert_eq!(reply.status, 404);
    assert!(!reply.headers.contains_key("access-control-allow-origin"));
}
