use super::*;

const JSON: &str = "application/json";
const FORM: &str = "application/x-www-form-urlencoded";

fn multipart(boundary: &str, title: &str, response: &str) -> Captured {
    let body = format!(
        "--{boundary}\r\nContent-Disposition: form-data; name=\"title\"\r\n\r\n{title}\r\n\
         --{boundary}--\r\n"
    );
    post(
        &format!("multipart/form-data; boundary={boundary}"),
        &body,
        response,
    )
}

#[test]
fn no_stub_matches_the_requests_of_another_url() {
    let requests = [
        "GET /a",
        "HEAD /b",
        "PUT /a",
        "GET /a?x=1",
        "GET /a?x=1&y=2",
        "GET /a?x=1&x=2",
        "GET /a?x=a+b%26c",
        "GET /a?x",
        "GET http://shop.test/a",
        "GET https://shop.test:8443/a",
        "GET http://[::1]/a",
        "GET /u/{id}",
        "GET /u/7",
        "GET /u/{",
        "GET /u/a%2Fb",
        "GET /u/a/b",
        "GET /caf%C3%A9",
        "GET /%%34%31",
    ];
    let response = |request: &'static str| {
        if request.starts_with("HEAD") {
            ""
        } else {
            request
        }
    };
    assert_told_apart(&requests.map(|request| exchange(request, response(request))));
}

#[test]
fn a_url_without_a_query_does_not_match_one_with() {
    let builder = build(Options::default(), &[exchange("GET /items", "first page")]);
    assert_eq!(replay(&builder, &exchange("GET /items?page=2", "")), None);
}

#[test]
fn a_query_may_change_its_order_and_spelling_but_not_grow() {
    for (captured, alike) in [
        ("/a?q=a", "/a?q=%61"),
        ("/a?q=a+b", "/a?q=a%20b"),
        ("/a?q", "/a?q="),
        ("/a?", "/a"),
        ("/a?q=a&n=1", "/a?n=1&q=a"),
        ("/a?q=1&q=2", "/a?q=2&q=1"),
        ("/a&b?&q=a?b&&n=%26&", "/a&b?n=%26&q=a%3Fb"),
        (&format!("/a?{}", "q=1&".repeat(100)), "/a?q=1"),
    ] {
        let get = |target: &str| exchange(&format!("GET {target}"), "x");
        let builder = build(Options::default(), &[get(captured)]);
        let matches = |target: &str| replay(&builder, &get(target)).is_some();
        assert!(matches(captured) && matches(alike), "{}", builder.yaml());
        for extra in ["&page=2", "&q=z", "&flag"] {
            assert!(
                !matches(&format!("{captured}{extra}")),
                "{}",
                builder.yaml()
            );
        }
    }
}

#[test]
fn the_only_body_that_a_url_was_sent_is_tested() {
    let call = |name| format!(r#"{{"operationName":"{name}","query":"query {name} {{ a }}"}}"#);
    for (media_type, captured, other) in [
        (JSON, &*call("A"), &*call("B")),
        (JSON, r#"{"m":"a"}"#, r#"{"m":"delete"}"#),
        (FORM, "m=a", "m=delete"),
        ("text/plain", "a", "ab"),
        ("text/plain", "", "a"),
    ] {
        let builder = build(Options::default(), &[post(media_type, captured, "x")]);
        assert_eq!(
            replay(&builder, &post(media_type, captured, "")).unwrap(),
            "x"
        );
        assert_eq!(replay(&builder, &post(media_type, other, "")), None);
    }
}

#[test]
fn a_large_or_binary_body_is_not_tested() {
    for body in ["x".repeat(70_000), "\0\u{1}".into()] {
        let builder = build(Options::default(), &[post("a/b", &body, "x")]);
        assert_eq!(replay(&builder, &post("a/b", "other", "")).unwrap(), "x");
    }
}

#[test]
fn a_body_marked_unknown_is_not_tested() {
    let mut captured = post(JSON, r#"{"a":1}"#, "x");
    captured.mark_request_body_unknown();
    let builder = build(Options::default(), &[captured]);
    for body in ["", "other", r#"{"a":2}"#] {
        assert_eq!(replay(&builder, &post(JSON, body, "")).unwrap(), "x");
    }
}

#[test]
fn each_different_body_gets_one_stub() {
    let same = [r#"{"a":1,"b":2}"#, r#"{ "b": 2, "a": 1 }"#].map(|body| post(JSON, body, "x"));
    assert_eq!(stubs(&build(Options::default(), &same)).len(), 1);
    assert_told_apart(&[
        post(JSON, "", "empty"),
        post(JSON, "{}", "none"),
        post(JSON, r#"{"a":1}"#, "one"),
        post(JSON, r#"{"a":1,"b":{"c":[1]}}"#, "more"),
        post(FORM, "a=1", "form"),
        post(FORM, "a=1&a=2", "repeated"),
        post(FORM, "a=1&b=2", "longer form"),
        post("text/plain", "ab", "text"),
        post("text/plain", "abc", "longer text"),
        post("text/plain", &"x".repeat(70_000), "too long to write down"),
    ]);
}

#[test]
fn multipart_bodies_match_whatever_their_boundary() {
    let captured = [
        multipart("one", "a", "first"),
        multipart("two", "b", "second"),
    ];
    let builder = build(Options::default(), &captured);
    assert_eq!(
        replay(&builder, &multipart("new", "a", "")).unwrap(),
        "first"
    );
}

#[test]
fn graphql_is_told_apart_by_operation_unless_only_the_query_differs() {
    let call = |query: &str, id: u8| {
        let body =
            format!(r#"{{"operationName":"Item","query":"{query}","variables":{{"id":{id}}}}}"#);
        post(JSON, &body, &format!("{query} {id}"))
    };
    let yaml = assert_told_apart(&[call("a", 1), call("a", 2)]);
    assert!(yaml.contains("graphql: { operation: Item, variables: { id: 2 } }"));
    assert_told_apart(&[call("a", 1), call("b", 1)]);
}

#[test]
fn ignored_parameters_and_fields_may_have_any_value() {
    let options = Options {
        ignore_query: vec!["t".into()],
        ignore_fields: vec!["nonce".into()],
        ..Options::default()
    };
    let all = |n: u8| {
        [
            exchange(&format!("GET /a?t={n}"), "query"),
            post(JSON, &format!(r#"{{"x":[{{"nonce":{n},"y":1}}]}}"#), "json"),
            post(
                JSON,
                &format!(r#"{{"x":[{{"nonce":{n},"y":2}}]}}"#),
                "other",
            ),
            post(FORM, &format!("x=1&nonce={n}"), "form"),
        ]
    };
    let builder = build(options, &all(1));
    let responses = all(2).map(|captured| replay(&builder, &captured).unwrap());
    assert_eq!(responses, ["query", "json", "other", "form"]);
}

#[test]
fn a_host_gives_a_file_name_that_is_neither_hidden_nor_a_device() {
    let stem = |url| file_stem(&Url::parse(url).unwrap());
    assert_eq!(stem("http://Shop.test.:81/"), "shop.test");
    assert_eq!(stem("http://[::1]/"), "__1");
    assert_eq!(stem("http://aux.test/"), "_aux.test");
}
