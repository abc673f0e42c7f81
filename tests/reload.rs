//! Rule files are read again when they change, however they are changed.

use std::fs;
use std::io::Write;

use http::Method;
use serde_json::json;

use crate::support::{Fetch, Proxy};

fn saying(text: &str) -> String {
    format!("- when: {{path: /a}}\n  respond: {{text: {text}}}\n")
}

/// Makes a change, and waits until the log has told of `reloads` reloads in all.
async fn after(proxy: &Proxy, reloads: usize, change: impl FnOnce()) -> String {
    change();
    proxy
        .log()
        .wait_for_nth(reloads - 1, "reloaded the rule files")
        .await;
    proxy.get("http://a.test/a").await.text().to_owned()
}

#[tokio::test]
async fn a_file_that_is_rewritten_or_replaced_is_read_again() {
    let proxy = Proxy::blocking(&saying("one")).await;
    let replace = || proxy.folder.replace("rules.yaml", saying("two"));
    assert_eq!(after(&proxy, 1, replace).await, "two");

    let rewrite_in_the_same_tick = || {
        let path = proxy.folder.join("rules.yaml");
        let mut file = fs::File::options().write(true).open(path).unwrap();
        let modified = file.metadata().unwrap().modified().unwrap();
        file.write_all(saying("six").as_bytes()).unwrap();
        file.set_modified(modified).unwrap();
    };
    assert_eq!(after(&proxy, 2, rewrite_in_the_same_tick).await, "six");
}

#[tokio::test]
async fn files_that_come_to_a_folder_and_leave_it_are_noticed() {
    let proxy = Proxy::setup()
        .file("mocks/1.yaml", saying("one"))
        .args(["mocks"])
        .block()
        .start()
        .await;
    assert_eq!(
        after(&proxy, 1, || proxy
            .folder
            .replace("mocks/2.yaml", saying("two")))
        .await,
        "two"
    );
    assert_eq!(
        after(&proxy, 2, || fs::remove_file(
            proxy.folder.join("mocks/2.yaml")
        )
        .unwrap())
        .await,
        "one"
    );
}

#[cfg(unix)]
#[tokio::test]
async fn a_link_that_is_swapped_as_kubernetes_does_is_followed() {
    use std::os::unix::fs::symlink;

    let rules = "- when: {path: /a}\n  respond: {file: page.txt}\n";
    let setup = Proxy::setup()
        .file("mocks/..1/rules.yaml", saying("one"))
        .file("mocks/..2/rules.yaml", rules)
        .file("mocks/..2/page.txt", "two");
    let mocks = setup.folder.join("mocks");
    symlink("..1", mocks.join("..data")).unwrap();
    for name in ["rules.yaml", "page.txt"] {
        symlink(format!("..data/{name}"), mocks.join(name)).unwrap();
    }
    let proxy = setup.args(["mocks"]).block().start().await;
    let swap = || {
        symlink("..2", mocks.join("..data_tmp")).unwrap();
        fs::rename(mocks.join("..data_tmp"), mocks.join("..data")).unwrap();
    };
    assert_eq!(after(&proxy, 1, swap).await, "two");
}

#[tokio::test]
async fn a_broken_or_missing_file_keeps_the_last_good_rules() {
    let proxy = Proxy::blocking(&saying("one")).await;
    proxy
        .folder
        .write("rules.yaml", "- when: {path: /a}\n  respond: {txet: two}\n");
    let warning = proxy.log().wait_for("the last good rules stay").await;
    assert!(
        warning.contains("rules.yaml:2:13") && warning.contains("did you mean `text`"),
        "{warning}"
    );
    assert_eq!(proxy.get("http://a.test/a").await.text(), "one");

    fs::remove_file(proxy.folder.join("rules.yaml")).unwrap();
    proxy.log().wait_for("cannot read rules.yaml").await;
    assert_eq!(proxy.get("http://a.test/a").await.text(), "one");
    assert_eq!(
        after(&proxy, 1, || proxy
            .folder
            .replace("rules.yaml", saying("two")))
        .await,
        "two"
    );
}

#[tokio::test]
async fn added_stubs_survive_a_reload_and_still_win() {
    let proxy = Proxy::blocking(&saying("one")).await;
    let added = proxy
        .add_stubs(json!({"when": {"path": "/a"}, "respond": {"text": "added"}}))
        .await;
    assert_eq!(
        after(&proxy, 1, || proxy
            .folder
            .replace("rules.yaml", saying("two")))
        .await,
        "added"
    );

    proxy
        .control(Method::DELETE, &format!("/stubs/{}", added[0]))
        .fetch()
        .await;
    assert_eq!(proxy.get("http://a.test/a").await.text(), "two");
}

#[tokio::test]
async fn an_unchanged_stub_keeps_its_id_and_its_place_in_a_sequence_but_takes_its_new_rank() {
    let sequence = "- when: {path: /a}\n  respond: [{text: first}, {text: second}]\n";
    let proxy = Proxy::blocking(sequence).await;
    assert_eq!(proxy.get("http://a.test/a").await.text(), "first");
    let id = proxy.stubs().await[0]["id"].clone();

    assert_eq!(
        after(&proxy, 1, || proxy
            .folder
            .replace("rules.yaml", saying("earlier") + sequence))
        .await,
        "second"
    );
    let moved = &proxy.stubs().await[1];
    assert_eq!(
        (&moved["id"], &moved["hits"], &moved["source"]),
        (&id, &json!(2), &json!("rules.yaml:3"))
    );
}
