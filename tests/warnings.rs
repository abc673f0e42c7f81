//! A stub's warnings reach whoever added it.

use std::path::Path;
use std::process::Command;

use http::Method;
use mock_asap::blocking::MockProxy;
use mock_asap::{respond, when};
use serde_json::json;

use crate::support::{Fetch, Folder, Process, Proxy};

const WILDCARD: &str = "- when: { path: /users/* }\n";
const SPELLING: &str = r#"write `path: { glob: "/users/*" }`"#;

#[tokio::test]
async fn check_counts_every_warning_and_lists_the_first_hundred() {
    let folder = Folder::new();
    let stub = |n| format!("- when: {{ path: /users/*, port: {n} }}\n");
    folder.write("a.yaml", (1..=150).map(stub).collect::<String>());
    let run = folder.run(["check", "a.yaml"]).await;
    assert_eq!(run.code, Some(0));
    assert_eq!(run.stdout, "ok: 150 stubs, 150 warnings\n");
    let lines: Vec<_> = run.stderr.lines().collect();
    assert_eq!(lines.len(), 101);
    assert!(lines[0].contains("a.yaml:1:17: ") && lines[0].ends_with(SPELLING));
}

#[tokio::test]
async fn the_log_has_them_once_at_the_start_and_again_after_a_reload() {
    let proxy = Proxy::blocking(WILDCARD).await;
    proxy.folder.replace("rules.yaml", "when: { method: GET. }");
    proxy.log().wait_for("rules.yaml:1:17: `GET.` is not").await;
    assert_eq!(proxy.log().text().matches(SPELLING).count(), 1);
}

#[tokio::test]
async fn the_control_api_answers_with_them_and_logs_them() {
    let proxy = Proxy::blocking("[]").await;
    for (n, method) in [Method::POST, Method::PUT].into_iter().enumerate() {
        let send = |rules| proxy.control(method.clone(), "/stubs").body(rules).fetch();
        let answer = send(WILDCARD).await.json();
        let warning = answer["warnings"][0].as_str().unwrap();
        assert!(warning.starts_with("request:1:17: ") && warning.ends_with(SPELLING));
        proxy.log().wait_for_nth(n, warning).await;

        let answer = send("when: { path: /users }").await.json();
        assert_eq!(answer, json!({ "ids": answer["ids"] }));
    }
}

#[tokio::test]
async fn a_control_client_learns_only_of_files_that_it_may_read() {
    let setup = Proxy::setup()
        .file("mocks/a.yaml", "[]")
        .file("mocks/a.txt", "plain");
    let proxy = setup
        .file("there", "")
        .args(["mocks"])
        .block()
        .start()
        .await;
    let api = proxy.api();
    for (respond, part) in [
        ("file: gone", "gone does not exist"),
        (
            "file: a.txt, headers: { content-encoding: gzip }",
            "says gzip",
        ),
    ] {
        let answer = api
            .post("/stubs", format!("respond: {{ {respond} }}"))
            .await;
        assert!(
            answer.json()["warnings"][0]
                .as_str()
                .unwrap()
                .contains(part)
        );
    }
    let mut refusals = Vec::new();
    for name in ["there", "absent"] {
        let answer = api
            .post("/stubs", format!("respond: {{ file: ../{name} }}"))
            .await;
        refusals.push((answer.status, answer.text().replace(name, "")));
    }
    assert_eq!(refusals[0].0, 403);
    assert_eq!(refusals[0], refusals[1]);
}

