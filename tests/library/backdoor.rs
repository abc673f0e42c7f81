use std::time::Duration;

use mock_asap::backdoor::{self, Backdoor, Verdict};
use mock_asap::{json, respond, when};

use super::{assert_says, client, echo, get, start};
use crate::support::{DEADLINE, Fetch};

const NEVER: Duration = Duration::from_secs(3600);

fn with_answers(door: Backdoor) -> Backdoor {
    door.resolved(respond::text("good"))
        .rejected(respond::text("bad"))
}

fn judge(input: &str) -> Verdict {
    match input {
        "yes" => Verdict::ResolvedFast,
        "no" => Verdict::RejectedFast,
        "yes, slowly" => Verdict::ResolvedSlow,
        "no, slowly" => Verdict::RejectedSlow,
        "boom" => panic!("no verdict"),
        _ => Verdict::RealServer,
    }
}

#[tokio::test]
async fn codes_or_an_assessor_choose_the_answer_or_the_real_server() {
    let (proxy, (_origin, real)) = (start().await, echo().await);
    let door = |fast, slow| {
        with_answers(backdoor::json("user.name"))
            .fast(fast)
            .slow(slow)
    };
    let (fast, slow) = (door(Duration::ZERO, NEVER), door(NEVER, Duration::ZERO));
    for (door, good, bad) in [
        (
            fast.clone().separator("_"),
            "backdoor_fast",
            "backdoor_error_fast",
        ),
        (fast.assess(judge), "yes", "no"),
        (
            slow.assess_async(async |input| judge(&input)),
            "yes, slowly",
            "no, slowly",
        ),
    ] {
        proxy
            .stub(when::any_request(), respond::backdoor(door))
            .unwrap();
        let post = async |body| {
            let reply = client(&proxy).post(&real).json_body(&body).fetch().await;
            (reply.status, reply.text().to_owned())
        };
        let user = |name| json!({"user": {"name": name}});
        assert_eq!(post(user(good)).await, (200, "good".into()));
        assert_eq!(post(user(bad)).await, (500, "bad".into()));
        for ordinary in [user("Ada"), json!({})] {
            assert_eq!(post(ordinary.clone()).await, (200, ordinary.to_string()));
        }
    }
}

#[tokio::test]
async fn an_assessor_reads_a_form_a_query_or_a_header() {
    let proxy = start().await;
    let inputs = [
        (backdoor::form("a"), 200),
        (backdoor::query("a"), 422),
        (backdoor::header("a"), 200),
    ];
    for (door, status) in inputs {
        let door = door
            .rejected(respond::status(422))
            .fast(Duration::ZERO)
            .assess(judge);
        proxy
            .stub(when::any_request(), respond::backdoor(door))
            .unwrap();
        let request = client(&proxy).post(format!("{}/?a=no", proxy.url()));
        let request = request.header("content-type", "application/x-www-form-urlencoded");
        assert_eq!(
            request
                .header("a", "yes")
                .body("a=yes")
                .fetch()
                .await
                .status,
            status
        );
    }
}

#[tokio::test]
async fn an_assessor_that_panics_fails_the_next_verification() {
    let proxy = start().await;
    let door = respond::backdoor(backdoor::query("a").assess(judge));
    let stub = proxy.stub(when::any_request(), door).unwrap();
    assert_eq!(
        get(&proxy, &format!("{}/?a=boom", proxy.url())).await.0,
        500
    );
    assert_says(
        stub.verify().within(DEADLINE).await.unwrap_err(),
        &["closure", "no verdict"],
    );
}
