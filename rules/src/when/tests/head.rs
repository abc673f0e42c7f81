use http::Method;

use super::{get, when};

#[test]
fn method_scheme_and_host_match_in_any_letter_case() {
    get("http://API.a.test.:8080/")
        .matches(&[
            "method: get",
            "scheme: HTTP",
            "host: api.A.test",
            "host: '*.test'",
            "host: '*'",
        ])
        .matches(&[
            "port: 8080",
            "host: {glob: 'API.*'}",
            "method: {regex: 'get|head'}",
        ])
        .misses(&[
            "method: POST",
            "scheme: https",
            "host: a.test",
            "host: '*.api.a.test'",
            "port: 80",
        ]);
    get("http://[::1]/").matches(&["host: '[0::1]'", "host: '::1'", "port: 80"]);
}

#[test]
fn a_method_is_specified_only_by_a_test_of_that_method() {
    let names = |text| when(text).specifies_method(&Method::OPTIONS);
    assert!(names("method: options"));
    assert!(names("any: [{method: GET}, {all: [{method: OPTIONS}]}]"));
    for text in [
        "",
        "method: GET",
        "not: {method: GET}",
        "method: {glob: '*'}",
    ] {
        assert!(!names(text), "{text}");
    }
}

#[test]
fn query_values_are_decoded_and_any_repeat_may_match() {
    get("/?page=2&q=a+b%2B%C3%A9&tag=x&tag=y&flag&ids%5B%5D=1.10&on=true")
        .matches(&["query: {page: 2, q: a b+é, tag: y, flag: '', 'ids[]': 1.10, on: true}"])
        .matches(&["query: {other: {absent: true}, flag: {absent: false}}"])
        .misses(&[
            "query: {Page: 2}",
            "query: {tag: z}",
            "query: {flag: {absent: true}}",
        ])
        .misses(&["query: {other: ''}", "query: {other: {absent: false}}"]);
}

#[test]
fn header_names_match_in_any_case_and_values_need_not_be_utf8() {
    get("/")
        .header("x-a", "one")
        .header("x-a", "two")
        .header("x-b", b"caf\xe9")
        .header("x-c", "café")
        .matches(&["headers: {X-A: two, x-b: café, x-c: café, x-d: {absent: true}}"])
        .misses(&["headers: {x-a: ONE}", "headers: {x-a: {absent: true}}"]);
}

#[test]
fn headers_look_the_same_over_http2() {
    get("https://a.test:8443/")
        .header("cookie", "a=1; b=\"x%20y\"")
        .header("cookie", "c=d=e")
        .matches(&[
            "cookies: {a: 1, b: x y, c: d=e}",
            "cookies: {b: '\"x%20y\"'}",
        ])
        .matches(&["headers: {host: 'a.test:8443', cookie: {contains: '\"; c='}}"])
        .misses(&["cookies: {A: 1}", "cookies: {a: {absent: true}}"]);
}

#[test]
fn what_a_preflight_does_not_reveal_is_unknown() {
    get("/a?x=1")
        .method("POST")
        .header("origin", "https://app.test")
        .header("access-control-request-headers", "content-type, X-Key")
        .preflight()
        .matches(&[
            "method: POST, path: /a, query: {x: 1}",
            "headers: {origin: 'https://app.test'}",
        ])
        .matches(&[
            "headers: {x-other: {absent: true}, access-control-request-headers: {absent: true}}",
        ])
        .is_unknown_for(&[
            "headers: {x-key: k}",
            "headers: {accept: a}",
            "cookies: {a: 1}",
        ])
        .is_unknown_for(&["json: {a: 1}", "form: {a: 1}", "body: a", "graphql: {}"])
        .misses(&[
            "headers: {x-other: k}",
            "headers: {origin: b}",
            "path: /b, json: {a: 1}",
        ]);
}
