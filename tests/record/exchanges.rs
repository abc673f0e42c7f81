//! Which exchanges are recorded, and what is kept of them.

use std::fs;

use http::Method;
use serde_json::json;

use super::{counter, names, recording, replay, saved, says, stop};
use crate::support::{
    ClosedPort, Fetch, H2, Origin, Proxy, RawOrigin, Via, encode, response, text,
};

#[tokio::test]
async fn repeats_are_sequences_and_bodies_tell_requests_apart_in_every_scope() {
    let origin = counter().await;
    let post = async |proxy: &Proxy, item: &str| {
        let body = encode("gzip", json!({ "item": item }).to_string().as_bytes()).await;
        let request = proxy.request(Method::POST, "http://shop.test/cart");
        let reply = request.header("content-encoding", "gzip").body(body);
        reply.fetch().await.text().to_owned()
    };
    let mut proxy = recording(origin.port()).start().await;
    says(&proxy, "/job").await;
    proxy
        .api()
        .scope()
        .await
        .visit("http://shop.test/job")
        .await;
    post(&proxy, "mug").await;
    post(&proxy, "lamp").await;

    let replay = replay(&stop(&mut proxy).await).await;
    assert_eq!(post(&replay, "lamp").await, "/cart 4");
    assert_eq!(post(&replay, "mug").await, "/cart 3");
    for expected in ["/job 1", "/job 2", "/job 2"] {
        assert_eq!(says(&replay, "/job").await, expected);
    }
}

#[tokio::test]
async fn answers_keep_the_order_of_their_requests() {
    let origin = RawOrigin::plain().await;
    let mut proxy = recording(origin.port()).start().await;
    let mut pairs = Vec::new();
    for body in ["one", "two"] {
        let mut client = proxy.wire().await;
        (client.send("GET http://shop.test/a HTTP/1.1\r\nHost: shop.test\r\n\r\n")).await;
        let mut server = origin.accept().await;
        server.read_head().await;
        pairs.push((client, server, body));
    }
    for (mut client, mut server, body) in pairs.into_iter().rev() {
        (server.send(format!(
            "HTTP/1.1 200 OK\r\nContent-Length: 3\r\n\r\n{body}"
        )))
        .await;
        client.read_response().await;
        saved(&proxy.folder.join("rec/shop.test.yaml"), body).await;
    }
    let replay = replay(&stop(&mut proxy).await).await;
    assert_eq!(says(&replay, "/a").await, "one");
    assert_eq!(says(&replay, "/a").await, "two");
}

#[tokio::test]
async fn stubs_errors_and_bodies_cut_short_are_not_recorded() {
    let (origin, closed, raw) = (counter().await, ClosedPort::new(), RawOrigin::plain().await);
    let mut proxy = recording(origin.port())
        .resolve("down.test:80", closed.port())
        .resolve("short.test:80", raw.port())
        .start()
        .await;
    let stubs = json!([
        { "when": { "path": "/local" }, "respond": { "text": "mocked" } },
        { "when": { "path": "/forwarded" }, "respond": { "forward": {} } },
    ]);
    proxy.add_stubs(stubs).await;
    assert_eq!(says(&proxy, "/local").await, "mocked");
    assert_eq!(says(&proxy, "/forwarded").await, "/forwarded 1");
    assert_eq!(proxy.get("http://down.test/").await.status, 502);
    for rest in [
        "Content-Length: 9\r\n\r\nhalf",
        "Transfer-Encoding: chunked\r\n\r\n4\r\nhalf\r\n",
    ] {
        let mut client = proxy.wire().await;
        (client.send("GET http://short.test/ HTTP/1.1\r\nHost: short.test\r\n\r\n")).await;
        let mut server = raw.accept().await;
        server.read_head().await;
        server.send(format!("HTTP/1.1 200 OK\r\n{rest}")).await;
        client.read_until("half").await;
        drop(server);
        drop(client.try_read_to_end().await);
    }
    assert_eq!(names(&stop(&mut proxy).await), [""; 0]);
}

#[tokio::test]
async fn the_client_gets_the_coded_body_and_the_recording_the_decoded_one() {
    let page = "a line of the page\n".repeat(30_000);
    let body = page.clone();
    let origin = Origin::tls(H2, move |request| {
        let body = body.clone();
        async move {
            let coding = &request.target()[1..];
            let coded = encode(coding, body.as_bytes()).await;
            response(200, &[("content-encoding", coding)], coded)
        }
    })
    .await;
    let codings = ["identity", "gzip", "deflate", "br", "zstd"];
    let get = async |proxy: &Proxy, coding| {
        let url = format!("https://shop.test/{coding}");
        proxy.client(Via::Http2).get(url).fetch().await
    };
    let mut proxy = recording(origin.port()).start().await;
    for coding in codings {
        assert!(get(&proxy, coding).await.body == encode(coding, page.as_bytes()).await);
    }
    let dir = stop(&mut proxy).await;
    assert_eq!(names(&dir.join("shop.test")).len(), 1);
    let replay = replay(&dir).await;
    for coding in codings {
        assert!(get(&replay, coding).await.body == page, "{coding}");
    }
}

