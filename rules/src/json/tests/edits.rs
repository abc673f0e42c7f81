use super::{apply, merge, operations, patch, wide};
use crate::json::{Edit, EditError, EditLimits};

#[test]
fn merge_follows_each_rule_of_rfc_7396() {
    for (body, change, expected) in [
        (
            r#"{"x":1,"y":2}"#,
            r#"{"w":0,"x":5}"#,
            r#"{"x":5,"y":2,"w":0}"#,
        ),
        (
            r#"{"x":1,"y":null}"#,
            r#"{"x":null,"gone":null}"#,
            r#"{"y":null}"#,
        ),
        (
            r#"{"x":{"p":1,"q":2}}"#,
            r#"{"x":{"p":null,"r":3}}"#,
            r#"{"x":{"q":2,"r":3}}"#,
        ),
        (
            r#"{"x":[1,2]}"#,
            r#"{"x":[null,{"k":null}]}"#,
            r#"{"x":[null,{"k":null}]}"#,
        ),
        (
            r#"{"x":7}"#,
            r#"{"x":{"k":{"n":null}}}"#,
            r#"{"x":{"k":{}}}"#,
        ),
        ("[1]", r#"{"x":1}"#, r#"{"x":1}"#),
        (r#"{"x":1}"#, "null", "null"),
        (r#"{"x":1}"#, "{}", r#"{"x":1}"#),
    ] {
        assert_eq!(apply(&merge(change), body).unwrap(), expected);
    }
}

/// A search of the body for each name would take minutes.
#[test]
fn a_wide_merge_changes_removes_and_adds_members_of_a_wide_body() {
    let body = wide(0..50_000, "1");
    let changed = apply(&merge(&wide(0..60_000, "2")), &body).unwrap();
    assert!(changed == wide(0..60_000, "2"));
    let removed = apply(&merge(&wide((2..60_000).rev(), "null")), &body);
    assert_eq!(removed.unwrap(), r#"{"0":1,"1":1}"#);
}

const BODY: &str = r#"{"l":[1,2],"a/~":0}"#;

#[test]
fn patch_follows_each_rule_of_rfc_6902() {
    for (operation, expected) in [
        (
            r#""add","path":"/n","value":null"#,
            r#"{"l":[1,2],"a/~":0,"n":null}"#,
        ),
        (
            r#""add","path":"/l","value":3,"note":1"#,
            r#"{"l":3,"a/~":0}"#,
        ),
        (
            r#""add","path":"/l/0","value":3"#,
            r#"{"l":[3,1,2],"a/~":0}"#,
        ),
        (
            r#""add","path":"/l/2","value":3"#,
            r#"{"l":[1,2,3],"a/~":0}"#,
        ),
        (
            r#""add","path":"/l/-","value":[3]"#,
            r#"{"l":[1,2,[3]],"a/~":0}"#,
        ),
        (
            r#""add","path":"/~01","value":3"#,
            r#"{"l":[1,2],"a/~":0,"~1":3}"#,
        ),
        (
            r#""add","path":"/","value":3"#,
            r#"{"l":[1,2],"a/~":0,"":3}"#,
        ),
        (r#""add","path":"","value":3"#, "3"),
        (r#""remove","path":"/a~1~0""#, r#"{"l":[1,2]}"#),
        (r#""remove","path":"/l/0""#, r#"{"l":[2],"a/~":0}"#),
        (
            r#""replace","path":"/l/1","value":3"#,
            r#"{"l":[1,3],"a/~":0}"#,
        ),
        (
            r#""move","from":"/l/0","path":"/l/1""#,
            r#"{"l":[2,1],"a/~":0}"#,
        ),
        (r#""move","from":"/l","path":"/l""#, BODY),
        (
            r#""move","from":"/l","path":"/ll""#,
            r#"{"a/~":0,"ll":[1,2]}"#,
        ),
        (
            r#""copy","from":"/l","path":"/l/0""#,
            r#"{"l":[[1,2],1,2],"a/~":0}"#,
        ),
        (r#""test","path":"","value":{"a/~":0.0,"l":[1e0,2]}"#, BODY),
    ] {
        let edit = patch(&format!(r#"{{"op":{operation}}}"#));
        assert_eq!(apply(&edit, BODY).unwrap(), expected, "{operation}");
    }
}

#[test]
fn a_patch_that_cannot_be_applied_names_the_operation_and_the_cause() {
    for (operation, cause) in [
        (
            r#""add","path":"/x/y","value":1"#,
            r#"(add "/x/y"): there is no key "x""#,
        ),
        (
            r#""add","path":"/l/3","value":1"#,
            r#"no index "3" in an array of length 2"#,
        ),
        (
            r#""add","path":"/l/0/x","value":1"#,
            "not an object or an array",
        ),
        (r#""remove","path":"/l/-""#, r#"no index "-""#),
        (r#""remove","path":"/l/01""#, r#"no index "01""#),
        (r#""remove","path":"/l/+1""#, r#"no index "+1""#),
        (r#""replace","path":"/x","value":1"#, r#"no key "x""#),
        (r#""move","from":"/x","path":"/x""#, r#"no key "x""#),
        (
            r#""test","path":"/l/0","value":"1""#,
            r#"expected "1", found 1"#,
        ),
        (r#""test","path":"","value":{"l":[1,2]}"#, "expected"),
    ] {
        let edit = patch(&format!(
            r#"[{{"op":"add","path":"/n","value":1}},{{"op":{operation}}}]"#
        ));
        let message = apply(&edit, BODY).unwrap_err().to_string();
        assert!(
            message.starts_with("patch[1] ") && message.contains(cause),
            "{message}"
        );
    }
}

#[test]
fn a_malformed_operation_is_refused_with_its_index() {
    for (operation, cause) in [
        ("1", "must be an object"),
        (r#"{"path":""}"#, "no `op`"),
        (r#"{"op":"put","path":""}"#, "unknown `op`"),
        (r#"{"op":"add","path":""}"#, "no `value`"),
        (r#"{"op":"copy","path":""}"#, "no `from`"),
        (r#"{"op":"remove","path":1}"#, "must be a string"),
        (r#"{"op":"remove","path":"a.b"}"#, "must be a JSON Pointer"),
        (r#"{"op":"remove","path":"/~2"}"#, "stray `~`"),
        (r#"{"op":"remove","path":""}"#, "whole document"),
        (r#"{"op":"move","from":"/a","path":"/a/b"}"#, "into itself"),
    ] {
        let list = operations(&format!(r#"[{{"op":"remove","path":"/a"}},{operation}]"#));
        let error = Edit::patch(&list).unwrap_err();
        assert!(
            error.index == 1 && error.to_string().contains(cause),
            "{error:?}"
        );
    }
}

fn edits_that_set_a() -> [Edit; 3] {
    let jq = Edit::jq(".a = 2").unwrap();
    [
        merge(r#"{"a":2}"#),
        patch(r#"{"op":"add","path":"/a","value":2}"#),
        jq,
    ]
}

#[test]
fn editing_one_key_leaves_the_rest_as_it_was() {
    for edit in edits_that_set_a() {
        let edited = apply(
            &edit,
            "\u{feff}{\"z\":12345678901234567890123,\"p\":1.10,\"a\":1}",
        );
        assert_eq!(
            edited.unwrap(),
            r#"{"z":12345678901234567890123,"p":1.10,"a":2}"#
        );
    }
}

#[test]
fn an_edit_of_a_duplicate_key_leaves_no_old_value() {
    let body = r#"{"a":{"x":1},"b":0,"\u0061":{"y":1}}"#;
    for edit in edits_that_set_a() {
        assert_eq!(apply(&edit, body).unwrap(), r#"{"a":2,"b":0}"#);
    }
    assert_eq!(apply(&merge(r#"{"a":null}"#), body).unwrap(), r#"{"b":0}"#);
    assert_eq!(
        apply(&merge(r#"{"a":{"z":1}}"#), body).unwrap(),
        r#"{"a":{"y":1,"z":1},"b":0}"#
    );
}

#[test]
fn every_edit_refuses_what_is_not_json_or_past_a_limit() {
    let limits = EditLimits {
        max_depth: 2,
        max_bytes: 12,
        jq_timeout: std::time::Duration::MAX,
    };
    for edit in edits_that_set_a() {
        let refusal = |body: &str| edit.apply(body.as_bytes(), &limits).unwrap_err();
        for body in ["", "<p>", r#"{"b":[1,]}"#, "{}\n{}", "{1:2}"] {
            assert!(matches!(refusal(body), EditError::NotJson(_)), "{body}");
        }
        assert_eq!(refusal(r#"{"b":[[]]}"#), EditError::TooDeep { limit: 2 });
        assert_eq!(refusal(r#"{"b":1}"#), EditError::TooLarge { limit: 12 });
    }
    let deepened = merge(r#"{"a":[[]]}"#).apply(b"{}", &limits);
    assert_eq!(deepened, Err(EditError::TooDeep { limit: 2 }));
}

#[test]
fn repeated_copies_stop_at_the_limits() {
    let limits = EditLimits {
        max_bytes: 10_000,
        ..EditLimits::default()
    };
    let copies = |path| {
        let copy = operations(&format!(r#"{{"op":"copy","from":"","path":"{path}"}}"#));
        Edit::patch(&vec![copy[0].clone(); 200]).unwrap()
    };
    assert_eq!(
        copies("/-").apply(b"[1]", &limits),
        Err(EditError::TooLarge { limit: 10_000 })
    );
    assert_eq!(
        copies("/a").apply(b"{}", &limits),
        Err(EditError::TooDeep { limit: 128 })
    );
}
