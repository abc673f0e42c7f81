//! A false warning is a fault too.

use super::warnings;

/// Each line of `table` is the inside of `field`.
fn assert_quiet(field: &str, table: &str) {
    let lines = table.lines().map(str::trim).filter(|line| !line.is_empty());
    let found = |line| Some((line, warnings(&format!("{field}: {{ {line} }}")).pop()?));
    let wrong: Vec<_> = lines.filter_map(found).collect();
    assert!(wrong.is_empty(), "{wrong:#?}");
}

#[test]
fn real_paths_get_no_warning() {
    let paths = "/ /users/ /v1/models/x:generate /users/@me /odata/Items(1) /odata/$metadata /a.json \
        /a/i /a;v=1 /~kim /c++/a+b /:w:/r/doc /drive/root:/a:/content /logs-*/_search /a,b /100% \
        /_next/static/chunks/app/[id]/page.js /wiki/Rust_(language) /users/%2A /a%20b /2026-01-01T10:00 \
        /v2/alpine/blobs/sha256:abc /https://a.test/ /.well-known/a /a|b /Report.PDF /@scope/a@1.2.3";
    for path in paths.split_whitespace() {
        for field in ["path", "target", "url"] {
            assert_quiet("when", &format!("{field}: '{path}'"));
        }
    }
}

#[test]
fn right_matchers_get_no_warning() {
    assert_quiet(
        "when",
        r#"
        path: "/users/{id}.json"
        path: { equals: /users/* }
        path: "*", method: OPTIONS
        path: { glob: "*/users" }
        path: { glob: "**.{png,jpg}" }
        path: { glob: "/a/?.png" }
        path: { regex: '^/a/[^\?]+$' }
        path: { regex: /users/ }
        url: "HTTPS://API.test:443/a"
        url: "http://[::1]:8080/a"
        url: "localhost:80"
        url: "a.test:8080/a"
        url: "README.md"
        url: "/rest?select=*&a[]=1&b[c]=2&q={\"a\":1}&query={me}&next=https://kim@A.com/"
        url: "select=*"
        url: "filter[name]=a"
        url: { glob: "*://a.test/**" }
        url: { glob: "https://a.test**" }
        url: { glob: "http://a.test:443/*" }
        url: { glob: "https://A.test/*", ignore_case: true }
        target: { contains: "https://a.test" }
        host: "*.a.test"
        host: { prefix: "fe80::1" }
        method: get
        method: M-SEARCH
        method: BATCH
        method: PROPFIND
        method: CONNECT
        headers: { accept: "*/*", accept-language: "*", if-none-match: "*", x-fields: "*" }
        headers: { Accept: "image/*", authorization: { prefix: "Bearer " }, a: "" }
        query: { q: "*", select: "*", name: "Kim*", like: "%20 off", next: "/a?b=c%20d", a: " " }
        query: { $filter: "a eq 1", "a[]": 1, re: { equals: ".*" } }
        form: { a: { absent: true } }, json: {}
        form: { a: 1 }, headers: { content-type: "application/x-www-form-urlencoded; charset=UTF-8" }
        any: [{ form: { a: 1 } }, { json: { a: 1 } }]
        method: GET, all: [{ method: get }], not: { method: POST }
        method: GET, json: { query: { prefix: a }, name: { contains: b }, $schema: c }
        body: { equals: '{"a":1,"b":2}' }, json: { a: 1 }
        method: ANY, scheme: https, host: a.test, port: 81, path: /a/:b, json: { $.a: 1 }
        method: GET, scheme: https, host: a.test, path: /a/*, query: { re: "^a$", to: a%40b }
        "#,
    );
}

#[test]
fn right_responses_get_no_warning() {
    assert_quiet(
        "respond",
        r#"
        text: "{ broken", headers: { content-type: application/json }
        text: hello, headers: { content-length: 5, content-encoding: identity }
        base64: H4sIAAAAAAAAAwMAAAAAAAAAAAA=, headers: { content-encoding: gzip }
        base64: aGVsbG8=, headers: { content-encoding: br }
        status: 304, headers: { content-length: 7, content-encoding: gzip }
        text: Köln, headers: { content-type: "text/plain; charset=ISO-8859-1" }
        text: plain, headers: { content-type: "text/plain; charset=binary" }
        json: 日本, headers: { content-type: "application/json; charset=latin1" }
        json: "[draft] hello"
        html: "<p>{{ state.count }} {{ user.name }}</p>"
        text: "{{ request.path }}", template: false
        template: true, json: { "{{ request.path }}": 1 }
        template: true, forward: {}, headers: { x-id: "{{ uuid() }}" }
        file: { path: "users/{{ request.query.id }}.json", template: true }
        forward: {}, cors: true
        fault: reset, delay: 1s, forward: {}
        fault: truncate, status: 500, text: hello
        text: "“quoted”"
        websocket: { replies: [{ when: a, send: b }, { send: c }] }
        "#,
    );
    let head = "{ when: { method: HEAD }, respond: { text: a, headers: { content-length: 7 } } }";
    assert_eq!(warnings(head), [""; 0]);
}