#[test]
fn a_rust_handle_has_its_own_warnings() {
    let folder = Folder::new();
    let builder = MockProxy::builder().rules(folder.write("start.yaml", "when: { method: ANY }"));
    let proxy = builder.block_unmatched().start_blocking().unwrap();

    let wrong = proxy.stub(when::get("/users/*"), respond::file("gone.txt"));
    let warnings = wrong.unwrap().warnings();
    assert!(warnings[0].starts_with(file!()) && warnings[0].ends_with(SPELLING));
    assert!(warnings[1].ends_with("gone.txt does not exist"));

    let right = proxy.stub(when::get("/users/{id}"), respond::status(204));
    assert_eq!(right.unwrap().warnings(), [""; 0]);
    assert_eq!(proxy.add_rules(WILDCARD).unwrap()[0].warnings().len(), 1);
    let loaded = proxy.load_rules(folder.write("later.yaml", WILDCARD));
    assert_eq!(loaded.unwrap()[0].warnings().len(), 1);
}

#[tokio::test]
async fn a_rust_tests_output_shows_them() {
    let mut test = Command::new(std::env::current_exe().unwrap());
    let name = "warnings::a_rust_handle_has_its_own_warnings";
    test.args(["--exact", name, "--show-output"])
        .env_remove("RUST_TEST_NOCAPTURE");
    let output = Process::spawn(&mut test).finish().await.stdout;
    assert_eq!(
        output.matches("mock-asap: warning: ").count(),
        5,
        "{output}"
    );
    assert!(output.contains("start.yaml:1:17: `ANY`"), "{output}");
}

#[tokio::test]
async fn the_examples_have_none() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    for rules in ["examples/shop", "examples/shop-live", "docker/rules"] {
        let run = Folder::new()
            .run([Path::new("check"), &root.join(rules)])
            .await;
        assert_eq!((run.code, &*run.stderr), (Some(0), ""));
    }
}

#[tokio::test]
async fn check_finds_a_template_that_must_fail_in_a_stub_and_in_its_file() {
    let folder = Folder::new();
    folder.write("a.txt", "{{ requst.path }}");
    let rules = r#"
- { when: { path: /a }, respond: { template: true, text: "{{ now('soon') }}" } }
- { when: { path: /b }, respond: { file: { path: a.txt, template: true } } }
- { when: { path: /c }, respond: { template: true, text: "{{ now('10d') }}" } }
- { when: { method: GET, scheme: https, host: a.test, path: /users/* } }"#;
    folder.write("a.yaml", rules);
    let run = folder.run(["check", "a.yaml"]).await;
    assert_eq!(run.stdout, "ok: 4 stubs, 3 warnings\n", "{}", run.stderr);
    for part in [
        "found `soon`",
        "a.txt: bad template: unknown variable",
        SPELLING,
    ] {
        assert!(run.stderr.contains(part), "{}", run.stderr);
    }
}

#[tokio::test]
async fn check_finds_files_and_parameters_that_are_not_what_the_stub_says() {
    let folder = Folder::new();
    folder.write("a.json", r#"{"path": "{{ request.path }}"}"#);
    let rules = r#"
- { when: { path: /a }, respond: { template: true, file: a.json, headers: { x: "{{ uuid() }}" } } }
- { when: { path: /b }, respond: { file: a.json, headers: { content-encoding: br } } }
- { when: { path: "/c/{id}" }, respond: { template: true, text: "{{ request.params.id }} {{ request.params.uid }}" } }
- { when: { path: /d }, respond: { static: { dir: ., fallback: index.html } } }"#;
    folder.write("a.yaml", rules);
    let run = folder.run(["check", "a.yaml"]).await;
    assert_eq!(run.stdout, "ok: 4 stubs, 4 warnings\n", "{}", run.stderr);
    for part in [
        "is sent as it is written",
        "says br",
        "has no `{uid}`",
        "the fallback",
    ] {
        assert!(run.stderr.contains(part), "{}", run.stderr);
    }
}

#[tokio::test]
async fn a_verification_that_can_match_nothing_does_not_pass_silently() {
    let proxy = Proxy::blocking("[]").await;
    let expected = json!({ "when": { "path": "/users/*" }, "count": 0 });
    let answer = proxy.api().post("/verify", expected).await.json();
    assert!(
        answer["warnings"][0].as_str().unwrap().ends_with(SPELLING),
        "{answer}"
    );
    proxy.log().wait_for("a verification: ").await;
}
