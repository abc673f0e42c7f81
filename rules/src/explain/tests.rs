use super::{NearMiss, Subject, closest, render_checks};
use crate::when::tests::{TestRequest, get, post, when};

fn table(text: &str, sent: &TestRequest) -> String {
    format!("\n{}", render_checks(&when(text).explain(&sent.view()), 2))
}

fn nearest<'a>(texts: &[&'a str], sent: &TestRequest, keep: usize) -> Vec<&'a str> {
    let candidates = texts.iter().map(|text| NearMiss {
        candidate: *text,
        checks: when(text).explain(&sent.view()),
    });
    closest(candidates, keep)
        .iter()
        .map(|miss| miss.candidate)
        .collect()
}

#[test]
fn the_table_puts_the_expected_beside_the_actual() {
    let sent = get("/v1/orders/")
        .method("POST")
        .header("x-apikey", "k")
        .body(r#"{"items":[{"id":"7"}]}"#);
    let text = "json: {items: [{id: 7}]}, headers: {x-api-key: k}, path: /v1/orders, method: POST";
    let expected = r#"
           field              expected      actual
  ok       method             "POST"        "POST"
  differs  path               "/v1/orders"  "/v1/orders/"
                                                       ^
  differs  headers.x-api-key  "k"           absent
  differs  json.items[0].id   7             "7"
  hint: path: only a trailing slash differs
  hint: headers.x-api-key: the request has "x-apikey" instead
  hint: json.items[0].id: only the type differs: expected a number, found a string
"#;
    assert_eq!(table(text, &sent), expected);
}

#[test]
fn any_shows_its_closest_alternative_and_not_negates_its_checks() {
    let text = "any: [{path: /zzz}, {path: /ab}], not: {method: GET}, body: x";
    let expected = r#"
           field        expected      actual
  differs  any[1].path  "/ab"         "/abc"
  differs  method       not "GET"     "GET"
  unknown  body         contains "x"  not known
"#;
    assert_eq!(table(text, &get("/abc")), expected);
}

#[test]
fn a_check_has_its_subject_whatever_its_field_is_called() {
    let text = "path: /a, query: {state.x: 1, 'any[0]': 1}, state: {cart: full}, \
        any: [{host: a.test, not: {state: {user: ada}}}]";
    let checks = when(text).explain(&get("/").view());
    let found: Vec<_> = (checks.iter())
        .map(|check| {
            (
                &*check.field,
                check.subject,
                check.is_alternative,
                check.is_about_url(),
            )
        })
        .collect();
    let expected = [
        ("path", Subject::Path, false, true),
        ("query.state.x", Subject::Query, false, false),
        ("query.any[0]", Subject::Query, false, false),
        ("state.cart", Subject::State, false, false),
        ("any[0].host", Subject::Host, true, false),
        ("any[0].state.user", Subject::State, true, false),
    ];
    assert_eq!(found, expected);

    let empty = &when("any: [{}]").explain(&get("/").view())[0];
    assert_eq!((&*empty.field, empty.is_alternative), ("any[0]", true));
}

#[test]
fn long_texts_are_cut_around_their_first_difference() {
    let (start, end) = ("a".repeat(500), "z".repeat(30));
    let sent = get("/").header("x", format!("{start}2{end}"));
    let expected = r#"
           field      expected  actual
  differs  headers.x  expected ..."aaaaaaaaaaaaaaaaaaaa1zzzzzzzzzzzzzzzzzzzzzzzzzzzzzz"
                      actual   ..."aaaaaaaaaaaaaaaaaaaa2zzzzzzzzzzzzzzzzzzzzzzzzzzzzzz"
                                                       ^
"#;
    assert_eq!(
        table(&format!("headers: {{x: {start}1{end}}}"), &sent),
        expected
    );
}

#[test]
fn a_request_s_text_is_escaped_and_truncated() {
    let sent = post(
        "text/plain",
        format!("\u{1b}[2J\n\u{202e}{}", "é".repeat(100_000)),
    );
    for check in when("body: x, json: {}").explain(&sent.view()) {
        assert!(
            check.actual.starts_with(r#""\u{1b}[2J\n\u{202e}é"#),
            "{check:?}"
        );
        assert!(check.actual.len() < 400, "{check:?}");
    }
}

#[test]
fn common_mistakes_get_a_hint() {
    let json = |body| post("application/json; charset=utf-8", body);
    for (text, sent, words) in [
        ("path: /users", get("/Users"), "letter case"),
        ("path: '/u/{id}'", get("/u/1/"), "trailing slash"),
        ("path: /a/b", get("/a%2fb"), "%2F"),
        ("path: /api/*", get("/api/x"), "glob"),
        ("url: /api/.*", get("/api/x"), "regex"),
        ("path: {glob: /api/*}", get("/api/x/y"), "`**`"),
        ("url: {suffix: .json}", get("/a.json?v=1"), "query string"),
        ("url: 'http://a.test/'", get("/"), "scheme"),
        ("host: '*.a.test'", get("/"), "subdomains only"),
        ("host: a.test", get("https://www.a.test"), "`*.a.test`"),
        ("query: {q: a%20b}", get("/?q=a+b"), "decoded"),
        ("query: {user_id: 1}", get("/?userId=1"), "\"userId\""),
        (
            "headers: {content-type: application/json}",
            json(""),
            "prefix",
        ),
        ("body: {equals: a}", json("a\n"), "white space"),
        (
            "json: {a: [{email: x}]}",
            json(r#"{"a":[{"emial":"x"}]}"#),
            "\"emial\"",
        ),
        (
            "json: {a: [1]}",
            json(r#"{"a":[1,2]}"#),
            "expected 1, found 2",
        ),
    ] {
        let checks = when(text).explain(&sent.view());
        let hint = checks[0].hint.as_deref().unwrap_or_default();
        assert!(hint.contains(words), "{text}: {checks:?}");
    }
    assert_eq!(
        when("path: /cart").explain(&get("/users").view())[0].hint,
        None
    );
}

#[test]
fn the_right_url_ranks_first_then_a_similar_one_and_the_unrelated_are_left_out() {
    let (right, like, less_like) = (
        "method: POST, path: /api/users/7, headers: {x-key: k}",
        "method: GET, path: /api/user/7",
        "method: GET, path: /api/orders/7",
    );
    let texts = [
        "method: GET, path: /health",
        less_like,
        "url: logo.svg",
        like,
        right,
    ];
    let sent = get("/api/users/7");
    assert_eq!(nearest(&texts, &sent, 5), [right, like, less_like]);
    assert_eq!(nearest(&texts, &sent, 1), [right]);
    assert!(nearest(&texts, &sent, 0).is_empty());
}

#[test]
fn unrelated_candidates_are_kept_when_there_are_no_others() {
    let texts = ["path: /x", "path: /y", "path: /z"];
    assert_eq!(nearest(&texts, &get("/users"), 2), texts[..2]);
}
