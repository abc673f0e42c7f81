//! What becomes of the folder: across runs, edits, kills and failures.

use std::fs;

use mock_asap::MockProxy;

use super::{counter, names, recording, replay, saved, says, stop};
use crate::support::{Fetch, Folder, Proxy, assert_fails};

#[tokio::test]
async fn a_new_recording_wins_over_the_earlier_one_and_leaves_it_alone() {
    let (origin, folder) = (counter().await, Folder::new());
    let dir = folder.join("made/on/demand");
    let start = || {
        let setup = Proxy::setup().route("shop.test:80", origin.port());
        setup.env("MOCK_ASAP_RECORD", &dir).start()
    };
    // Both are running before either has a file.
    let (mut first, mut second) = (start().await, start().await);
    says(&first, "/a").await;
    saved(&dir.join("shop.test.yaml"), "/a 1").await;
    says(&second, "/a").await;
    says(&first, "/b").await;
    stop(&mut second).await;
    stop(&mut first).await;

    assert_eq!(names(&dir), ["shop.test.yaml", "shop.test~001.yaml"]);
    saved(&dir.join("shop.test.yaml"), "/a 1").await;
    let replay = replay(&dir).await;
    assert_eq!(says(&replay, "/a").await, "/a 2");
    assert_eq!(says(&replay, "/b").await, "/b 3");
}

#[tokio::test]
async fn a_file_edited_during_the_run_stays_and_wins() {
    let origin = counter().await;
    let mut proxy = recording(origin.port()).start().await;
    let file = proxy.folder.join("rec/shop.test.yaml");
    says(&proxy, "/a").await;
    let edited = saved(&file, "/a 1").await.replace("/a 1", "mine");
    fs::write(&file, &edited).unwrap();
    says(&proxy, "/a").await;
    says(&proxy, "/b").await;

    let dir = stop(&mut proxy).await;
    assert_eq!(fs::read_to_string(&file).unwrap(), edited);
    assert_eq!(names(&dir), ["shop.test+999.yaml", "shop.test.yaml"]);
    let replay = replay(&dir).await;
    assert_eq!(says(&replay, "/a").await, "mine");
    assert_eq!(says(&replay, "/b").await, "/b 3");
}

#[tokio::test]
async fn serving_the_folder_records_only_what_is_missing_and_hides_nothing() {
    let origin = counter().await;
    let mut first = recording(origin.port()).args(["rec"]).start().await;
    says(&first, "/list?sort=name&page=2").await;
    let dir = stop(&mut first).await;
    assert!(!first.log().text().contains("no rule files"));

    let setup = Proxy::setup().route("shop.test:80", origin.port());
    let mut second = setup
        .args([&dir])
        .args(["--record"])
        .args([&dir])
        .start()
        .await;
    assert_eq!(says(&second, "/list?sort=name&page=2").await, "/list 1");
    assert_eq!(says(&second, "/list?sort=name").await, "/list 2");
    stop(&mut second).await;

    let replay = replay(&dir).await;
    assert_eq!(replay.stubs().await.len(), 2);
    assert_eq!(says(&replay, "/list?sort=name&page=2").await, "/list 1");
    assert_eq!(says(&replay, "/list?sort=name").await, "/list 2");
}

#[tokio::test]
async fn a_further_parameter_or_another_body_is_missing_and_so_is_recorded() {
    async fn visit(proxy: &Proxy, query: &str, operation: &str, method: &str) -> [String; 3] {
        let post = async |path: &str, body: serde_json::Value| {
            let request = proxy.request(http::Method::POST, &format!("http://shop.test{path}"));
            let reply = request.json_body(&body).fetch().await;
            reply.text().to_owned()
        };
        let document = format!("query {operation} {{ id }}");
        [
            says(proxy, &format!("/items?{query}")).await,
            post(
                "/gql",
                serde_json::json!({"operationName": operation, "query": document}),
            )
            .await,
            post("/rpc", serde_json::json!({"m": method})).await,
        ]
    }
    let old = async |proxy: &Proxy| {
        assert_eq!(
            visit(proxy, "q=a", "A", "a").await,
            ["/items 1", "/gql 2", "/rpc 3"]
        );
    };
    let new = async |proxy: &Proxy, query: &str| {
        assert_eq!(
            visit(proxy, query, "B", "delete").await,
            ["/items 4", "/gql 5", "/rpc 6"]
        );
    };
    let origin = counter().await;
    let mut first = recording(origin.port()).args(["rec"]).start().await;
    old(&first).await;
    let dir = stop(&mut first).await;

    let setup = Proxy::setup().route("shop.test:80", origin.port());
    let setup = setup.args([&dir]).args(["--record"]).args([&dir]);
    let mut second = setup.start().await;
    old(&second).await;
    new(&second, "q=a&page=2").await;
    stop(&mut second).await;

    let replay = replay(&dir).await;
    old(&replay).await;
    new(&replay, "page=2&q=a").await;
}

