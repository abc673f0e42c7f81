use std::time::Duration;

use super::*;
use crate::json::EditLimits;
use crate::{Forward, Origin};

fn forward(text: &str) -> Forward {
    match only(text).respond.source {
        Source::Forward(forward) => forward,
        other => panic!("not a forward: {other:?}"),
    }
}

#[test]
fn inline_sources_have_their_bytes_and_type() {
    let cases: [(_, _, &[u8]); 8] = [
        ("name: a", None, b""),
        ("respond: {status: 204}", None, b""),
        (
            "respond: {text: é}",
            Some("text/plain; charset=utf-8"),
            "é".as_bytes(),
        ),
        (
            "respond: {html: <p>}",
            Some("text/html; charset=utf-8"),
            b"<p>",
        ),
        ("respond: {json: null}", Some("application/json"), b"null"),
        (
            "respond: {json: {z: a, b: '\"'}}",
            Some("application/json"),
            br#"{"z":"a","b":"\""}"#,
        ),
        (
            "respond: {base64: +/8A AQ==}",
            Some("application/octet-stream"),
            b"\xFB\xFF\x00\x01",
        ),
        (
            "respond: {base64: -_8AAQ}",
            Some("application/octet-stream"),
            b"\xFB\xFF\x00\x01",
        ),
    ];
    for (text, content_type, body) in cases {
        let Source::Inline(inline) = only(text).respond.source else {
            panic!("not inline: {text}");
        };
        assert_eq!(
            inline
                .content_type
                .as_ref()
                .map(|value| value.to_str().unwrap()),
            content_type
        );
        assert_eq!(inline.body, body);
    }
    assert_rejected("respond: {base64: a$bc}", "a$", "invalid base64");
}

#[test]
fn modifiers_default_to_no_change_with_cors() {
    let plain = only("respond: {}").respond;
    assert!(plain.cors && plain.status.is_none() && plain.headers.0.is_empty());
    let set = only("respond: {status: 999, cors: false}").respond;
    assert_eq!((set.status.unwrap().as_u16(), set.cors), (999, false));
}

#[test]
fn paths_start_at_the_base() {
    let paths = |text| only(text).paths().map(Path::to_owned).collect::<Vec<_>>();
    let absolute = |path| std::path::absolute(path).unwrap();
    assert_eq!(
        paths("respond: {file: a/b.txt}"),
        [absolute("/base/a/b.txt")]
    );
    assert_eq!(paths("respond: {static: {dir: /srv}}"), [absolute("/srv")]);
    assert!(paths("respond: {text: a}").is_empty());
    assert_rejected("respond: {file: ''}", "''", "empty");
    assert_rejected(r#"respond: {file: "a\new.txt"}"#, "\"", "backslash");
    assert_rejected(
        "respond: {static: {dir: a, strip: pics}}",
        "pics",
        "start it with `/`",
    );
}

#[test]
fn headers_are_set_repeated_or_removed() {
    let edits = only("respond: {headers: {X-A: ' é ', x-b: [1.10, true], x-c: null}}")
        .respond
        .headers
        .0;
    let edits: Vec<_> = edits
        .iter()
        .map(|(name, values)| {
            (
                name.as_str(),
                values
                    .iter()
                    .map(|value| str::from_utf8(value.as_bytes()).unwrap())
                    .collect::<Vec<_>>(),
            )
        })
        .collect();
    assert_eq!(
        edits,
        [
            ("x-a", vec!["é"]),
            ("x-b", vec!["1.10", "true"]),
            ("x-c", vec![])
        ]
    );
}

#[test]
fn headers_that_cannot_be_sent_are_rejected() {
    assert_rejected(
        "respond: {headers: {a b: c}}",
        "a b",
        "not a valid header name",
    );
    assert_rejected(
        r#"respond: {headers: {a: "b\r\nc: d"}}"#,
        "\"",
        "line break",
    );
    assert_rejected("respond: {headers: {x-a: 1, X-A: 2}}", "X-A", "given twice");
    assert_rejected(
        "respond: {headers: {Transfer-Encoding: chunked}}",
        "Transfer",
        "cannot be set",
    );
    assert_rejected(
        "respond: {forward: {headers: {transfer-encoding: a}}}",
        "transfer",
        "cannot be set",
    );
    let many: String = (0..1001).map(|n| format!("h{n}: a, ")).collect();
    assert_rejected(
        &format!("respond: {{headers: {{{many}}}}}"),
        "{h0",
        "1000 headers",
    );
}

#[test]
fn contradictions_are_rejected() {
    assert_rejected("respond: {text: a, file: b}", "file", "`text` and `file`");
    assert_rejected(
        "respond: {json: 1, transform: {response: {jq: .}}}",
        "transform",
        "two sources",
    );
    assert_rejected(
        "respond: {status: 204, json: null}",
        "204",
        "cannot have a body",
    );
    assert_rejected(
        "respond: {status: 304, file: a}",
        "304",
        "cannot have a body",
    );
    assert_rejected("respond: {status: 199}", "199", "from 200 to 999");
}

#[test]
fn forward_and_transform_combine_in_either_order() {
    let to = "forward: {to: 'https://b.test:8443', timeout: 1.5s, retries: 2, headers: {a: null}}";
    let edits =
        "transform: {request: {patch: [{op: remove, path: /a}]}, response: {merge: {p: 1.10}}}";
    let apply = |edit| match edit {
        Some(crate::Transform::Declared(edit)) => {
            edit.apply(br#"{"a":1}"#, &EditLimits::default()).unwrap()
        }
        other => panic!("{other:?}"),
    };
    for text in [
        format!("respond: {{{to}, {edits}}}"),
        format!("respond: {{{edits}, {to}}}"),
    ] {
        let forward = forward(&text);
        assert_eq!(forward.to, Origin::parse("https://b.test:8443").ok());
        assert_eq!(
            (forward.timeout, forward.retries),
            (Some(Duration::from_millis(1500)), 2)
        );
        assert_eq!(forward.headers.0.len(), 1);
        assert_eq!(apply(forward.request_edit), b"{}");
        assert_eq!(apply(forward.response_edit), br#"{"a":1,"p":1.10}"#);
    }
    let alone = forward("respond: {transform: {response: {jq: .a}}}");
    assert!(alone.to.is_none() && alone.request_edit.is_none());
    assert_eq!(apply(alone.response_edit), b"1");
}

#[test]
fn a_bad_forward_or_edit_is_rejected_at_its_place() {
    assert_rejected("respond: {forward: true}", "true", "`forward: {}`");
    assert_rejected(
        "respond: {forward: {timeout: soon}}",
        "soon",
        "expected a duration",
    );
    assert_rejected("respond: {forward: {timeout: 0}}", "0", "zero");
    assert_rejected(
        "respond: {transform: {}}",
        "{}",
        "`request`, `response` or both",
    );
    assert_rejected(
        "respond: {transform: {request: {}}}",
        "{}",
        "one of `merge`",
    );
    assert_rejected(
        "respond: {transform: {request: {merge: 1, jq: .}}}",
        "jq",
        "`merge` and `jq`",
    );
    assert_rejected(
        "respond: {transform: {request: {jq: '.a |'}}}",
        "'",
        "invalid jq program",
    );
    assert_rejected(
        "respond: {transform: {request: {patch: [{op: remove, path: /a}, {op: drop}]}}}",
        "{op: drop",
        "invalid patch operation",
    );
}
