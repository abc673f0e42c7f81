use super::read;

#[track_caller]
pub(super) fn assert_rejected(cases: &[(&str, &str)]) {
    for (text, words) in cases {
        let error = read(text).expect_err(text);
        let said = format!("{} ({})", error.message, error.hint.unwrap_or_default());
        assert!(said.contains(words), "{text}: {said}");
    }
}

#[test]
fn what_can_never_match_is_rejected_with_a_hint() {
    assert_rejected(&[
        ("path: '/a?b=1'", "to `query`"),
        ("path: users", "write `/users`"),
        ("path: ''", "write `/`"),
        ("path: {glob: 'img/*'}", "starts with `/`"),
        ("path: 'https://a.test/'", "`url` tests the whole URL"),
        ("target: {prefix: a}", "starts with `/`"),
        ("url: {equals: /a}", "`path` and `target`"),
        ("url: {prefix: a.test}", "add the scheme"),
        ("url: 'wss://a.test'", "WebSocket"),
        ("url: '/a#top'", "%23"),
        ("url: {absent: true}", "every request has a `url`"),
        ("host: 'https://a.test'", "has a scheme"),
        ("host: 'a.test:80'", "has a port"),
        ("host: 'api-*.test'", "glob"),
        ("scheme: ftp", "write `http` or `https`"),
        ("scheme: ws", "WebSocket"),
        ("method: 'GET, POST'", "[GET, POST]"),
        ("method: []", "empty list"),
        ("query: {a: [1, {absent: true}]}", "never absent"),
        ("form: {a: {content_type: 'a/b; c=d'}}", "no parameters"),
        ("form: {a: {content_type: image/*}}", "prefix"),
        ("port: 0", "from 1 to 65535"),
        ("headers: {'a b': c}", "not a header name"),
        ("any: []", "empty `any`"),
        ("not: {}", "empty `not`"),
    ]);
}

#[test]
fn a_bad_pattern_is_rejected_with_its_cause() {
    assert_rejected(&[
        ("url: {regex: '(a'}", "unclosed group"),
        ("url: {regex: '(?=a)'}", "look-around"),
        ("url: {regex: '*.png'}", "glob"),
        ("url: {regex: '(a{1000}){1000}'}", "compiles to more than"),
        ("url: {glob: '**[a'}", "`[` is never closed"),
        ("url: {glob: '**{a,b'}", "`{` is never closed"),
        ("url: {glob: '**[z-a]'}", "range"),
        ("path: {glob: '/u/{id}'}", "alternatives"),
        ("path: '/u/{id'", "never closed"),
        ("path: '/u/{id:[0-9]+}'", "not a name"),
        ("path: '/{a}/{a}'", "used twice"),
        ("path: '/{a}{b}'", "between them"),
        ("path: {prefix: '/u/{id}'}", "only in a whole path"),
    ]);
}

#[test]
fn a_misshapen_test_is_rejected() {
    assert_rejected(&[
        ("heders: {}", "did you mean `headers`"),
        ("headers: {a: [1, 2]}", "under `any`"),
        ("query: {a: {filename: b}}", "unknown field"),
        ("form: {a: {file_name: b}}", "did you mean `filename`"),
        (
            "form: {a: {filename: b, ignore_case: true}}",
            "cannot be beside",
        ),
        ("url: {prefix: http, suffix: a}", "two tests"),
        ("url: {ignore_case: true}", "a test is missing"),
        ("query: {a: null}", "absent: true"),
        ("body: {name: x}", "use `json`"),
        ("any: {path: /a}", "each item is a `when`"),
        ("graphql: {variables: 1}", "expected a map"),
    ]);
}
