//! Starting, stopping, the subcommands, and what bad usage is told.

use http::Method;
use serde_json::Value;

use crate::support::{ClosedPort, Fetch, Folder, Origin, Process, Proxy, Wire, assert_fails, text};

#[tokio::test]
async fn each_port_is_announced_on_standard_output_even_when_quiet() {
    let proxy = Proxy::with_rules("respond: { text: hi }").args(["--port", "0", "--quiet"]);
    let proxy = proxy.block().start().await;
    let stdout = &proxy.process.stdout;
    let first = format!("listening on http://127.0.0.1:{}", proxy.address.port());
    assert_eq!(stdout.wait_for("").await, first);

    let second = stdout.wait_for_nth(1, "listening on").await;
    assert_ne!(second, first);
    let mut wire = Wire::connect(second.rsplit('/').next().unwrap().parse().unwrap()).await;
    let request = "GET http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\n\r\n";
    wire.send(request).await;
    assert_eq!(wire.read_response().await.1, b"hi");
}

#[cfg(unix)]
#[tokio::test]
async fn a_signal_to_stop_is_a_clean_exit() {
    for signal in ["TERM", "INT"] {
        let mut proxy = Proxy::blocking("[]").await;
        proxy.process.signal(signal);
        assert_eq!(proxy.process.finish().await.code, Some(0), "{signal}");
    }
}

#[tokio::test]
async fn a_taken_port_exits_1_and_is_named() {
    let holder = Origin::plain(async |_| text("")).await;
    let port = holder.port().to_string();
    let run = Folder::new().run(["--port", &port]).await;
    assert_fails(&run, 1, &[&holder.authority(), "already in use", "--port"]);
}

#[tokio::test]
async fn bad_rules_exit_2_with_their_place_whether_served_or_checked() {
    let folder = Folder::new();
    folder.write("field.yaml", "stubs:\n  - respond: { staus: 404 }\n");
    folder.write("regex.yaml", "when:\n  path: { regex: 'a(' }\n");
    folder.write("syntax.json", "{\n  \"when\": {}\n  \"respond\": {}\n}");
    for (file, parts) in [
        ("missing.yaml", &["missing.yaml"][..]),
        ("field.yaml", &["field.yaml:2:16", "did you mean `status`?"]),
        ("regex.yaml", &["regex.yaml:2:", "unclosed group"]),
        ("syntax.json", &["syntax.json:", "comma"]),
    ] {
        assert_fails(&folder.run(["--port", "0", file]).await, 2, parts);
        assert_fails(&folder.run(["check", file]).await, 2, parts);
    }
}

#[tokio::test]
async fn a_bad_flag_exits_2_and_is_named() {
    let folder = Folder::new();
    for (flag, value) in [
        ("--unmatchd", "block"),
        ("--unmatched", "drop"),
        ("--port", "70000"),
        ("--host", "not an address"),
        ("--resolve", "shop.test"),
        ("--upstream-ca", "missing.pem"),
        ("--allow-files", "missing"),
        ("--allow-origin", "app.test"),
        ("--allow-client", "everyone"),
        ("--ca-cert", "without-a-key.pem"),
        ("--max-body-size", "huge"),
        ("--token", "two words"),
    ] {
        assert_fails(&folder.run(["--port", "0", flag, value]).await, 2, &[flag]);
    }
}

#[tokio::test]
async fn a_limit_out_of_range_exits_2_whether_served_or_checked() {
    let folder = Folder::new();
    folder.write("good.yaml", "when: { path: /a }");
    for (flag, value) in [("--max-json-depth", "256"), ("--max-body-size", "0")] {
        for first in ["--port=0", "check"] {
            let run = folder.run([first, "good.yaml", flag, value]).await;
            assert_fails(&run, 2, &[flag, "must be from"]);
        }
    }
}

#[tokio::test]
async fn check_counts_stubs_and_warns_of_missing_files_and_stubs_that_never_win() {
    let folder = Folder::new();
    folder.write("good.yaml", "when: { path: /a }");
    let run = folder.run(["check", "good.yaml"]).await;
    assert_eq!((run.code, &*run.stderr), (Some(0), ""));
    assert_eq!(run.stdout, "ok: 1 stub, 0 warnings\n");

    folder.write("wide.yaml", "respond: { file: gone.txt }");
    let run = folder.run(["check", "good.yaml", "wide.yaml"]).await;
    assert_eq!(run.code, Some(0));
    assert_eq!(run.stdout, "ok: 2 stubs, 2 warnings\n");
    for part in ["gone.txt", "good.yaml:1", "can never win", "wide.yaml:1"] {
        assert!(run.stderr.contains(part), "{part} in {}", run.stderr);
    }
}

