use proptest::collection::vec;
use proptest::prelude::*;
use serde_json::{Value, json};

use super::arbitrary::seeded;
use super::errors::assert_rejected;
use super::post;
use crate::Verdict;

fn any_order(json: impl std::fmt::Display) -> String {
    format!("json: {json}, json_match: {{any_order: true}}")
}

#[test]
fn any_order_pairs_items_one_to_one_at_any_depth() {
    post("a/b", r#"{"a":[1.0,"1",[3,2],1]}"#)
        .matches(&[&any_order("{a: [[2, 3], 1, 1, '1']}")])
        .misses(&[
            &any_order("{a: [[2, 3], 1, '1', '1']}"),
            &any_order("{a: [1]}"),
        ]);
    // Taking the first item that fits would leave nothing for the second.
    post("a/b", r#"[{"a":1,"b":2},{"a":1}]"#).matches(&[&any_order("[{a: 1}, {b: 2}]")]);
}

#[test]
fn extra_keys_can_be_refused_at_any_depth() {
    let exact = |json| format!("json: {json}, json_match: {{extra_keys: false}}");
    post("a/b", r#"{"a":[{"b":1,"c":2}]}"#)
        .matches(&[&exact("{a: [{c: 2, b: 1}]}")])
        .explains(
            &exact("{a: [{b: 1}]}"),
            "json.a[0].c: absent / 2 (`extra_keys",
        );
}

#[test]
fn a_miss_is_shown_at_the_closest_item_that_is_left() {
    post("a/b", r#"[{"id":1,"n":5},{"id":2,"n":6},{"id":3,"n":7}]"#)
        .explains(
            &any_order("[{id: 3, n: 8}, {id: 2}, {id: 1, n: 9}]"),
            "json[2].n: 8 / 7",
        )
        .explains(
            "json: [{id: 2}, {id: 1}, {id: 3}]",
            "only the order differs",
        );
}

#[test]
fn long_lists_are_paired_and_endless_work_is_given_up() {
    let list = |ids: Vec<u32>, item: fn(u32) -> Value| Value::from_iter(ids.into_iter().map(item));
    let reversed = |length, item| {
        let (up, down) = ((0..length).collect(), (0..length).rev().collect());
        (
            post("a/b", list(up, item).to_string()),
            any_order(list(down, item)),
        )
    };
    for (sent, test) in [
        reversed(5000, |n| json!(n)),
        reversed(500, |n| json!({"id": n})),
    ] {
        sent.matches(&[&test]);
    }
    let (sent, test) = reversed(3000, |n| json!([n]));
    sent.explains(&test, "too many steps");
}

#[test]
fn it_needs_a_json_beside_it() {
    assert_rejected(&[
        ("json_match: {any_order: true}", "no `json` beside it"),
        ("json_match: {}, not: {json: 1}", "no `json` beside it"),
        ("json: 1, json_match: {anyorder: true}", "`any_order`"),
    ]);
}

/// Tries every order. Each number is a set of keys.
fn can_pair(sent: &[u8], wanted: &[u8]) -> bool {
    wanted.split_first().is_none_or(|(first, rest)| {
        let without = |n: usize| [&sent[..n], &sent[n + 1..]].concat();
        (0..sent.len()).any(|n| sent[n] & first == *first && can_pair(&without(n), rest))
    })
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn any_order_finds_a_pairing_whenever_there_is_one(items in vec((0..16_u8, 0..16_u8, 0..16_u8), 0..7)) {
        let (sent, wanted): (Vec<_>, Vec<_>) = items.iter().map(|(a, b, c)| (*a, b & c)).unzip();
        let object = |set: &u8| Value::from_iter((0..4).filter(|n| set >> n & 1 == 1).map(|n| (n.to_string(), 1)));
        let list = |sets: &[u8]| Value::from_iter(sets.iter().map(object));
        let verdict = Verdict::from(can_pair(&sent, &wanted));
        post("a/b", list(&sent).to_string()).gives(verdict, &[&any_order(list(&wanted))]);
    }
}
