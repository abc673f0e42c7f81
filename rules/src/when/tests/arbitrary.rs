//! Random `when`s and requests, from so few words that they often match.

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;

use super::{TestRequest, get, read};

const WORDS: &[&str] = &[
    "a",
    "a",
    "b",
    "A",
    "/",
    "/",
    "é",
    "É",
    "%C3%a9",
    "%2F",
    "%61",
    "k",
    "\u{212a}",
    "a-word-that-is-longer-than-the-index-keeps-of-any-one-part",
];
const HOSTS: &[&str] = &["a.test", "b.a.test", "b.test"];
const BODIES: &[&str] = &[
    "",
    "a",
    "x=a&y=b",
    r#"{"x":1}"#,
    r#"{"x":1,"y":[2]}"#,
    r#"{"query":"query a{b}","variables":{"x":1}}"#,
];
const FIXED_FIELDS: &[&str] = &[
    "method: GET",
    "method: {regex: 'p'}",
    "method: [get, POST]",
    "query: {x: [a]}",
    "query: {x: []}",
    "form: {x: [{prefix: a}]}",
    "form: {x: {json: 1}}",
    "scheme: https",
    "port: 80",
    "host: a.test",
    "host: '*.a.test'",
    "host: '*'",
    "host: {glob: 'B.*'}",
    "url: a.test/a",
    "url: {prefix: 'https://a.test'}",
    "url: {equals: 'http://b.test'}",
    "path: '/{x}'",
    "path: '/a{x}'",
    "path: '/{x}/{y}'",
    "path: '/{x}a{y}'",
    "json: {x: 1}",
    "json: {y: [2], x: 1}",
    "graphql: {}",
    "graphql: {operation: a}",
    "graphql: {variables: {x: 2}}",
    "body: {absent: true}",
    "body: {absent: false}",
    "query: {x: {absent: true}}",
    "headers: {x: {absent: false}}",
    "headers: {host: a.test}",
];

pub(crate) fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig {
        cases,
        rng_seed: RngSeed::Fixed(8889),
        failure_persistence: None,
        ..ProptestConfig::default()
    }
}

fn text() -> impl Strategy<Value = String> {
    vec(select(WORDS), 0..3).prop_map(|words| words.concat())
}

fn text_field() -> impl Strategy<Value = String> {
    let fields = &[
        "url: @",
        "target: @",
        "path: @",
        "path: @",
        "body: @",
        "query: {x: @}",
        "headers: {x: @}",
        "headers: {cookie: @}",
        "cookies: {x: @}",
        "form: {x: @}",
    ];
    let tests = &[
        "equals: '1'",
        "equals: '/1'",
        "contains: '1'",
        "prefix: '/1'",
        "suffix: '1'",
        "glob: '/1*2'",
        "glob: '**{1,2}'",
        "regex: '1|2'",
        "regex: '^/(1)+.?2'",
        "regex: '(1)?2$'",
    ];
    let parts = (
        select(fields),
        select(tests),
        text(),
        text(),
        prop::bool::weighted(0.3),
    );
    parts.prop_map(|(field, test, first, second, ignore_case)| {
        let test = test
            .replace('2', "@")
            .replace('1', &first)
            .replace('@', &second);
        field.replace('@', &format!("{{{test}, ignore_case: {ignore_case}}}"))
    })
}

/// The fields of a valid `when`.
pub(crate) fn whens() -> impl Strategy<Value = String> {
    let field = prop_oneof![1 => select(FIXED_FIELDS).prop_map(String::from), 2 => text_field()];
    let valid = field.prop_filter("can match", |field| read(field).is_ok());
    valid.prop_recursive(3, 4, 2, |inner| {
        let shapes = &["any: [{1}, {2}]", "all: [{1}, {2}]", "not: {1}"];
        (select(shapes), inner.clone(), inner).prop_map(|(shape, first, second)| {
            let shape = shape.replace("{2}", "{@}");
            shape
                .replace("{1}", &format!("{{{first}}}"))
                .replace('@', &second)
        })
    })
}

pub(crate) fn requests() -> impl Strategy<Value = Vec<TestRequest>> {
    let address = (
        select(&["http", "https"]),
        select(HOSTS),
        text(),
        prop::option::of(text()),
    );
    let url = address.prop_map(|(scheme, host, path, query)| {
        let query = query.map(|x| format!("?x={x}")).unwrap_or_default();
        format!("{scheme}://{host}/{path}{query}")
    });
    let parts = (
        url,
        select(&["GET", "POST"]),
        vec(text(), 0..3),
        select(BODIES),
        0..8,
    );
    let request = parts.prop_map(|(url, method, values, body, mode)| {
        let mut sent = get(&url).method(method).body(body);
        for value in values {
            sent = sent
                .header("x", &value)
                .header("cookie", format!("x={value}"));
        }
        match mode {
            0 => sent
                .header("access-control-request-headers", "x")
                .preflight(),
            1 => sent.unread(),
            2..5 => sent.header("content-type", "application/x-www-form-urlencoded"),
            _ => sent,
        }
    });
    vec(request, 30)
}
