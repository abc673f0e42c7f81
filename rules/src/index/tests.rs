use std::cmp::Reverse;
use std::sync::Arc;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample;

use super::{Index, Indexed};
use crate::when::tests::arbitrary::{requests, seeded, whens};
use crate::when::tests::{get, when};
use crate::{Verdict, When};

struct Stub(When, (i64, u64));

impl Indexed for Stub {
    fn when(&self) -> &When {
        &self.0
    }

    fn rank(&self) -> (i64, u64) {
        self.1
    }
}

/// Stubs with their number in place of `#`.
fn numbered(shape: &str, count: u64) -> Vec<Arc<Stub>> {
    let stub = |n: u64| Arc::new(Stub(when(&shape.replace('#', &n.to_string())), (0, n)));
    (0..count).map(stub).collect()
}

fn ranks<'a>(stubs: impl Iterator<Item = &'a Arc<Stub>>) -> Vec<(i64, u64)> {
    stubs.map(|stub| stub.rank()).collect()
}

#[test]
fn each_stub_is_indexed_by_what_sets_it_apart() {
    let long = "x".repeat(100);
    let sent = get(&format!("https://t77.a.test/api/77/items/{long}?id=77&v=1"))
        .header("x-key", "77")
        .header("cookie", "user=77");
    for shape in [
        "url: /api/#/",
        "target: 'id=#&'",
        "host: t#.a.test, url: /api/",
        "host: '*.a.test', path: {prefix: /api/#/}",
        "host: t77.a.test, path: '/api/#/items/{id}'",
        "path: '/{api}/#/{items}/{id}'",
        &format!("url: /#/items/{long}"),
        "url: {glob: 'https://*.a.test/*/#/**'}",
        r"path: {regex: '^/[a-z]+/#/(items|users)/'}",
        "path: {regex: '/API/#/', ignore_case: true}",
        "url: /api/, query: {v: 1, id: '#'}",
        "url: /api/, query: {id: ['#']}",
        "url: /api/, headers: {x-key: '#'}",
        "url: /api/, cookies: {user: '#'}",
        "any: [{host: t77.a.test, url: /api/#/}, {host: t77.a.test, url: /old/#/}]",
    ] {
        let index = Index::default().with(numbered(shape, 200));
        assert_eq!(ranks(index.candidates(&sent.view())), [(0, 77)], "{shape}");
        assert_eq!(
            when(&shape.replace('#', "77")).test(&sent.view()),
            Verdict::Yes,
            "{shape}"
        );
    }
}

#[test]
fn stubs_added_one_by_one_lie_in_few_segments() {
    let mut index = Index::default();
    for stub in numbered("path: /#", 1000) {
        index = index.with(vec![stub]);
        assert!(index.segments.len() <= 4, "{index:?}");
    }
    let largest = Arc::clone(&index.segments[0]);
    assert!(Arc::ptr_eq(
        &largest,
        &index.with(numbered("url: x", 1)).segments[0]
    ));
    assert!(index.candidates(&get("/500").view()).count() <= 9);
}

#[test]
fn a_removed_stub_is_dropped_at_once_and_older_indexes_are_unchanged() {
    let stubs = numbered("path: /#", 600);
    let before = Index::default().with(stubs.clone());
    let mut index = before.without(&stubs[300]);
    assert_eq!((before.len(), index.len()), (600, 599));
    assert_eq!(ranks(before.candidates(&get("/300").view())), [(0, 300)]);
    drop(before);
    for stub in &stubs {
        index = index.without(stub);
        assert_eq!(Arc::strong_count(stub), 1);
    }
    assert!(index.is_empty());
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn the_index_agrees_with_a_plain_scan(
        steps in vec((vec((whens(), -1..2_i64), 0..14), vec(any::<sample::Index>(), 0..6)), 1..12),
        sent in requests(),
    ) {
        let (mut index, mut plain, mut order) = (Index::default(), Vec::new(), 0..);
        for (added, removed) in steps {
            let added: Vec<_> = (added.iter().zip(&mut order))
                .map(|((text, priority), order)| Arc::new(Stub(when(text), (*priority, order))))
                .collect();
            plain.extend(added.iter().cloned());
            index = index.with(added);
            for choice in removed.iter().take(plain.len()) {
                index = index.without(&plain.remove(choice.index(plain.len())));
            }

            plain.sort_by_key(|stub| Reverse(stub.rank()));
            prop_assert_eq!(ranks(index.iter()), ranks(plain.iter()));
            prop_assert_eq!(index.len(), plain.len());
            for request in sent.iter().map(|sent| sent.view()) {
                let could_match = |stub: &&Arc<Stub>| stub.when().test(&request) != Verdict::No;
                prop_assert_eq!(
                    ranks(index.candidates(&request).filter(could_match)),
                    ranks(plain.iter().filter(could_match))
                );
            }
        }
    }
}
