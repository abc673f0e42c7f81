//! Verdicts from the start of a body.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

use super::arbitrary::seeded;
use super::{post, when};
use crate::{Multipart, Request, Verdict};

const FORM: &str = "application/x-www-form-urlencoded";
const MULTIPART: &str = "multipart/form-data; boundary=b";
const FIELD: &str = "\r\n--b\r\nContent-Disposition: form-data; name=";

#[test]
fn json_is_ruled_out_at_the_first_byte_that_cannot_be_it() {
    let tests = ["json: {a: 1}", "graphql: {operation: A}"];
    for start in [
        &b"\0"[..],
        b" <",
        b"7",
        b"{\"a\":1}\n{",
        b"{\"a\":2}\n",
        b"{\"\xff\"",
    ] {
        post("a/b", start).open().misses(&tests);
    }
    for start in ["", " ", "{\"a\":2,", "{\"a\":1,\"operationName\":\"A\"}\n"] {
        post("a/b", start).open().is_unknown_for(&tests);
    }
    post("a/b", "[1,2")
        .open()
        .misses(&["json: {}", "json: [1]"])
        .is_unknown_for(&["json: [1, 2]"]);
    post("application/grpc+proto", "").unread().misses(&tests);
}

#[test]
fn json_that_is_too_deep_is_ruled_out_by_the_rest() {
    let body = r#"{"a":"]\"[","operationName":"A","b":[[[[[[[[[{"c":"}"}]]]]]]]]],"d":1}"#;
    post("a/b", body)
        .misses(&["json: []", "json: {d: 2}", "graphql: {operation: B}"])
        .is_unknown_for(&["json: {d: 1}", "graphql: {operation: A}"]);
}

#[test]
fn text_is_decided_as_early_as_it_can_be() {
    post("a/b", b"abc\xc3")
        .open()
        .matches(&[
            "body: bc",
            "body: {prefix: AB, ignore_case: true}",
            "body: {regex: '^a.'}",
        ])
        .matches(&["body: {absent: false}", "not: {body: {glob: 'x*'}}"])
        .misses(&[
            "body: {equals: ab}",
            "body: {prefix: abd}",
            "body: {absent: true}",
        ])
        .is_unknown_for(&[
            "body: x",
            "body: {equals: abcé}",
            "body: {suffix: c}",
            "body: Ã",
        ])
        .is_unknown_for(&["body: {regex: 'c$'}"]);
}

#[test]
fn a_form_is_decided_by_its_complete_fields_and_by_heads() {
    let start = format!("{FIELD}a\r\n\r\n1{FIELD}f; filename=v.mp4\r\n\r\n\0\0");
    let sent = post(MULTIPART, start).open();
    sent.matches(&[
        "form: {a: 1, f: {filename: v.mp4}}",
        "form: {f: {absent: false}}",
    ])
    .misses(&["form: {a: {absent: true}}", "form: {a: [2]}", "graphql: {}"])
    .is_unknown_for(&[
        "form: {a: 2}",
        "form: {a: [1]}",
        "form: {z: {absent: true}}",
    ]);
    for (test, verdict) in [
        ("form: {a: 2}", Verdict::No),
        ("form: {f: {filename: a.png}}", Verdict::No),
        ("form: {f: {contains: x}}", Verdict::Unknown),
        ("form: {z: 1}", Verdict::Unknown),
    ] {
        assert_eq!(
            when(test).test(&sent.view().at_size_limit()),
            verdict,
            "{test}"
        );
    }
    post(FORM, "a=1&b=2")
        .open()
        .matches(&["form: {a: 1, b: {prefix: 2}}"])
        .is_unknown_for(&["form: {b: 2}"]);
}

