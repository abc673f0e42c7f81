use proptest::collection::vec;
use proptest::prelude::*;

use super::arbitrary::{requests, seeded, whens};
use super::when;
use crate::Verdict;

#[test]
fn a_wider_when_covers_a_narrower_one_and_not_the_reverse() {
    for (wide, narrow) in [
        ("", "path: /a"),
        ("path: /a", "path: /a, method: GET"),
        ("url: /users", "path: '/api/users/{id}'"),
        ("url: /1", "url: /1.json"),
        ("path: '/u/{id}'", "path: /u/me"),
        ("path: '/{a}/{b}'", "path: '/u/{id}'"),
        ("path: {regex: '^/u'}", "path: /u/me"),
        ("host: '*.a.test'", "host: API.a.test"),
        ("headers: {x: {absent: false}}", "headers: {X: 1}"),
        ("json: {a: 1}", "json: {a: 1.0, b: 2}"),
        (
            "json: {a: 1}",
            "json: {a: 1}, json_match: {extra_keys: false}",
        ),
        (
            "json: [1, 2], json_match: {any_order: true}",
            "json: [2, 1]",
        ),
        ("jsonpath: {$.a: {absent: false}}", "jsonpath: {$.a: 1}"),
        ("xpath: {//a: {prefix: b}}", "xpath: {'// a': bc}"),
        ("xml: <a/>", "xml: <a> </a>, port: 1"),
        (
            "graphql: {operation: A}",
            "graphql: {operation: A, variables: {a: 1}}",
        ),
        (
            "any: [{port: 1}, {port: 2}, {port: 3}]",
            "any: [{port: 2}, {port: 1}]",
        ),
        ("method: [GET, HEAD, PUT]", "method: [head, GET]"),
        (
            "any: [{method: GET}, {method: PUT}, {port: 1}]",
            "method: [PUT, GET]",
        ),
        ("query: {a: 2}", "query: {a: [1, 2]}"),
        ("form: {a: [1, {prefix: 2}]}", "form: {a: [1, 23]}"),
        (
            "form: {a: {filename: {suffix: .png}}}",
            "form: {a: {filename: a.png, json: 1}}",
        ),
        (
            "form: {a: {absent: false}}",
            "form: {a: {content_type: a/b}}",
        ),
        ("not: {path: /a}", "not: {path: {prefix: /a}}"),
    ] {
        assert!(when(wide).covers(&when(narrow)), "{wide} over {narrow}");
        assert!(!when(narrow).covers(&when(wide)), "{narrow} over {wide}");
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn whatever_matches_a_covered_when_matches_its_cover(
        texts in vec(whens(), 60),
        sent in requests(),
    ) {
        let whens: Vec<_> = texts.iter().map(|text| (text, when(text))).collect();
        for (wide_text, wide) in &whens {
            for (narrow_text, narrow) in whens.iter().filter(|(_, narrow)| wide.covers(narrow)) {
                for request in sent.iter().map(|sent| sent.view()) {
                    let escapes = narrow.test(&request) == Verdict::Yes
                        && wide.test(&request) == Verdict::No;
                    prop_assert!(!escapes, "{} over {}: {:?}", wide_text, narrow_text, request);
                }
            }
        }
    }
}