#[tokio::test]
async fn a_body_too_large_to_hold_goes_to_one_side_file_however_often_it_comes() {
    let film = bytes::Bytes::from("0123456789abcdefg".repeat(1 << 20));
    let body = film.clone();
    let origin = Origin::plain(move |_| std::future::ready(text(body.clone()))).await;
    let mut proxy = recording(origin.port()).start().await;
    for _ in 0..2 {
        assert!(proxy.get("http://shop.test/film.mp4").await.body == film);
    }
    let dir = stop(&mut proxy).await;
    assert_eq!(names(&dir), ["shop.test", "shop.test.yaml"]);
    let files = names(&dir.join("shop.test"));
    assert!(
        matches!(&files[..], [one] if one.ends_with(".mp4")),
        "{files:?}"
    );
    assert!(
        replay(&dir)
            .await
            .get("http://shop.test/film.mp4")
            .await
            .body
            == film
    );
}

#[tokio::test]
async fn a_damaged_body_is_passed_on_and_logged() {
    let coded = [("content-encoding", "gzip")];
    let origin =
        Origin::plain(move |_| async move { response(200, &coded, "not gzip at all") }).await;
    let mut proxy = recording(origin.port()).start().await;
    assert_eq!(says(&proxy, "/a").await, "not gzip at all");
    (proxy
        .log()
        .wait_for("/a: not recorded: its content coding is damaged"))
    .await;
    assert_eq!(names(&stop(&mut proxy).await), [""; 0]);
}

#[tokio::test]
async fn uploads_too_large_to_compare_are_told_apart_by_order() {
    let origin = counter().await;
    let upload = async |proxy: &Proxy, letter: &str| {
        let request = proxy.request(Method::PUT, "http://shop.test/file");
        request.body(letter.repeat(2 << 20)).fetch().await.body
    };
    let mut proxy = recording(origin.port()).start().await;
    for letter in ["a", "b"] {
        upload(&proxy, letter).await;
        assert_eq!(origin.last().body.len(), 2 << 20);
    }
    let replay = replay(&stop(&mut proxy).await).await;
    assert_eq!(upload(&replay, "c").await, "/file 1");
    assert_eq!(upload(&replay, "c").await, "/file 2");
}

#[tokio::test]
async fn a_client_with_a_warm_cache_still_leaves_the_body() {
    let origin = Origin::plain(async |request| {
        match request
            .header("if-none-match")
            .or(request.header("if-modified-since"))
        {
            Some(_) => response(304, &[], ""),
            None => text("whole"),
        }
    })
    .await;
    let mut proxy = recording(origin.port()).start().await;
    let revalidate = |method| {
        let request = proxy.request(method, "http://shop.test/a");
        let request = request.header("if-modified-since", "Mon, 01 Jan 2024 00:00:00 GMT");
        request.header("if-none-match", "*").fetch()
    };
    assert_eq!(revalidate(Method::GET).await.text(), "whole");
    revalidate(Method::PUT).await;
    assert_eq!(origin.last().header("if-none-match"), Some("*"));
    let replay = replay(&stop(&mut proxy).await).await;
    assert_eq!(says(&replay, "/a").await, "whole");
}

#[tokio::test]
async fn credentials_are_written_only_on_request() {
    let headers = [
        ("set-cookie", "sid=s3cret"),
        ("content-type", "application/json"),
    ];
    // Large enough to pass through a temporary file.
    let body = json!({ "padding": "x".repeat(300_000), "access_token": "s3cret" }).to_string();
    let origin =
        Origin::plain(move |_| std::future::ready(response(200, &headers, body.clone()))).await;
    for (keep, expected) in [("", 0), ("true", 3)] {
        let setup = recording(origin.port()).env("MOCK_ASAP_KEEP_CREDENTIALS", keep);
        let mut proxy = setup.start().await;
        assert!(says(&proxy, "/me?api_key=s3cret").await.contains("s3cret"));
        let dir = stop(&mut proxy).await;
        let side = dir
            .join("shop.test")
            .join(&names(&dir.join("shop.test"))[0]);
        let all = [dir.join("shop.test.yaml"), side].map(|file| fs::read_to_string(file).unwrap());
        assert_eq!(all.concat().matches("s3cret").count(), expected);
    }
}
