use std::time::Duration;

use super::{json, merge, patch, wide};
use crate::json::{Edit, EditLimits, Json, JsonError, Sniffer, to_value, write_back};

#[test]
fn order_and_number_spelling_survive_display_and_serde() {
    let text = r#"{"z":12345678901234567890123,"p":[1.10,1e400,-0],"a":"\"é\n"}"#;
    assert_eq!(json(text).to_string(), text);
    assert_eq!(serde_json::to_string(&json(text)).unwrap(), text);
}

#[test]
fn a_byte_order_mark_and_space_are_skipped() {
    assert_eq!(
        json("\u{feff} { \"a\" : [ 1 , true ] }\r\n").to_string(),
        r#"{"a":[1,true]}"#
    );
}

#[test]
fn the_last_duplicate_key_counts() {
    assert_eq!(
        json(r#"{"a":1,"b":2,"\u0061":3}"#).to_string(),
        r#"{"a":3,"b":2}"#
    );
}

#[test]
fn a_lone_surrogate_reads_as_one_replacement_character() {
    assert_eq!(
        json(r#""\ud800x\udc00\ud83d\ude00""#).as_str(),
        Some("\u{fffd}x\u{fffd}😀")
    );
}

#[test]
fn what_is_not_one_document_is_not_json() {
    for body in [
        &b""[..],
        b"<html>",
        b"{} {}",
        b"[1,]",
        b"01",
        b"{1:2}",
        b"\"\xFF\"",
        b"[[[[ log",
    ] {
        assert!(
            matches!(Json::parse(body, 2), Err(JsonError::NotJson(_))),
            "{body:?}"
        );
    }
}

#[test]
fn depth_counts_brackets_outside_strings() {
    assert!(Json::parse(br#"[{"[[\"[":"\\"}]"#, 2).is_ok());
    assert_eq!(
        Json::parse(br#"["]]",[[]]]"#, 2),
        Err(JsonError::TooDeep { limit: 2 })
    );
    let deep = "[".repeat(1_000_000) + &"]".repeat(1_000_000);
    assert_eq!(
        Json::parse(deep.as_bytes(), 128),
        Err(JsonError::TooDeep { limit: 128 })
    );
}

#[test]
fn the_deepest_documents_fit_a_small_stack() {
    fn exercise(open: &str, close: &str, step: &str) {
        let nest = |leaf| format!("{}{leaf}{}", open.repeat(512), close.repeat(512));
        let (before, after) = (nest(1), nest(2));
        let (old, new) = (json(&before), json(&after));
        assert!(old.clone() == old && !old.contains(&new) && old.differences(&new).len() == 1);
        assert_eq!(serde_json::to_string(&old).unwrap(), old.to_string());
        assert!(format!("{old:?}").contains("Number"));

        let edited = to_value(after.as_bytes(), 512).unwrap();
        assert_eq!(write_back(before.as_bytes(), &edited), after.as_bytes());
        assert_eq!(write_back(b"0", &edited), after.as_bytes());

        let limits = EditLimits {
            max_depth: 512,
            jq_timeout: Duration::MAX,
            ..EditLimits::default()
        };
        let replace = format!(
            r#"{{"op":"replace","path":"{}","value":2}}"#,
            step.repeat(512)
        );
        let patch = patch(&format!(
            r#"[{replace},{{"op":"copy","from":"","path":""}}]"#
        ));
        for edit in [
            merge(&after),
            patch,
            Edit::jq("walk(if . == 1 then 2 end)").unwrap(),
        ] {
            assert_eq!(
                edit.apply(before.as_bytes(), &limits).unwrap(),
                after.as_bytes()
            );
        }
    }
    let thread = std::thread::Builder::new().stack_size(2 << 20);
    let work = || {
        exercise("[", "]", "/0");
        exercise(r#"{"a":"#, "}", "/a");
    };
    thread.spawn(work).unwrap().join().unwrap();
}

#[test]
fn numbers_match_by_exact_value() {
    for (a, b) in [
        ("1", "1.0"),
        ("1", "1e0"),
        ("100", "0.01E+4"),
        ("-0", "0.0e9"),
        ("1e400", "10e399"),
    ] {
        assert!(json(a).contains(&json(b)), "{a} {b}");
    }
    for (a, b) in [
        ("9007199254740993", "9007199254740992"),
        ("1", "-1"),
        ("1e400", "1e401"),
        ("1", "\"1\""),
    ] {
        assert!(!json(a).contains(&json(b)), "{a} {b}");
    }
}

#[test]
fn objects_match_as_subsets_and_arrays_element_by_element() {
    let body = json(r#"{"a":[{"x":1,"y":2},3],"b":null}"#);
    assert!(body.contains(&json(r#"{"b":null,"a":[{"y":2},3]}"#)));
    for expected in [r#"{"a":[{}]}"#, r#"{"a":[3,{}]}"#, r#"{"c":null}"#, "[]"] {
        assert!(!body.contains(&json(expected)), "{expected}");
    }
}

/// A search of the body for each name would take minutes.
#[test]
fn a_wide_object_contains_a_wide_subset() {
    let body = json(&wide(0..100_000, "1"));
    assert!(body.contains(&json(&wide((1..100_000).rev(), "1.0"))));
    let more = json(&wide(1..100_001, "1"));
    assert!(!body.contains(&more));
    let paths: Vec<_> = (body.differences(&more).into_iter().map(|it| it.path)).collect();
    assert_eq!(paths, [r#".["100000"]"#]);
}

#[test]
fn differences_give_the_place_and_both_values() {
    let describe = |actual, expected| {
        let (actual, expected) = (json(actual), json(expected));
        let differences = actual.differences(&expected).into_iter();
        let lines = differences.map(|it| {
            format!(
                "{} {} {}",
                it.path,
                it.expected.unwrap(),
                it.actual.map_or("-".into(), Json::to_string)
            )
        });
        lines.collect::<Vec<_>>()
    };
    let found = describe(
        r#"{"items":[{"id":1}],"n":1}"#,
        r#"{"items":[{"id":2}],"n":1.0,"a b":0}"#,
    );
    assert_eq!(found, [".items[0].id 2 1", r#".["a b"] 0 -"#]);
    assert_eq!(describe("[1]", "[]"), [". [] [1]"]);
}

#[test]
fn the_sniffer_rejects_at_the_first_wrong_byte() {
    for body in [
        "<",
        "[I",
        "[2026-",
        "{}\n{",
        "{{",
        "d",
        "nu ",
        "1,",
        "[1}",
        "\"a\n",
        "\u{feff}<",
    ] {
        let wrong = body.len() - 1;
        let mut sniffer = Sniffer::default();
        let first_refusal = body
            .bytes()
            .position(|byte| !sniffer.could_be_json(&[byte]));
        assert_eq!(first_refusal, Some(wrong), "{body:?}");
        assert!(!sniffer.could_be_json(b""));
    }
}

#[test]
fn the_sniffer_accepts_nesting_beyond_what_it_tracks() {
    let deep = "[".repeat(10_000) + &"]".repeat(10_000);
    assert!(Sniffer::default().could_be_json(deep.as_bytes()));
}
