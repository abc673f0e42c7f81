use super::errors::assert_rejected;
use super::post;

const ORDER: &str = r#"{"id":12345678901234567890123,"userName":"Ann","note":null,"paid":true,
    "items":[{"sku":"B-1","n":1.0},{"sku":"A-2","n":"2"}],"tags":["a","b"]}"#;

#[test]
fn one_selected_value_must_pass() {
    post("text/plain", ORDER)
        .matches(&[
            "jsonpath: {'$.items[*].sku': {prefix: A-}, $..n: 1}",
            "jsonpath: {$.id: 12345678901234567890123, $.note: null, $.paid: true}",
            "jsonpath: {$.id: {suffix: 123}, $.tags: [a, b], '$.items[*]': {json: {sku: A-2}}}",
            "jsonpath: {$.note: {absent: false}, $.items: {absent: false}, $.x: {absent: true}}",
        ])
        .misses(&[
            "jsonpath: {$.id: 12345678901234567890124}",
            "jsonpath: {$.x: null}",
            "jsonpath: {$.note: {absent: true}}",
            "jsonpath: {$.paid: 'true'}",
        ]);
}

#[test]
fn a_miss_shows_what_was_selected_and_the_likely_slip() {
    post("a/b", ORDER)
        .explains(
            "jsonpath: {$..sku: C}",
            r#"jsonpath $..sku: "C" / "B-1", "A-2""#,
        )
        .explains("jsonpath: {$..n: 2}", "only the type differs")
        .explains("jsonpath: {$.username: Ann}", r#"has "userName" instead"#)
        .matches(&["jsonpath: {'$[?length($.items) == 2]': {absent: false}}"])
        .explains("jsonpath: {$.items.length: 2}", "to count, write a filter")
        .explains("jsonpath: {$.items.sku: A-2}", "put `[*]` before it")
        .explains("jsonpath: {$.tags: {contains: a}}", "add `[*]`")
        .explains(
            "jsonpath: {$.userName: {prefix: an}}",
            "`ignore_case: true`",
        );
    post("a/b", "<a/>").explains("jsonpath: {$.a: {absent: true}}", "not JSON");
}

#[test]
fn it_is_ruled_out_from_the_start_of_a_body() {
    let tests = ["jsonpath: {$.a: 1}"];
    for start in ["\0", "[", "\"", "{\"a\":2}\n", "{\"a\":1}\n{"] {
        post("a/b", start).open().misses(&tests);
    }
    for start in ["", "{\"a\":2", "{\"a\":1}"] {
        post("a/b", start).open().is_unknown_for(&tests);
    }
}

#[test]
fn mistakes_are_refused_with_their_cause() {
    assert_rejected(&[
        ("jsonpath: {a.b: 1}", "expected `$`, at character 1"),
        ("jsonpath: {'$.a[': 1}", "at the end"),
        ("jsonpath: {$.a-b: 1}", "needs brackets"),
        ("jsonpath: {'$[?@.a =~ /b/]': 1}", "search("),
        ("jsonpath: {$.a: {id: 1}}", "{ json:"),
        ("jsonpath: {$.a: {json: 1, prefix: a}}", "cannot be beside"),
        ("jsonpath: {$.a: +47}", "in quotes"),
        ("jsonpath: $.a", "absent: false"),
        ("jsonpath: {}", "is missing"),
    ]);
}
