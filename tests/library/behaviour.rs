use std::time::Duration;

use mock_asap::respond::Fault;
use mock_asap::{ErrorKind, MockProxy, Stub, backdoor, edit, event, json, message, respond, when};

use super::{assert_says, client, echo, get, start};
use crate::support::{DEADLINE, Fetch};

#[tokio::test]
async fn each_step_of_a_sequence_keeps_its_own_closures() {
    let (proxy, (_origin, real)) = (start().await, echo().await);
    let mark = |key: &'static str| edit::with(move |json| json[key] = 1.into());
    let door = backdoor::query("code")
        .fast(Duration::ZERO)
        .resolved(respond::with(|_| respond::text("door")))
        .rejected(respond::with(|_| respond::text("wrong")));
    let steps = respond::sequence([
        respond::with(|_| respond::text("one")),
        respond::forward_to(real)
            .transform_response(mark("b"))
            .transform_request(mark("a")),
        respond::backdoor(door),
        respond::with(|_| respond::text("last")),
    ]);
    proxy
        .stub(when::any_request(), steps.header("x-all", "1"))
        .unwrap();
    for expected in ["one", r#"{"a":1,"b":1}"#, "door", "last", "last"] {
        let request = client(&proxy).post("http://a.test/?code=backdoor-fast");
        let reply = request.json_body(&json!({})).fetch().await;
        assert_eq!((reply.text(), reply.header("x-all")), (expected, Some("1")));
    }
}

#[tokio::test]
async fn state_is_set_by_stubs_and_tests_and_belongs_to_one_scope() {
    let proxy = start().await;
    let user = respond::text("{{ state.user }}").template();
    proxy
        .stub(when::get("/me").state("user", when::present()), user)
        .unwrap();
    let login = Stub::new(when::get("/login"), respond::status(204));
    proxy.add(login.set_state("user", "ada")).unwrap();
    let scope = proxy.scope().unwrap();

    get(&scope, "http://a.test/login").await;
    assert_eq!(get(&scope, "http://a.test/me").await.1, "ada");
    assert_eq!(proxy.state().unwrap(), json!({}));

    scope.set_state("cart", [1, 2]).unwrap();
    assert_eq!(
        scope.state().unwrap(),
        json!({"cart": [1, 2], "user": "ada"})
    );
    scope.set_state("user", ()).unwrap();
    assert_eq!(get(&scope, "http://a.test/me").await.0, 501);

    let unfit = std::collections::BTreeMap::from([((1, 2), 3)]);
    assert_says(
        scope.set_state("cart", unfit).unwrap_err(),
        &["cart", "JSON"],
    );
    assert_eq!(scope.state().unwrap(), json!({"cart": [1, 2]}));
    let ended = (*scope).clone();
    drop(scope);
    assert_eq!(ended.state().unwrap_err().kind(), ErrorKind::Stopped);
}

#[tokio::test]
async fn a_delayed_request_is_pending_and_a_fault_breaks_the_response() {
    let proxy = start().await;
    let hour = Duration::from_secs(3600);
    let slow = proxy
        .stub(when::get("/slow"), respond::text("a").delay(hour..2 * hour))
        .unwrap();
    tokio::spawn(client(&proxy).get("http://a.test/slow").send());
    assert!(slow.wait(DEADLINE).await.unwrap().is_pending());

    proxy
        .stub(
            when::get("/cut"),
            respond::text("abcd").fault(Fault::Truncate),
        )
        .unwrap();
    let cut = client(&proxy)
        .get("http://a.test/cut")
        .send()
        .await
        .unwrap();
    assert!(cut.bytes().await.is_err());
    assert!(!proxy.requests()[1].is_pending());
}

#[tokio::test]
async fn nonsense_is_refused_with_its_line_and_cause() {
    let proxy = start().await;
    let (ok, second) = (|| respond::text("a"), Duration::from_secs(1));
    let once = respond::stream(futures_util::stream::iter(["a"]));
    let assessed = |name| backdoor::header(name).assess(|_| backdoor::Verdict::RealServer);
    for (respond, cause) in [
        (respond::sequence([]), "at least one"),
        (
            respond::sequence([respond::sequence([ok()])]),
            "sequence cannot be inside",
        ),
        (respond::sequence([once]), "only once"),
        (ok().delay(second..Duration::ZERO), "above the maximum"),
        (ok().throttle(0), "zero"),
        (ok().concurrency(0), "concurrency"),
        (respond::text("{{ nope }}").template(), "nope"),
        (ok().send("a"), "only to `sse` and `websocket`"),
        (ok().keep_open(), "only beside `sse`"),
        (respond::sse().echo(), "two sources"),
        (
            respond::sse().send(event::close()).send("a"),
            "after a `close`",
        ),
        (
            respond::websocket().send(message::close(1006, "")),
            "3000 to 4999",
        ),
        (respond::backdoor(assessed("a b")), "header's name"),
        (
            respond::backdoor(assessed("a").resolved(ok().status(9))),
            "resolved.status",
        ),
        (respond::backdoor(assessed("a").separator("_")), "separator"),
        (
            respond::backdoor(assessed("a").rejected(respond::callback("a"))),
            "cannot answer with a closure",
        ),
    ] {
        let error = proxy.stub(when::any_request(), respond).unwrap_err();
        assert_eq!(error.kind(), ErrorKind::Rules);
        assert_says(error, &[file!(), cause]);
    }
    let late = respond::with(move |_| respond::sequence([ok()]));
    proxy.stub(when::any_request(), late).unwrap();
    assert_says(
        get(&proxy, "http://a.test/").await.1,
        &["answered with a sequence"],
    );
}

#[tokio::test]
async fn a_list_of_requests_says_how_many_were_dropped() {
    let builder = MockProxy::builder()
        .block_unmatched()
        .max_journal_requests(2);
    let proxy = builder.start().await.unwrap();
    let stub = proxy
        .stub(when::any_request(), respond::status(204))
        .unwrap();
    for _ in 0..5 {
        get(&proxy, "http://a.test/").await;
    }
    for requests in [proxy.requests(), stub.requests()] {
        assert_eq!(requests.dropped(), 3);
        assert_eq!(
            Vec::from_iter(requests.iter().map(|request| request.id())),
            [4, 5]
        );
    }
}

#[test]
fn a_builder_shows_no_secret() {
    let builder = MockProxy::builder()
        .port(7)
        .token("s3cret")
        .upstream_proxy("http://a:s3cret@localhost:1");
    let shown = format!("{builder:?}");
    assert!(
        shown.contains("[7]") && !shown.contains("s3cret"),
        "{shown}"
    );
}
