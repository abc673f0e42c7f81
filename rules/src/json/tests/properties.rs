use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};
use serde_json::{Value, json};

use super::{apply, merge, patch};
use crate::json::{Edit, Json, Sniffer, to_value, write_back};

const PLAIN_SCALARS: &[&str] = &["null", "true", "0", "1", r#""a""#];
const PLAIN_KEYS: &[&str] = &["a", "b", "0", "~/"];
const ODD_SCALARS: &[&str] = &[
    "false",
    "-0",
    "1.10",
    "1e400",
    "-2E-3",
    "12345678901234567890123",
    r#""\ud800""#,
    r#""é\u00e9\/\\""#,
    r#""]\"{""#,
];
const ODD_KEYS: &[&str] = &["z", "y", r"\u0078", r"\udc00", "", r#"\""#];

/// Compact JSON text without duplicate keys.
fn document(scalars: &'static [&str], keys: &'static [&str]) -> impl Strategy<Value = String> {
    let leaf = select(scalars).prop_map(String::from);
    leaf.prop_recursive(3, 24, 4, move |inner| {
        let items = prop::collection::vec(inner, 0..4);
        let object =
            (Just(keys.to_vec()).prop_shuffle(), items.clone()).prop_map(|(keys, values)| {
                let members = keys
                    .iter()
                    .zip(values)
                    .map(|(k, v)| format!(r#""{k}":{v}"#));
                format!("{{{}}}", members.collect::<Vec<_>>().join(","))
            });
        prop_oneof![
            items.prop_map(|items| format!("[{}]", items.join(","))),
            object
        ]
    })
}

fn plain() -> impl Strategy<Value = Value> {
    document(PLAIN_SCALARS, PLAIN_KEYS).prop_map(|text| value(&text))
}

pub(super) fn odd() -> impl Strategy<Value = String> {
    document(ODD_SCALARS, ODD_KEYS)
}

fn operation() -> impl Strategy<Value = Value> {
    let token = select(&["/a", "/b", "/0", "/1", "/-", "/~0~1", "/00"][..]);
    let pointer = prop::collection::vec(token, 0..3).prop_map(|tokens| tokens.concat());
    let op = select(&["add", "remove", "replace", "move", "copy", "test"][..]);
    (op, pointer.clone(), pointer, plain())
        // The RFC lets the root move onto itself, which the oracle refuses.
        .prop_filter("root onto itself", |(op, path, from, _)| {
            (*op, &**path, &**from) != ("move", "", "")
        })
        .prop_map(
            |(op, path, from, value)| json!({"op": op, "path": path, "from": from, "value": value}),
        )
}

fn value(text: &str) -> Value {
    serde_json::from_str(text).unwrap()
}

pub(in crate::json) fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(7),
        failure_persistence: None,
        ..Config::default()
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn merge_agrees_with_the_json_patch_crate(mut body in plain(), change in plain()) {
        let ours = apply(&merge(&change.to_string()), &body.to_string()).unwrap();
        json_patch::merge(&mut body, &change);
        prop_assert_eq!(value(&ours), body);
    }

    #[test]
    fn patch_agrees_with_the_json_patch_crate(
        (a, b) in (plain(), plain()),
        list in prop::collection::vec(operation(), 1..3),
    ) {
        let (mut body, list) = (json!({"a": a, "b": [b, 1]}), Value::from(list));
        let edit = Edit::patch(&super::operations(&list.to_string())).ok();
        let ours = edit.and_then(|edit| apply(&edit, &body.to_string()).ok());
        let oracle: json_patch::Patch = serde_json::from_value(list).unwrap();
        let theirs = json_patch::patch(&mut body, &oracle).ok().map(|()| body);
        prop_assert_eq!(ours.as_deref().map(value), theirs);
    }

    #[test]
    fn differences_are_empty_exactly_when_it_contains_the_other(a in plain(), b in plain()) {
        let (a, b) = (super::json(&a.to_string()), super::json(&b.to_string()));
        prop_assert_eq!(a.differences(&b).is_empty(), a.contains(&b));
        prop_assert!(a.differences(&a).is_empty());
    }

    #[test]
    fn the_sniffer_accepts_json_split_at_any_byte(
        lead in select(&["", "\u{feff}", "\u{feff} \n"][..]),
        text in odd(),
    ) {
        let body = format!("{lead}{}\r\n", text.replace(',', " ,\t")).into_bytes();
        for at in 0..=body.len() {
            let mut sniffer = Sniffer::default();
            prop_assert!(sniffer.could_be_json(&body[..at]) && sniffer.could_be_json(&body[at..]));
        }
    }

    #[test]
    fn damaged_json_gets_the_same_result_from_every_parser(
        text in odd(),
        at in any::<prop::sample::Index>(),
        byte in select(&b"[]{},:\"\\ 0-e.x\x0C\xFF"[..]),
    ) {
        let mut body = text.into_bytes();
        *at.get_mut(&mut body) = byte;
        let is_json = Json::parse(&body, 128).is_ok();
        prop_assert_eq!(merge("{}").apply(&body, &Default::default()).is_ok(), is_json);
        let mut sniffer = Sniffer::default();
        let byte_by_byte = body.chunks(1).all(|chunk| sniffer.could_be_json(chunk));
        prop_assert_eq!(Sniffer::default().could_be_json(&body), byte_by_byte);
        prop_assert!(byte_by_byte || !is_json);
    }
}

#[test]
fn what_an_edit_does_not_touch_stays_exact() {
    let edits = [
        merge(r#"{"in":{"n":2,"gone":null}}"#),
        patch(r#"[{"op":"remove","path":"/in/gone"},{"op":"replace","path":"/in/n","value":2}]"#),
        Edit::jq("del(.in.gone) | .in.n += 1").unwrap(),
    ];
    proptest!(seeded(200), |(a in odd(), b in odd(), c in odd())| {
        let body = format!(r#"{{"z":{a},"in":{{"gone":0,"y":{b},"n":1,"b":{c}}}}}"#);
        let expected = format!(r#"{{"z":{a},"in":{{"y":{b},"n":2,"b":{c}}}}}"#);
        for edit in &edits {
            prop_assert_eq!(&apply(edit, &body).unwrap(), &expected);
        }
        let mut value = to_value(body.as_bytes(), 128).unwrap();
        value["in"].as_object_mut().unwrap().remove("gone");
        value["in"]["n"] = json!(2);
        prop_assert_eq!(write_back(body.as_bytes(), &value), expected.into_bytes());
    });
}

proptest! {
    #![proptest_config(seeded(500))]

    #[test]
    fn write_back_writes_the_edited_value_whatever_the_original(before in plain(), after in plain()) {
        let written = write_back(before.to_string().as_bytes(), &after);
        prop_assert_eq!(serde_json::from_slice::<Value>(&written).unwrap(), after);
    }
}
