//! Rule paths that are patterns, and stubs that a plain folder skips.

use serde_json::json;

use crate::support::{Folder, Origin, Proxy, assert_fails, text};

fn named(name: &str) -> String {
    format!("{{ name: {name}, when: {{ path: /{name} }}, respond: {{ text: {name} }} }}")
}

async fn names(proxy: &Proxy) -> Vec<String> {
    let name = |stub: &serde_json::Value| stub["name"].as_str().unwrap().to_owned();
    proxy.stubs().await.iter().map(name).collect()
}

/// What `check` prints, warnings first.
async fn check(folder: &Folder, paths: &[&str]) -> String {
    let run = folder.run([&["check"], paths].concat()).await;
    run.stderr + &run.stdout
}

#[tokio::test]
async fn a_pattern_loads_in_path_order_and_leaves_out_what_a_folder_does() {
    let serving = "[{ name: d, respond: { file: data/user.json } }, \
        { name: e, respond: { static: { dir: site } } }]";
    let mut setup = Proxy::setup()
        .file("mocks/b.yaml", named("c"))
        .file("mocks/a/z/deep.yml", named("b"))
        .file("mocks/a/y.yaml", named("a"))
        .file("mocks/c/rules.yaml", serving);
    let left_out = ".a.yaml a/~$y.yaml a/y.yaml~ .git/a.yaml node_modules/a.json README.md \
        c/data/user.json c/site/app/manifest.json";
    for name in left_out.split(' ') {
        setup = setup.file(&format!("mocks/{name}"), "]");
    }
    let proxy = setup
        .env("MOCK_ASAP_RULES", "mocks/**")
        .block()
        .start()
        .await;
    assert_eq!(names(&proxy).await, ["a", "b", "c", "d", "e"]);

    for (pattern, count) in [
        ("mocks/*.yaml", 1),
        ("*/?/*.yaml", 3),
        ("mocks/[ab]/**/*.{yaml,yml}", 2),
        ("m*/a", 1),
    ] {
        let report = check(&proxy.folder, &[pattern]).await;
        assert!(
            report.contains(&format!("ok: {count} stub")),
            "{pattern}: {report}"
        );
    }
}

#[tokio::test]
async fn names_that_exist_are_not_patterns() {
    let folder = Folder::new();
    folder.write("[work]/a[1].yaml", named("a"));
    folder.write("[work]/a1.yaml", "]");
    folder.write("[work]/mocks/x/b.yaml", named("b"));
    let paths = ["[work]/a[1].yaml", "[work]/mocks/**/*.yaml"].map(|path| folder.join(path));
    let report = check(
        &folder,
        &paths.each_ref().map(|path| path.to_str().unwrap()),
    )
    .await;
    assert_eq!(report, "ok: 2 stubs, 0 warnings\n");
}

#[tokio::test]
async fn a_pattern_that_finds_nothing_says_so() {
    let folder = Folder::new();
    folder.write("mocks/a.txt", "");
    let report = check(&folder, &["mocks/*.yaml"]).await;
    assert!(report.ends_with("no rule files match this pattern\nok: 0 stubs, 1 warning\n"));
    for (path, cause) in [
        ("mokcs/*.yaml", "cannot read mokcs"),
        ("mocks/a[1].yaml", "no file has this name"),
        ("mocks/[*.yaml", "bad pattern"),
    ] {
        assert_fails(&folder.run(["check", path]).await, 2, &[cause]);
    }
}

#[cfg(unix)]
#[tokio::test]
async fn links_are_followed_but_load_nothing_twice() {
    let folder = Folder::new();
    folder.write("mocks/a/a.yaml", named("a"));
    folder.write("shared/b.yaml", named("b"));
    for (link, target) in [("a/loop", ".."), ("again", "a"), ("shared", "../shared")] {
        std::os::unix::fs::symlink(target, folder.join("mocks").join(link)).unwrap();
    }
    assert_eq!(
        check(&folder, &["mocks/**/*.yaml"]).await,
        "ok: 2 stubs, 0 warnings\n"
    );
    assert!(
        check(&folder, &["mocks"])
            .await
            .contains("like those of 1 more")
    );
}

#[tokio::test]
async fn a_reload_sees_new_files_and_added_stubs_may_read_the_fixed_folder() {
    let setup = Proxy::setup()
        .file("mocks/a.yaml", named("a"))
        .file("mocks/page.txt", "page");
    let proxy = setup.args(["mocks/**/*.yaml"]).block().start().await;
    std::fs::create_dir(proxy.folder.join("mocks/new")).unwrap();
    proxy.folder.replace("mocks/new/b.yaml", named("b"));
    proxy.log().wait_for("reloaded the rule files: 2").await;
    assert_eq!(proxy.get("http://a.test/b").await.text(), "b");

    proxy
        .add_stubs(json!({ "respond": { "file": "page.txt" } }))
        .await;
    assert_eq!(proxy.get("http://a.test/").await.text(), "page");
    let outside = proxy
        .api()
        .post("/stubs", "respond: { file: ../a.txt }")
        .await;
    assert_eq!(outside.status, 403);
}

#[tokio::test]
async fn a_pattern_over_a_new_recording_gets_no_warning() {
    let upstream = Origin::plain(async |_| text("real")).await;
    let setup = Proxy::setup().resolve("*:*", upstream.port());
    let proxy = setup
        .args(["rec/**/*.yaml", "--record", "rec/new"])
        .start()
        .await;
    assert_eq!(proxy.get("http://a.test/a").await.status, 200);
    proxy.log().wait_for("http://a.test/a").await;
    assert!(!proxy.log().text().contains("warning"));
}

#[tokio::test]
async fn a_folder_warns_of_stubs_in_its_subfolders_but_not_of_fixtures() {
    let folder = Folder::new();
    folder.write("mocks/a.yml", "respond: { file: data/served.json }");
    folder.write("mocks/data/served.json", r#"{"respond": {}}"#);
    folder.write("mocks/data/user.json", r#"{"name": "Kim, who responds"}"#);
    assert_eq!(check(&folder, &["mocks"]).await, "ok: 1 stub, 0 warnings\n");

    folder.write("mocks/users/b.yaml", named("b"));
    let report = check(&folder, &["mocks"]).await;
    let pattern = "mocks/**/*.{yaml,yml}";
    assert!(
        report.contains("mocks/users/b.yaml: ") && report.contains(pattern),
        "{report}"
    );
    for paths in [&[pattern][..], &["mocks", "mocks/users"]] {
        assert_eq!(check(&folder, paths).await, "ok: 2 stubs, 0 warnings\n");
    }
}
