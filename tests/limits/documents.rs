//! Rule documents, in files and over the control API.

use super::*;

fn deep_rule(depth: usize) -> String {
    format!(r#"{{"respond": {{"json": {}}}}}"#, nested(depth - 2))
}

/// A few lines that stand for ten to the power of `levels` values.
fn aliases(levels: usize) -> String {
    let level = |n| format!("    - &a{n} [{}]\n", format!("*a{},", n - 1).repeat(10));
    let levels: String = (1..=levels).map(level).collect();
    format!("respond:\n  json:\n    - &a0 x\n{levels}")
}

#[tokio::test]
async fn a_document_past_a_limit_is_refused_from_a_file_and_over_http() {
    let large = format!("respond: {{ text: {} }}", "a".repeat(2000));
    let cases: [(&str, String, &[&str], &str); 7] = [
        ("json", deep_rule(129), &[], "128 levels"),
        ("json", deep_rule(100_000), &[], "128 levels"),
        ("yaml", deep_rule(100_000), &[], "128 levels"),
        ("yaml", deep_rule(9), &["--max-json-depth", "8"], "8 levels"),
        ("yaml", aliases(30), &[], "64 MiB"),
        (
            "yaml",
            aliases(3),
            &["--max-body-size", "1000"],
            "1000 bytes",
        ),
        ("yaml", large, &["--max-body-size", "1000"], "1000 bytes"),
    ];
    for (format, document, args, limit) in cases {
        let proxy = Proxy::setup().block().args(args).start().await;
        let name = format!("rules.{format}");
        proxy.folder.write(&name, &document);
        let run = proxy.folder.run(["check", &name].iter().chain(args)).await;
        assert!(
            run.code == Some(2) && run.stderr.contains(limit),
            "{limit}: {run:?}"
        );

        let request = proxy.control(Method::POST, "/stubs").body(document);
        let reply = request
            .header("content-type", format!("application/{format}"))
            .fetch()
            .await;
        assert!(
            matches!(reply.status, 400 | 413) && reply.text().contains(limit),
            "{limit}: {reply:?}"
        );
        assert_unharmed(&proxy).await;
    }
}

#[tokio::test]
async fn a_document_within_the_limits_is_read() {
    let folder = Folder::new();
    for (document, depth) in [
        (deep_rule(128), "128"),
        (deep_rule(200), "200"),
        (aliases(3), "128"),
    ] {
        folder.write("rules.yaml", document);
        let run = folder
            .run(["check", "rules.yaml", "--max-json-depth", depth])
            .await;
        assert_eq!(run.code, Some(0), "{run:?}");
    }
}
