use std::io::{Read, Write};
use std::net::{SocketAddr, TcpListener, TcpStream};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::process::Command;
use std::sync::{Arc, OnceLock};
use std::time::Duration;

use futures_util::FutureExt;
use futures_util::future::join_all;
use mock_asap::{ErrorKind, MockProxy, blocking, respond, when};

use super::{assert_says, get, start};
use crate::support::{DEADLINE, in_own_process, within};

#[tokio::test]
async fn a_hundred_proxies_run_side_by_side() {
    // With their clients and the other tests, they come near the usual 1,024 open files.
    rlimit::increase_nofile_limit(8192).unwrap();
    let proxies = join_all((0..100).map(|_| start())).await;
    for proxy in &proxies {
        proxy
            .stub(when::path("/"), respond::text(proxy.url()))
            .unwrap();
    }
    join_all(proxies.iter().map(async |proxy| {
        assert_eq!(get(proxy, "https://a.test/").await.1, proxy.url());
        proxy.verify(when::any_request()).once().assert().await;
    }))
    .await;
}

#[test]
fn the_blocking_proxy_needs_no_runtime() {
    let proxy = blocking::MockProxy::builder()
        .block_unmatched()
        .start_blocking()
        .unwrap();
    let stub = proxy
        .stub(
            when::get("/"),
            respond::with_async(async |_| {
                tokio::time::sleep(Duration::from_millis(1)).await;
                respond::text("pong")
            }),
        )
        .unwrap();
    let address = proxy.addresses()[0];
    let caller = std::thread::spawn(move || blocking_get(address));
    assert_eq!(stub.wait(DEADLINE).unwrap().host(), "a.test");
    assert!(caller.join().unwrap().ends_with("pong"));
    proxy.verify(when::get("/")).once().assert();
    proxy
        .scope()
        .unwrap()
        .verify(when::get("/"))
        .check()
        .unwrap_err();
}

#[tokio::test]
async fn the_blocking_proxy_works_in_a_task_that_has_spent_its_budget() {
    while tokio::task::coop::consume_budget().now_or_never().is_some() {}
    let proxy = blocking::MockProxy::start().unwrap();
    let stub = proxy
        .stub(when::any_request(), respond::text("pong"))
        .unwrap();
    assert!(blocking_get(proxy.addresses()[0]).ends_with("pong"));
    stub.verify().once().assert();
    drop(proxy.scope().unwrap());
}

#[tokio::test]
async fn it_serves_while_the_tests_only_thread_is_blocked() {
    let proxy = start().await;
    let stub = proxy
        .stub(when::any_request(), respond::text("pong"))
        .unwrap();
    assert!(blocking_get(proxy.addresses()[0]).ends_with("pong"));
    stub.verify().once().assert().await;
}

#[test]
fn the_async_proxy_needs_no_timer_or_reactor_of_its_caller() {
    let bare = tokio::runtime::Builder::new_current_thread()
        .build()
        .unwrap();
    bare.block_on(async {
        let proxy = start().await;
        let scope = proxy.scope().unwrap();
        scope
            .verify(when::any_request())
            .within(Duration::from_millis(1))
            .await
            .unwrap_err();
    });
}

#[tokio::test]
async fn dropping_frees_the_ports_and_the_closures_whatever_lives_on() {
    let name = "library::life_cycle::dropping_frees_the_ports_and_the_closures_whatever_lives_on";
    in_own_process(name, drop_while_much_lives_on()).await;
}

async fn drop_while_much_lives_on() {
    // An address of its own, where no other test can take a port that has been freed.
    let own = MockProxy::builder().host([127, 0, 0, 77]).block_unmatched();
    let proxy = own.start().await.unwrap();
    let (scope, dropped, mocks) = (
        proxy.scope().unwrap(),
        proxy.scope().unwrap(),
        proxy.clone(),
    );
    let rebind = |url: &str| TcpListener::bind(url.trim_start_matches("http://")).unwrap();
    let url = dropped.url().to_owned();
    drop(dropped);
    rebind(&url);

    let cycle = Arc::new(OnceLock::new());
    let (watch, captured) = (Arc::downgrade(&cycle), cycle.clone());
    let holds_itself = when::matching(move |_| captured.get().is_some());
    let stub = proxy.stub(holds_itself, respond::status(204)).unwrap();
    cycle.set((stub.clone(), mocks.clone())).unwrap();
    drop(cycle);
    assert_eq!(get(&proxy, "http://a.test/").await.0, 204);
    let mut waiting = stub.verify().times(2).within(DEADLINE * 2).into_future();
    assert!((&mut waiting).now_or_never().is_none());

    drop(proxy);
    rebind(mocks.url());
    rebind(scope.url());
    assert!(watch.upgrade().is_none());
    for error in [
        within("the verification", waiting).await.unwrap_err(),
        stub.wait(DEADLINE).await.unwrap_err(),
        mocks.explain("http://a.test/").unwrap_err(),
        scope
            .stub(when::any_request(), respond::status(200))
            .unwrap_err(),
    ] {
        assert_eq!(error.kind(), ErrorKind::Stopped, "{error}");
    }
    let panic = catch_unwind(AssertUnwindSafe(|| stub.requests())).unwrap_err();
    assert_says(panic.downcast::<String>().unwrap(), &["has stopped"]);
    assert_eq!((stub.hits(), stub.remove()), (1, false));
}

#[test]
fn without_default_features_the_command_lines_dependencies_are_left_out() {
    let crates = |features: &[&str]| {
        let mut tree = Command::new(env!("CARGO"));
        tree.args("tree --offline --package mock-asap --edges normal --prefix none".split(' '));
        let output = tree
            .args(features)
            .current_dir(env!("CARGO_MANIFEST_DIR"))
            .output()
            .unwrap();
        assert!(output.status.success(), "{output:?}");
        String::from_utf8(output.stdout).unwrap()
    };
    let (with, without) = (crates(&[]), crates(&["--no-default-features"]));
    for name in [
        "clap",
        "clap_complete",
        "dirs",
        "rlimit",
        "signal-hook-registry",
    ] {
        let line = format!("\n{name} v");
        assert!(with.contains(&line) && !without.contains(&line), "{name}");
    }
}

/// Users rely on this, and a change in an inner crate could take it away unnoticed.
const _: () = {
    const fn is_shareable<T: Send + Sync + 'static>() {}
    is_shareable::<(MockProxy, blocking::MockProxy, mock_asap::Builder)>();
    is_shareable::<(mock_asap::Mocks, mock_asap::Scope, mock_asap::StubHandle)>();
    is_shareable::<(mock_asap::Stub, mock_asap::Verify, mock_asap::Requests)>();
    is_shareable::<(mock_asap::Explanation, mock_asap::Error)>();
};

fn blocking_get(address: SocketAddr) -> String {
    let (mut socket, mut reply) = (TcpStream::connect(address).unwrap(), String::new());
    socket.set_read_timeout(Some(DEADLINE)).unwrap();
    socket
        .write_all(b"GET / HTTP/1.1\r\nHost: a.test\r\nConnection: close\r\n\r\n")
        .unwrap();
    socket.read_to_string(&mut reply).unwrap();
    reply
}
