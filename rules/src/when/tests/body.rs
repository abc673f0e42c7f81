use super::{get, post, when};
use crate::Verdict;

const JSON: &str = "application/json";
const FORM: &str = "application/x-www-form-urlencoded";

#[test]
fn a_body_is_needed_only_when_all_else_matches() {
    post(JSON, "")
        .unread()
        .is_unknown_for(&[
            "body: a",
            "json: {}",
            "graphql: {}",
            "method: POST, body: {absent: true}",
        ])
        .misses(&[
            "body: a, path: /other",
            "json: {}, not: {method: POST}",
            "form: {a: 1}",
        ]);
    post(FORM, "").unread().is_unknown_for(&["form: {a: 1}"]);
}

#[test]
fn a_body_is_tested_as_text_even_among_binary_bytes() {
    post("text/plain", b"\xff\x00caf\xc3\xa9\nend")
        .matches(&[
            "body: café",
            "body: {glob: '*é*end'}",
            "body: {absent: false}",
        ])
        .misses(&["body: {equals: café}", "body: {absent: true}"]);
    post("text/plain", "").matches(&["body: {absent: true}", "body: {equals: ''}"]);
}

#[test]
fn json_is_matched_whatever_the_content_type() {
    post(
        "text/plain",
        "\u{feff}{\"a\":1.0,\"b\":[{\"c\":2,\"d\":3}]}",
    )
    .matches(&["json: {a: 1}", "json: {b: [{c: 2}]}", "json: {}"])
    .misses(&["json: {a: '1'}", "json: {b: []}", "json: {z: null}"]);
    post(JSON, "<html>").misses(&["json: {}"]);
    post(JSON, "").misses(&["json: {}"]);
}

#[test]
fn json_past_the_depth_limit_is_reported_only_if_it_was_wanted() {
    let sent = post(JSON, "[[[[[[[[[[1]]]]]]]]]]");
    let request = sent.view();
    assert_eq!(when("json: [], not: {path: /}").test(&request), Verdict::No);
    assert!(!request.json_too_deep());
    assert_eq!(when("json: []").test(&request), Verdict::No);
    assert!(request.json_too_deep());
}

#[test]
fn a_form_is_url_encoded_or_multipart() {
    post(&format!("{FORM}; charset=UTF-8"), "a=x+y&a=%C3%A9")
        .matches(&["form: {a: x y}", "form: {a: é, b: {absent: true}}"])
        .misses(&["form: {a: x}"]);

    let body =
        b"preamble\r\n--a;b\r\ncontent-disposition: form-data; name=plain\r\n\r\none\r\n--a;bc\r\n\
        --a;b\r\nContent-Type: image/png\r\n\
        Content-Disposition: form-data; filename=\"x; name=y\"; name=\"file\"\r\n\r\n\x89PNG\r\n\
        --a;b\r\nContent-Disposition: form-data; name=\"empty\"\r\n\r\n\r\n\
        --a;b--\r\nContent-Disposition: form-data; name=late\r\n\r\nx\r\n--a;b--";
    post("Multipart/Form-Data; boundary=\"a;b\"", body)
        .matches(&[r#"form: {plain: "one\r\n--a;bc", file: {suffix: PNG}, empty: ''}"#])
        .matches(&["form: {y: {absent: true}, late: {absent: true}}"]);
    post("multipart/form-data", body).misses(&["form: {empty: ''}"]);
}

#[test]
fn a_backslash_in_a_part_s_name_is_an_escape_only_if_the_quotes_then_pair_up() {
    for (parameters, test) in [
        (r#"name="a\"; filename="f""#, r"form: {'a\': v}"),
        (r#"filename="C:\"; name="a""#, "form: {a: v}"),
        (r#"name="a\"; b"; filename="f""#, r#"form: {'a"; b': v}"#),
    ] {
        let body = format!("--b\r\nContent-Disposition: form-data; {parameters}\r\n\r\nv\r\n--b--");
        post("multipart/form-data; boundary=b", body).matches(&[test]);
    }
}

#[test]
fn graphql_is_found_however_it_is_sent() {
    let upload = "--b\r\nContent-Disposition: form-data; name=\"operations\"\r\n\r\n\
        {\"query\":\"mutation Me{a}\",\"variables\":{\"id\":1}}\r\n--b--";
    for sent in [
        post(
            JSON,
            r#"{"query":"query A{a} query Me{a}","operationName":"Me","variables":{"id":1}}"#,
        ),
        post(
            JSON,
            r#"{"query":"query Me{a}","operationName":null,"variables":{"id":1,"x":2}}"#,
        ),
        post(
            JSON,
            r#"[{"query":"{a}"},{"operationName":"Me","variables":{"id":1}}]"#,
        ),
        post("multipart/form-data; boundary=b", upload),
        get("/?query=query+Me%7Ba%7D&variables=%7B%22id%22:1%7D"),
        get("/?variables={\"id\":1}")
            .method("POST")
            .header("content-type", "application/graphql")
            .body("query Me { a }"),
    ] {
        sent.matches(&[
            "graphql: {}",
            "graphql: {operation: Me, variables: {id: 1}}",
        ])
        .misses(&["graphql: {operation: A}", "graphql: {variables: {id: 2}}"]);
    }
    get("/search?query=shoes").misses(&["graphql: {}"]);
    post(JSON, r#"{"a":1}"#).misses(&["graphql: {}"]);
}

#[test]
fn one_operation_of_a_batch_must_pass_both_tests() {
    post(
        JSON,
        r#"[{"query":"query A{a}"},{"query":"{b}","variables":{"id":1}}]"#,
    )
    .matches(&["graphql: {operation: {absent: true}, variables: {id: 1}}"])
    .misses(&["graphql: {operation: A, variables: {id: 1}}"]);
}
