use std::time::{Instant, SystemTime};

use mock_asap_rules::Url;

use super::*;
use crate::body::{Body, BodyState};
use crate::log::Outcome;
use crate::side::Side;

fn journal(journal_requests: usize) -> Journal {
    Journal::new(&Limits {
        journal_requests,
        journal_body: 4,
        ..Limits::default()
    })
}

fn add(journal: &Journal, epoch: u64, path: &str) -> Option<u64> {
    let (head, ()) = http::Request::post(path).body(()).unwrap().into_parts();
    let new = NewEntry {
        epoch,
        time: SystemTime::now(),
        head: &head,
        url: &Url::parse(&format!("http://a.test{path}")).unwrap(),
        body_state: BodyState::Open,
        stub: None,
        when: None,
        is_preflight: false,
    };
    journal.add(&new, |_| {})
}

#[test]
fn a_full_journal_drops_its_oldest_entry_and_reuses_none_of_its_content() {
    let journal = journal(1);
    let old = add(&journal, 0, "/old").unwrap();
    journal.append_body(
        old,
        Side::Request,
        b"old",
        BodyState::Complete,
        Instant::now(),
    );
    let response = http::Response::new(Body::whole("old"));
    let timed_response = Some((&response, Default::default()));
    journal.set_outcome(old, Outcome::Failed, Some("old"), timed_response);
    journal.open_socket(old);

    let new = journal.get(add(&journal, 0, "/new").unwrap()).unwrap();
    assert!(journal.get(old).is_none() && journal.has_dropped(old));
    assert_eq!(new.to_string(), "#2 POST http://a.test/new -> pending");
    assert!(new.request.size() == 0 && new.request.is_open());
    assert!(new.error.is_none() && new.response.is_none() && new.socket.is_none());
}

#[test]
fn a_request_from_before_a_reset_is_not_added() {
    let journal = journal(10);
    let before = add(&journal, 0, "/before").unwrap();
    let epoch = journal.clear();
    assert_eq!(add(&journal, 0, "/late"), None);
    assert_eq!(add(&journal, epoch, "/after"), Some(before + 1));
    assert!(!journal.has_dropped(before));
}

#[test]
fn a_long_body_keeps_its_start_and_its_true_size() {
    let journal = journal(10);
    let id = add(&journal, 0, "/").unwrap();
    let earlier = journal.get(id).unwrap();
    journal.append_body(id, Side::Request, b"abc", BodyState::Open, Instant::now());
    journal.append_body(
        id,
        Side::Request,
        b"def",
        BodyState::Complete,
        Instant::now(),
    );

    let request = &journal.get(id).unwrap().request;
    let content = request.content(&request.headers());
    assert_eq!(
        (&content.bytes[..], content.is_whole),
        (&b"abcd"[..], false)
    );
    assert_eq!((request.size(), earlier.request.size()), (6, 0));
}
