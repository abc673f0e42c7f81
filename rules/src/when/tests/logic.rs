use proptest::prelude::*;

use super::arbitrary::{requests, seeded, whens};
use super::{get, when};
use crate::Verdict;

#[test]
fn any_all_and_not_have_three_values() {
    get("/a")
        .matches(&[
            "any: [{body: x}, {path: /a}]",
            "not: {body: x, path: /b}",
            "all: []",
            "any: [{}]",
        ])
        .misses(&[
            "all: [{body: x}, {path: /b}]",
            "not: {any: [{body: x}, {path: /a}]}",
        ])
        .is_unknown_for(&[
            "any: [{body: x}, {path: /b}]",
            "not: {body: x}",
            "all: [{body: x}, {path: /a}]",
        ]);
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn an_explanation_agrees_with_the_test(text in whens(), sent in requests()) {
        let when = when(&text);
        for request in sent.iter().map(|sent| sent.view()) {
            let checks = when.explain(&request);
            let explained = Verdict::all(checks.iter().map(|check| check.verdict));
            prop_assert_eq!(explained, when.test(&request), "{:?}", checks);
        }
    }

    #[test]
    fn reading_the_body_never_overturns_a_verdict(text in whens(), sent in requests()) {
        let when = when(&text);
        for sent in sent {
            let early = when.test(&sent.clone().unread().view());
            prop_assert!(early == Verdict::Unknown || early == when.test(&sent.view()));
        }
    }
}