#[tokio::test]
async fn ca_prints_the_certificate_that_the_proxy_signs_with() {
    let proxy = Proxy::blocking("[]").await;
    let folder = &proxy.folder;
    assert_eq!(folder.run(["ca"]).await.stdout, proxy.ca_pem);
    let path = folder.run(["ca", "--path"]).await.stdout;
    assert_eq!(
        path,
        format!("{}\n", folder.join("ca").join("ca.pem").display())
    );
    let authority = mock_asap_certs::Authority::open_or_create(&folder.join("ca")).unwrap();
    let hash = folder.run(["ca", "--spki"]).await.stdout;
    assert_eq!(hash.trim_end(), authority.spki_hash());
}

#[tokio::test]
async fn a_ca_made_earlier_is_used_by_its_folder_or_by_its_files() {
    let elsewhere = Folder::new();
    let pem = elsewhere.run(["ca"]).await.stdout;
    let path = |name| elsewhere.join(name).display().to_string();
    let (dir, cert, key) = (path("ca"), path("ca/ca.pem"), path("ca/ca.key"));
    for args in [
        &["--ca-dir", &dir][..],
        &["--ca-cert", &cert, "--ca-key", &key],
    ] {
        let proxy = Proxy::with_rules("respond: { text: hi }").args(args);
        let mut proxy = proxy.block().start().await;
        proxy.ca_pem = pem.clone();
        assert_eq!(proxy.get("https://shop.test/").await.text(), "hi");
    }
}

#[tokio::test]
async fn schema_completions_help_and_version_print_to_standard_output() {
    let folder = Folder::new();
    let schema: Value = serde_json::from_str(&folder.run(["schema"]).await.stdout).unwrap();
    assert!(schema["$schema"].as_str().unwrap().contains("json-schema"));
    for (args, part) in [
        (&["completions", "bash"][..], "--unmatched"),
        (&["completions", "zsh"], "#compdef mock-asap"),
        (&["completions", "fish"], "-l unmatched"),
        (&["--help"], "MOCK_ASAP_UNMATCHED"),
        (&["--version"], env!("CARGO_PKG_VERSION")),
    ] {
        let run = folder.run(args).await;
        assert_eq!(run.code, Some(0));
        assert!(run.stdout.contains(part), "{part} in {run:?}");
    }
}

#[tokio::test]
async fn health_succeeds_only_where_a_proxy_serves() {
    let proxy = Proxy::setup().args(["--token", "t"]).block().start().await;
    let health = async |port: u16| {
        let port = port.to_string();
        proxy.folder.run(["health", "--port", &port]).await
    };
    assert_eq!(health(proxy.address.port()).await.code, Some(0));
    let closed = ClosedPort::new();
    assert_fails(&health(closed.port()).await, 1, &["no proxy answers"]);
    let other = Origin::plain(async |_| text("a site that answers every path")).await;
    assert_fails(&health(other.port()).await, 1, &["not mock-asap"]);
}

#[tokio::test]
async fn variables_stand_for_flags_and_flags_win() {
    let origin = Origin::plain(async |_| text("real")).await;
    let authority = origin.authority();
    let setup = || {
        let routes = format!("a.test:80:{authority},b.test:80:{authority}");
        Proxy::setup()
            .env("MOCK_ASAP_UNMATCHED", "block")
            .env("MOCK_ASAP_RESOLVE", routes)
            .env("MOCK_ASAP_TOKEN", "sesame")
    };
    let proxy = setup().start().await;
    assert_eq!(proxy.get(&format!("http://{authority}/")).await.status, 501);
    let list = proxy.control(Method::GET, "/stubs");
    assert_eq!(list.fetch().await.status, 401);

    let proxy = setup().args(["--unmatched", "forward"]).start().await;
    assert_eq!(proxy.get("http://b.test/").await.text(), "real");
}

#[tokio::test]
async fn health_takes_its_port_from_the_environment() {
    let proxy = Proxy::blocking("[]").await;
    let mut command = proxy.folder.command();
    command.env("MOCK_ASAP_PORT", proxy.address.port().to_string());
    let run = Process::spawn(command.arg("health")).finish().await;
    assert_eq!((run.code, &*run.stdout), (Some(0), "ok\n"));
}

#[tokio::test]
async fn the_proxy_variables_of_the_environment_are_ignored() {
    let origin = Origin::plain(async |_| text("real")).await;
    let other = Origin::plain(async |_| text("another proxy")).await;
    let mut setup = Proxy::setup().route("shop.test:80", origin.port());
    for name in ["http_proxy", "HTTP_PROXY", "ALL_PROXY"] {
        setup = setup.env(name, format!("http://{}", other.authority()));
    }
    let proxy = setup.start().await;
    assert_eq!(proxy.get("http://shop.test/").await.text(), "real");
}
