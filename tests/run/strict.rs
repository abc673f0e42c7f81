//! `--strict`, and the warning of a run that saw no request.

use serde_json::{Value, json};

use super::{NO_REQUEST, run_in, script};
use crate::support::{Finished, Folder, Origin, Process, text};

const CLOSEST: &str = "no stub matches; the closest, stub 1 (rules.yaml:1), differs in path";

async fn strict(flags: &[&str], script: &str) -> Finished {
    let folder = Folder::new();
    let mut run = run_in(&folder, &[&["--strict"], flags].concat());
    Process::spawn(run.args(["sh", "-ec", script]))
        .finish()
        .await
}

/// Sends a request while the proxy is stopped, and lets it go on only once this client has exited.
async fn send_and_exit(request: &str) -> Finished {
    let client = format!(
        r#"exec python3 -c '
import os, signal, socket
proxy, port = os.getppid(), int(os.environ["MOCK_ASAP_URL"].split(":")[2])
reader, writer = os.pipe()
if os.fork() == 0:
    os.close(writer)
    os.read(reader, 1)
    os.kill(proxy, signal.SIGCONT)
    os._exit(0)
os.kill(proxy, signal.SIGSTOP)
for _ in range(50):
    with socket.create_connection(("127.0.0.1", port)) as client:
        client.sendall(b{request:?})'"#
    );
    strict(&[], &client).await
}

#[tokio::test]
async fn a_blocked_request_fails_the_run_in_any_scope_and_across_resets() {
    let requests = r#"
        curl -s http://shop.test/b
        curl -sf -X POST "$MOCK_ASAP_CONTROL_URL/reset"
        id=$(curl -sf -X POST "$MOCK_ASAP_CONTROL_URL/scopes" | cut -d '"' -f 4)
        curl -s -U "$id:" https://shop.test/a
        curl -sf -X DELETE "$MOCK_ASAP_CONTROL_URL/scopes/$id""#;
    let run = strict(&[], requests).await;
    let list = format!(
        "mock-asap blocked 2 requests:\n  1  GET http://shop.test/b\n       {CLOSEST}\n  1  GET https://shop.test/a\n       no stub matches; there are no stubs\n"
    );
    assert_eq!((run.code, run.stderr), (Some(3), list));
}

#[tokio::test]
async fn a_stubbed_request_passes_and_a_failing_command_keeps_its_status() {
    let run = strict(&[], "curl -s http://shop.test/hello").await;
    assert_eq!((run.code, &*run.stderr), (Some(0), ""));
    let run = strict(&[], "curl -s http://shop.test/a; exit 42").await;
    assert_eq!(run.code, Some(42));
    assert!(run.stderr.contains(CLOSEST), "{run:?}");
}

#[tokio::test]
async fn a_request_to_a_host_that_its_scope_propagates_to_passes() {
    let app = Origin::plain(async |_| text("page")).await;
    let resolve = format!("app.test:80:{}", app.authority());
    let requests = r#"
        id=$(curl -sf "$MOCK_ASAP_CONTROL_URL/scopes" -d 'propagate: [app.test]' | cut -d '"' -f 4)
        curl -sf -U "$id:" http://app.test/"#;
    let run = strict(&["--resolve", &resolve], requests).await;
    assert_eq!((run.code, &*run.stderr), (Some(0), ""));
}

#[tokio::test]
async fn a_blocked_tunnel_fails_the_run() {
    let flags = ["--tunnel", "pinned.test"];
    let run = strict(&flags, "curl -s https://pinned.test/ || true").await;
    assert_eq!(run.code, Some(3));
    assert!(
        run.stderr.contains("the tunnel to pinned.test:443"),
        "{run:?}"
    );
}

#[tokio::test]
async fn the_json_list_has_every_request_with_its_closest_stub() {
    let run = strict(
        &["--log-format", "json"],
        "curl -s 'http://shop.test/[10-39]'",
    )
    .await;
    let list: Value = serde_json::from_str(&run.stderr).unwrap();
    let item = |n| json!({ "method": "GET", "url": format!("http://shop.test/{n}"), "count": 1, "error": CLOSEST });
    assert_eq!(list["blocked"], (10..40).map(item).collect::<Value>());
}

#[tokio::test]
async fn requests_count_although_their_client_exits_without_waiting() {
    for request in [
        "GET http://shop.test/a HTTP/1.1\r\nHost: shop.test\r\n\r\n",
        "POST http://shop.test/a HTTP/1.1\r\nHost: shop.test\r\nContent-Length: 9\r\n\r\nhalf",
    ] {
        let run = send_and_exit(request).await;
        assert_eq!(run.code, Some(3), "{run:?}");
        assert!(run.stderr.starts_with("mock-asap blocked 50 "), "{run:?}");
    }
}

#[tokio::test]
async fn a_stubbed_request_passes_although_its_client_exits_without_waiting() {
    let run = send_and_exit("GET http://shop.test/hello HTTP/1.1\r\nHost: shop.test\r\n\r\n").await;
    assert_eq!((run.code, &*run.stderr), (Some(0), ""));
}

#[tokio::test]
async fn strict_warns_if_nothing_can_be_blocked() {
    let run = Folder::new().run(["run", "--strict", "--", "true"]).await;
    assert_eq!(run.code, Some(0));
    assert!(
        run.stderr.contains("--strict; add --unmatched block"),
        "{run:?}"
    );

    let folder = Folder::new();
    let mut command = folder.command();
    command.env("MOCK_ASAP_UNMATCHED", "block");
    let run = script(command.args(["run", "--strict", "--"]), "true").await;
    assert_eq!(run.stderr, NO_REQUEST);
}

#[tokio::test]
async fn a_run_that_saw_only_control_calls_warns() {
    let (folder, call) = (Folder::new(), r#"curl -sf "$MOCK_ASAP_CONTROL_URL/stubs""#);
    let run = script(&mut run_in(&folder, &[]), call).await;
    assert_eq!(run.stderr, NO_REQUEST);

    let run = script(&mut run_in(&folder, &["--log-format", "json"]), call).await;
    let line: Value = serde_json::from_str(&run.stderr).unwrap();
    assert_eq!(line["level"], "warning");
    assert!(line["message"].as_str().unwrap().contains("--isolate"));
}
