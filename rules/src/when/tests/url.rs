use super::{get, when};

#[test]
fn a_bare_url_or_target_is_contained_and_a_bare_path_is_equal() {
    get("https://a.test/v1/1.json?x=1")
        .matches(&[
            "",
            "url: /1.json",
            "url: a.test/v1",
            "target: 'json?x'",
            "path: /v1/1.json",
        ])
        .misses(&[
            "url: /2.json",
            "url: /1.JSON",
            "target: a.test",
            "path: /v1",
            "path: /v1/1.json/",
        ]);
}

#[test]
fn every_kind_of_test_applies() {
    get("/Img/é1.png")
        .matches(&[
            "path: {equals: /Img/é1.png}",
            "path: {prefix: /Img}",
            "path: {suffix: .png}",
            "path: {contains: g/é}",
            r"path: {regex: '\d\.png$'}",
            "path: {contains: IMG, ignore_case: true}",
            "path: {equals: /IMG/É1.png, ignore_case: true}",
            "path: {regex: '^/img/É', ignore_case: true}",
            "path: {glob: '/img/*.PNG', ignore_case: true}",
        ])
        .misses(&[
            "path: {prefix: /img}",
            "path: {suffix: Img}",
            "path: {regex: '^Img'}",
        ]);
}

#[test]
fn an_origin_in_a_url_is_spelled_as_requests_spell_it() {
    get("https://a.test/")
        .matches(&[
            "url: {equals: 'HTTPS://A.test'}",
            "url: 'https://a.test:443/'",
            "url: {prefix: 'https://a.test:443'}",
            "url: {prefix: 'https://A.te'}",
        ])
        .misses(&["url: 'http://a.test'", "url: 'https://a.test:8443'"]);
}

#[test]
fn optional_percent_encoding_makes_no_difference() {
    for sent in ["/café/a b", "/caf%C3%A9/a%20b", "/caf%c3%a9/%61%20b"] {
        get(sent).matches(&[
            "path: /café/a b",
            "path: /caf%C3%A9/a%20b",
            "url: caf%c3%a9",
            "path: '/caf%C3%A9/{x}'",
            "path: {glob: '/caf%C3%A9/*'}",
            "path: {regex: 'café/a b'}",
        ]);
    }
    get("/?q=%7B%22a%22:1%7D").matches(&[r#"target: '{"a":1}'"#, "url: {regex: '%22a'}"]);
    get("/%7Bid%7D").matches(&["path: /%7Bid%7D"]);
    get("/7").misses(&["path: /%7Bid%7D"]);
}

#[test]
fn an_encoded_delimiter_is_not_the_delimiter() {
    get("/a%2fb")
        .matches(&["path: /a%2Fb", "path: '/{one}'"])
        .misses(&["path: /a/b"]);
    get("/a/b").misses(&["path: /a%2Fb"]);
    get("/%2541").misses(&["path: /A", "path: /%41"]);
}

#[test]
fn a_name_captures_a_non_empty_part_of_one_segment() {
    get("/users/7/a.b.json")
        .matches(&[
            "path: '/users/{id}/{file}'",
            "path: '/users/{id}/{name}.json'",
        ])
        .matches(&["path: {equals: '/USERS/{id}/{a}.{b}', ignore_case: true}"])
        .misses(&[
            "path: '/users/{id}'",
            "path: '/users/{id}/{name}.xml'",
            "path: '/users/7{x}/{y}'",
        ]);
    get("/users/").misses(&["path: '/users/{id}'"]);
    get("/é").misses(&["path: '/{a}x'", "path: '/{a}.{b}'"]);
}

#[test]
fn path_params_are_decoded() {
    let when = when("any: [{path: /other}, {path: '/u/{id}/{name}.{type}'}]");
    let params = when.path_params(&get("/u/a%2Fb/caf%C3%A9.tar.gz").view());
    let params: Vec<_> = params.iter().map(|(k, v)| format!("{k}={v}")).collect();
    assert_eq!(params, ["id=a/b", "name=café", "type=tar.gz"]);
}

#[test]
fn the_digits_of_an_escape_are_not_the_text_after_a_name() {
    get("/a%20").misses(&["path: '/{x}0'", "path: '/{x}20'", "path: '/{x}2{y}'"]);
    let params = when("path: '/{x}2{y}'").path_params(&get("/%2Fa%252b").view());
    assert_eq!(
        params,
        [("x".into(), "/a%".into()), ("y".into(), "b".into())]
    );
}

#[test]
fn final_dots_make_no_difference_to_a_host() {
    for host in ["a.test", "a.test.", "a.test.."] {
        get(&format!("http://{host}/")).matches(&[
            "host: a.test",
            "host: a.test.",
            "host: a.test..",
        ]);
    }
}

#[test]
fn in_a_url_only_a_double_star_matches_a_slash() {
    get("https://cdn.a.test/img/x/1.png?v=2")
        .matches(&[
            "path: {glob: '/img/*/*.png'}",
            "path: {glob: '/img/**'}",
            "path: {glob: '**.{jpg,png}'}",
            "path: {glob: '/img/**/x/?.png'}",
            "path: {glob: '/img/[!a-w]/[0-9].png'}",
            "url: {glob: 'https://*.a.test/**/*.png?v=*'}",
        ])
        .misses(&[
            "path: {glob: '/img/*'}",
            "path: {glob: '/img?x/*'}",
            "path: {glob: '/img[!a]x/*'}",
        ])
        .misses(&["url: {glob: '**/*.png'}", r"path: {glob: '/img/x/\*.png'}"]);
    get("/")
        .header("accept", "text/html")
        .matches(&["headers: {accept: {glob: 't*l'}}"]);
}

#[test]
fn a_host_is_specified_only_by_a_test_of_that_host() {
    let names = |text| when(text).specifies_host("api.a.test", 443);
    for text in [
        "host: api.a.test",
        "host: '*.a.test', port: 443",
        "host: {regex: '^api'}",
        "url: 'https://api.a.test/v1'",
        "url: a.test/v1",
        "url: {glob: 'https://*.a.test/**'}",
        r"url: {regex: '^https://api\.a\.test/\d+'}",
        "any: [{host: b.test}, {host: api.a.test}]",
    ] {
        assert!(names(text), "{text}");
    }
    for text in [
        "",
        "host: '*'",
        "host: a.test",
        "host: api.a.test, port: 80",
        "host: api.a.test, not: {port: 443}",
        "not: {host: b.test}",
        "url: /v1",
        "url: test",
        "url: 'https://a.test/'",
        "url: 'http://api.a.test/'",
        "url: 'api.a.test:8443'",
        "target: api.a.test",
    ] {
        assert!(!names(text), "{text}");
    }
}
