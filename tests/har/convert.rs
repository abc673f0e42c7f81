use serde_json::json;

use super::{entry, har, headers, ok};
use crate::support::{Folder, Proxy, assert_fails};

const CONVERT: [&str; 4] = ["convert", "a.har", "--out", "mocks"];

fn with_har() -> Folder {
    let folder = Folder::new();
    let image = json!({
        "status": 200,
        "headers": headers([("set-cookie", "sid=hunter2; Path=/")]),
        "content": {"mimeType": "image/png", "text": "/wA=", "encoding": "base64"},
    });
    let other = json!({"request": {"url": "https://cdn.test/"}, "response": ok("other")});
    folder.write(
        "a.har",
        har([entry("/logo?api_key=hunter2&t=1", image), other]),
    );
    folder
}

#[tokio::test]
async fn it_writes_a_file_for_each_host_that_replays_without_the_credentials() {
    let folder = with_har();
    let done = folder
        .run(CONVERT.iter().chain(&["--ignore-query", "t"]))
        .await;
    assert_eq!((done.code, done.stdout.lines().count()), (Some(0), 2));
    assert!(!folder.read("mocks/shop.test.yaml").contains("hunter2"));

    let proxy = Proxy::setup()
        .args([folder.join("mocks")])
        .block()
        .start()
        .await;
    let reply = proxy.get("http://shop.test/logo?api_key=other&t=2").await;
    assert_eq!(reply.body, &b"\xff\0"[..]);
    assert_eq!(reply.header("set-cookie"), Some("sid=REDACTED; Path=/"));
    assert_eq!(proxy.get("https://cdn.test/").await.text(), "other");
}

#[tokio::test]
async fn it_keeps_credentials_on_request() {
    let folder = with_har();
    folder
        .run(CONVERT.iter().chain(&["--keep-credentials"]))
        .await;
    assert!(folder.read("mocks/shop.test.yaml").contains("sid=hunter2"));
}

#[tokio::test]
async fn it_writes_nothing_if_one_file_is_in_the_way() {
    let folder = with_har();
    folder.write("mocks/shop.test.yaml", "mine");
    let refused = folder.run(CONVERT).await;
    assert_fails(&refused, 2, &["shop.test.yaml exists"]);
    assert_eq!(folder.read("mocks/shop.test.yaml"), "mine");
    assert_eq!(std::fs::read_dir(folder.join("mocks")).unwrap().count(), 1);
}
