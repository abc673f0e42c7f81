//! The `MOCK_ASAP_*` variables, and `--export-ca`: what a compose file configures the proxy with.

use http::Method;

use crate::support::{Fetch, Folder, Process, Proxy, assert_fails};

/// Each flag of the serving command, with its entry in `--help`.
async fn flags() -> Vec<(String, String)> {
    let help = Folder::new().run(["--help"]).await.stdout;
    let mut entries: Vec<(String, String)> = Vec::new();
    for line in help.lines() {
        // A flag starts in this column, after the place for its short form.
        if let Some(rest) = line.get(5..).and_then(|rest| rest.strip_prefix(" --")) {
            entries.push((rest.split(' ').next().unwrap().into(), String::new()));
        }
        if let Some((_, entry)) = entries.last_mut() {
            entry.push_str(line);
        }
    }
    entries.retain(|(flag, _)| flag != "help" && flag != "version");
    assert!(entries.len() > 30, "{help}");
    entries
}

fn variable(flag: &str) -> String {
    format!("MOCK_ASAP_{}", flag.to_uppercase().replace('-', "_"))
}

#[tokio::test]
async fn every_flag_has_a_variable_of_its_name() {
    for (flag, entry) in flags().await {
        let mut words = entry.split([' ', '=', ']']);
        assert!(words.any(|word| word == variable(&flag)), "{entry}");
    }
}

#[tokio::test]
async fn variables_that_are_set_but_empty_count_as_unset() {
    let folder = Folder::new();
    folder.write("rules.yaml", "[]");
    let flags = flags().await;
    let spawn = |args: &[&str]| {
        let mut command = folder.command();
        command.envs(flags.iter().map(|(flag, _)| (variable(flag), "")));
        Process::spawn(command.env("MOCK_ASAP_RULES", "").args(args))
    };

    let proxy = spawn(&["--port", "0", "--ca-dir", "ca"]);
    let announced = proxy.stdout.wait_for("listening on http://127.0.0.1").await;
    let port = announced.rsplit(':').next().unwrap();
    let commands: [&[&str]; _] = [
        &["health", "--port", port],
        &["check", "rules.yaml"],
        &["ca", "--ca-dir", "ca"],
        &["run", "--ca-dir", "ca", "--", "cargo", "--version"],
    ];
    for args in commands {
        let run = spawn(args).finish().await;
        assert_eq!(run.code, Some(0), "{args:?}: {run:?}");
    }
}

#[tokio::test]
async fn rule_paths_come_from_a_variable_unless_any_are_given() {
    let setup = || {
        Proxy::setup()
            .file("a.yaml", "{ when: { path: /a }, respond: { text: a } }")
            .file(
                "more/b.yaml",
                "{ when: { path: /b }, respond: { text: b } }",
            )
            .file("c,d.yaml", "{ when: { path: /c }, respond: { text: c } }")
            .env("MOCK_ASAP_RULES", "a.yaml, more,")
            .block()
    };
    let proxy = setup().start().await;
    assert_eq!(proxy.get("http://shop.test/a").await.text(), "a");
    assert_eq!(proxy.get("http://shop.test/b").await.text(), "b");

    let proxy = setup().args(["c,d.yaml"]).start().await;
    assert_eq!(proxy.get("http://shop.test/a").await.status, 501);
    assert_eq!(proxy.get("http://shop.test/c").await.text(), "c");
}

#[tokio::test]
async fn export_ca_replaces_its_file_with_the_certificate() {
    let proxy = Proxy::setup().file("copy.pem", "stale").block();
    let proxy = proxy.args(["--export-ca", "copy.pem"]).start().await;
    let served = proxy.control(Method::GET, "/ca.pem").fetch().await;
    assert_eq!(proxy.folder.read("copy.pem"), served.text());
    #[cfg(unix)]
    {
        use std::os::unix::fs::MetadataExt;
        let mode = proxy.folder.join("copy.pem").metadata().unwrap().mode();
        assert_eq!(mode & 0o777, 0o644);
    }
}

#[tokio::test]
async fn export_ca_names_what_is_in_its_way_and_spares_a_key() {
    let folder = Folder::new();
    for (file, cause) in [
        ("ca/ca.key", "it holds a private key"),
        ("ca", "it is not a regular file"),
        ("missing/ca.pem", "cannot export the CA to missing/ca.pem"),
    ] {
        let run = folder.run(["--port", "0", "--export-ca", file]).await;
        assert_fails(&run, 2, &[cause]);
    }
    assert!(folder.read("ca/ca.key").contains("PRIVATE KEY"));
}