const TESTS: &[&str] = &[
    "body: é",
    "body: Ã",
    "body: {equals: é}",
    "body: {equals: 'aÃ©'}",
    "body: {prefix: aÉ, ignore_case: true}",
    "body: {suffix: a}",
    "body: {absent: true}",
    "body: {glob: 'a*é'}",
    r"body: {regex: '^a\b|é$'}",
    "json: {a: 1}",
    "json: {a: é}",
    "json: [1]",
    "json: 1",
    "json: é",
    "json: [{a: 1}, 1], json_match: {any_order: true}",
    "json: {a: 1}, json_match: {extra_keys: false}",
    "jsonpath: {$.a: 1}",
    "jsonpath: {'$[0]': {absent: true}}",
    "jsonpath: {'$..[?@ == null]': {absent: true}}",
    "xpath: {/a: é}",
    "xpath: {'count(//*) > 0': true}",
    "xml: <a/>",
    "xml: <é/>",
    "graphql: {}",
    "graphql: {operation: a, variables: {a: 1}}",
    "form: {a: a}",
    "form: {a: é}",
    "form: {a: й}",
    "form: {é: {absent: true}}",
    "form: {a: {prefix: é}}",
    "form: {a: {contains: '%'}}",
    "form: {a: {regex: '-b'}}",
    "form: {a: [{absent: false}]}",
    "form: {a: [a, {json: 1}]}",
    "form: {a: {filename: é}}",
    "form: {a: {json: {a: 1}}}",
];
const TEXT: &[&[u8]] = &[
    b"a",
    b"1",
    b"\xc3\xa9",
    b"\xe9",
    b"\xc3",
    b"\0",
    b"\xff\xfe",
    b" ",
];
const JSON: &[&[u8]] = &[
    b"{\"a\":1}",
    b"{\"a\":\"\xe9\"}",
    b"{\"a\":\"\xc3\xa9\"",
    b",\"a\":1}",
    b"{\"operationName\":\"a\",\"variables\":{\"a\":1}}",
    b"{\"a\":1,\"b\":[[[[[[[[[]]]]]]]]]}",
    b"[",
    b"]",
    b"\"",
    b"\xef\xbb\xbf",
];
const XML: &[&[u8]] = &[
    b"<a/>",
    b"<a>\xe9</a>",
    b"<\xe9/>",
    b"<\xc3\xa9/>",
    b"<a b='>'>&e;&#233;<![CDATA[>]]></a>",
    b"<?xml version='1.0' encoding='latin1'?>",
    b"<!DOCTYPE a [<!ENTITY e '>'>]>",
    b"<!-- > -->",
    b"<\0a\0/\0>\0",
    b"\xef\xbb\xbf",
];
const PAIRS: &[&[u8]] = &[
    b"&a=",
    b"&a=",
    b"&%E9=",
    b"%C3%A9",
    b"%E9",
    b"%",
    b"&_charset_=cp1251&",
];
const PARTS: &[&[u8]] = &[
    b"\r\n--b\r\nContent-Disposition: form-data; name=a\r\n\r\n",
    b"\r\n--b\r\nContent-Disposition: form-data; name=a\r\n\r\n",
    b"\r\n--b\r\nContent-Disposition: form-data; name=a; filename=\xe9\r\n\r\n",
    b"\r\n--b\r\nContent-Disposition: form-data; name=operations\r\n\r\n{\"query\":\"{a}\"}",
    b"\r\n--b\r\nContent-Disposition: form-data; name=_charset_\r\n\r\ncp1251",
    b"\r\n--b--",
    b"\r\n--b",
    b"\r\n",
];

/// A content type, and a body of pieces that suit it.
fn messages() -> impl Strategy<Value = (String, Vec<u8>)> {
    let kinds = [
        ("a/b", TEXT),
        ("a/b", JSON),
        ("a/b", XML),
        (FORM, PAIRS),
        (MULTIPART, PARTS),
    ];
    let labels = ["utf-8", "none", "latin1", "shift_jis", "utf-16"];
    (select(kinds.to_vec()), select(labels.to_vec())).prop_flat_map(|((kind, pieces), label)| {
        vec(prop_oneof![select(pieces), select(TEXT)], 0..7)
            .prop_map(move |pieces| (format!("{kind}; charset={label}"), pieces.concat()))
    })
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn a_verdict_from_a_part_never_contradicts_that_from_the_whole(
        (content_type, body) in messages(),
        chunk_size in 1..9_usize,
        max_bytes in 0..500_usize,
    ) {
        let sent = post(&content_type, &body);
        let whens: Vec<_> = TESTS.iter().map(|text| (text, when(text))).collect();
        let whole = sent.view();
        let check = |start: &[u8], parts: Option<&Multipart>| {
            let request = Request::new(&sent.method, &sent.url, &sent.headers);
            let request = request.with_body_start(start, 8).with_parts(parts);
            for (text, when) in &whens {
                let (early, shown) = (when.test(&request), start.escape_ascii());
                assert!([Verdict::Unknown, when.test(&whole)].contains(&early), "{text}: {shown}");
                if start.len() == body.len() / 2 {
                    let checks = when.explain(&request);
                    assert_eq!(Verdict::all(checks.iter().map(|it| it.verdict)), early, "{text}");
                }
            }
        };
        for end in 0..=body.len() {
            check(&body[..end], None);
        }
        if let Some(mut parts) = Multipart::new(&sent.headers, max_bytes) {
            body.chunks(chunk_size).for_each(|chunk| parts.push(chunk));
            check(b"", Some(&parts));
            parts.finish();
            check(b"", Some(&parts));
        }
    }
}