#[tokio::test]
async fn what_this_run_recorded_answers_only_once_it_is_edited() {
    let origin = counter().await;
    let proxy = recording(origin.port()).args(["rec"]).start().await;
    let file = proxy.folder.join("rec/shop.test.yaml");
    says(&proxy, "/a").await;
    saved(&file, "/a 1").await;
    proxy
        .folder
        .replace("rec/other.yaml", "{when: {path: /z}, respond: {}}");
    let reload = proxy.log().wait_for("reloaded").await;
    assert!(reload.ends_with(": 1 stub"), "{reload}");
    assert_eq!(says(&proxy, "/a").await, "/a 2");

    fs::write(&file, saved(&file, "/a 2").await.replace("/a 1", "mine")).unwrap();
    proxy.log().wait_for("rule files: 2 stubs").await;
    assert_eq!(says(&proxy, "/a").await, "mine");
}

#[tokio::test]
async fn a_kill_amid_traffic_leaves_a_folder_that_loads() {
    let origin = counter().await;
    let mut proxy = recording(origin.port()).start().await;
    let traffic = async {
        for number in 0.. {
            // Too long to be inline.
            says(&proxy, &format!("/{number}/{}", "x".repeat(5000))).await;
        }
    };
    let file = proxy.folder.join("rec/shop.test.yaml");
    tokio::select! {
        () = traffic => {}
        _ = saved(&file, "/30/") => proxy.process.signal("KILL"),
    }
    proxy.process.finish().await;
    let checked = proxy.folder.run(["check", "rec"]).await;
    assert_eq!((checked.code, &*checked.stderr), (Some(0), ""));
}

#[tokio::test]
async fn a_folder_that_cannot_be_written_is_logged_and_tried_again() {
    let origin = counter().await;
    let mut proxy = recording(origin.port()).start().await;
    let dir = proxy.folder.join("rec");
    fs::remove_dir(&dir).unwrap();
    fs::write(&dir, "in the way").unwrap();
    says(&proxy, "/a").await;
    (proxy
        .log()
        .wait_for("cannot write the recording of shop.test"))
    .await;
    assert_eq!(says(&proxy, "/a").await, "/a 2");

    fs::remove_file(&dir).unwrap();
    let replay = replay(&stop(&mut proxy).await).await;
    assert_eq!(says(&replay, "/a").await, "/a 1");
}

#[tokio::test]
async fn a_full_file_is_continued_in_another_and_each_fits_the_limit() {
    let (origin, limit) = (counter().await, ["--max-body-size", "8KiB"]);
    let mut proxy = recording(origin.port()).args(limit).start().await;
    for number in 0..80 {
        says(&proxy, &format!("/{number}")).await;
    }
    let dir = stop(&mut proxy).await;
    assert!(names(&dir).len() > 1);
    let replay = Proxy::setup().args([dir]).args(limit).block().start().await;
    assert_eq!(replay.stubs().await.len(), 80);
}

#[tokio::test]
async fn recording_is_refused_when_it_could_not_work() {
    let folder = Folder::new();
    folder.write("file", "");
    for (args, why) in [
        (
            "--record rec --unmatched block",
            "nothing could be recorded",
        ),
        ("--record file/rec", "--record: cannot write to file/rec"),
    ] {
        let refused = folder
            .run(["--port", "0"].into_iter().chain(args.split(' ')))
            .await;
        assert_fails(&refused, 2, &[why]);
    }
    assert!(!folder.join("rec").exists());
}

#[tokio::test]
async fn dropping_a_library_proxy_completes_the_files_of_every_host() {
    let (origin, folder) = (counter().await, Folder::new());
    let proxy = MockProxy::builder()
        .resolve(&format!("*:*:{}", origin.authority()))
        .record(folder.path());
    let proxy = proxy.start().await.unwrap();
    let client = reqwest::Client::builder()
        .tls_backend_preconfigured(crate::support::client_config(proxy.ca_pem(), &[]))
        .proxy(reqwest::Proxy::all(proxy.url()).unwrap());
    let client = client.build().unwrap();
    for host in ["shop.test", "shop.test:81", "[::1]:81", "nul.test"] {
        client.get(format!("http://{host}/")).fetch().await;
    }
    drop(proxy);
    let expected = ["__1.yaml", "_nul.test.yaml", "shop.test.yaml"];
    assert_eq!(names(folder.path()), expected);
    let replay = replay(folder.path()).await;
    assert_eq!(replay.get("http://shop.test/").await.text(), "/ 1");
    assert_eq!(replay.get("http://shop.test:81/").await.text(), "/ 2");
    assert_eq!(replay.get("http://[::1]:81/").await.text(), "/ 3");
}
