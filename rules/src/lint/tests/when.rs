use http::{HeaderMap, Method};

use super::{assert_warned, read, warnings};
use crate::{Request, Url, Verdict};

#[test]
fn the_spelling_for_another_tools_pattern_matches_what_was_meant() {
    let users = [
        ("url", "**/users/7"),
        ("url", "*/users/7"),
        ("url", "/users/*"),
        ("url", "*://a.test/users/*"),
        ("url", "https://*.test"),
        ("url", "a.test/users/*"),
        ("url", "https://a.test/users/{id}"),
        ("url", "https://a.test/users/:id"),
        ("url", "${BASE}/users/7"),
        ("url", "{{baseUrl}}/users/{{id}}"),
        ("url", r"/\/USERS\/\d+/i"),
        ("url", r"^https://a\.test/users/.*$"),
        ("url", "https?://a.test/users"),
        ("url", "/{users,teams}/7"),
        ("target", "/users/{id}"),
        ("target", "users/*"),
        ("path", "/users/*"),
        ("path", "/users/:id"),
        ("path", "/users/<int:id>"),
        ("path", "/users/[id]"),
        ("path", "/users/${user_id}"),
        ("path", "/users/.*"),
        ("path", r"/users/(\d+)"),
        ("path", "/users/[0-9]+"),
        ("path", "/(users|teams)/7"),
    ];
    let (url, headers) = (
        Url::parse("https://a.test/users/7").unwrap(),
        HeaderMap::new(),
    );
    for (field, text) in users {
        let found = warnings(&format!("when: {{ {field}: '{text}' }}"));
        assert_eq!(found.len(), 1, "{text}: {found:?}");
        let spelling = found[0]
            .split("write `")
            .nth(1)
            .unwrap()
            .trim_end_matches('`');
        let mended = match spelling.starts_with('{') {
            true => format!("when: {{ {field}: {spelling} }}"),
            false => format!("when: {{ {spelling} }}"),
        };
        let stub = read(&mended).remove(0);
        let verdict = stub.when.test(&Request::new(&Method::GET, &url, &headers));
        assert_eq!(verdict, Verdict::Yes, "{text} became {mended}");
        assert_eq!(stub.warnings().next(), None, "{mended}");
    }
}

#[test]
fn what_no_url_has_is_named() {
    assert_warned(
        "when",
        r#"
        path: "*" => { glob: "**" }
        path: { prefix: /api/* } => path: { glob: "/api/**" }
        path: { suffix: "*.png" } => { glob: "**.png" }
        url: "/users?id={id}" => query: { "id": { absent: false } }
        url: "/users?*" => `path` matches with any query
        url: "GET /users" => `method: GET, url: "/users"`
        url: "/users " => write "/users"
        url: "/users\n" => line break
        url: "a.test:443/users" => write "a.test/users"
        url: "API.shop.com/Users" => write "api.shop.com/Users"
        url: "https://kim:secret@a.test/" => no user name
        url: { glob: "https://A.test:443/**" } => write "https://a.test/**"
        url: { glob: "*/users/7" } => { glob: "**/users/7" }
        url: { glob: "https://*.a.test" } => { glob: "https://*.a.test/**" }
        url: { glob: "**/app#/home" } => fragment
        url: { regex: ^/users } => `path` or `target`
        url: { regex: '/^https:\/\/a/i' } => ignore_case: true
        url: { regex: "\busers" } => backspace
        target: https://a.test/users => write `url: "https://a.test/users"`
        path: { glob: "*.png" } => { glob: "**.png" }
        path: { glob: "/users?id=*" } => no query string
        path: { glob: /users/.* } => { glob: "/users/**" }
        path: { glob: "/users/:id/**" } => { glob: "/users/*/**" }
        path: { regex: '/users\?id=1' } => put this regex in `target`
        path: { regex: "^https://a" } => put this regex in `url`
        host: { suffix: "a.test:8080" } => no scheme or port
        host: { suffix: "*.a.test" } => { glob: "*.a.test" }
        not: { any: [{ path: /a/* }] } => { glob: "/a/*" }
        "#,
    );
}

#[test]
fn what_no_request_carries_is_named() {
    assert_warned(
        "when",
        r#"
        method: GET. => write `GET`
        method: "GET|post" => `method: [GET, POST]`
        method: ANY => leave `method` out
        method: "*" => leave `method` out
        method: PSOT => write `POST`
        method: del => write `DELETE`
        method: { equals: GET, ignore_case: false } => matches in any case
        headers: { a: { absent: true, ignore_case: true } } => no effect beside `absent`
        headers: { a: " b" } => space around the value
        headers: { authorization: "Bearer *" } => { glob: "Bearer *" }
        headers: { authorization: "Bearer .+" } => { regex: "Bearer .+" }
        headers: { authorization: "*" } => { absent: false }
        headers: { Content-Type: multipart/form-data } => { prefix: multipart/form-data }
        headers: { host: "https://a.test" } => no scheme
        query: { "?id": 1 } => write "id"
        query: { "a%5B%5D": 1 } => write "a[]"
        query: { mail: kim%40a.test } => write "kim@a.test"
        query: { id: '^\d+$' } => { regex: "^\\d+$" }
        cookies: { "id=7": "" } => write `"id": "7"`
        body: ".*paid.*" => not a regex
        json: '{"id": 7}' => one JSON string
        json: { $.user.id: 7 } => write `jsonpath`
        jsonpath: { $.a: '^a.*$' } => regex
        xpath: { //a: { regex: '/^a/i' } } => slashes
        xpath: { //a: 1 }, jsonpath: { $.a: 1 } => not both XML and JSON
        json: { a: [ "${json-unit.any-string}" ] } => leave the key out
        graphql: { operation: "query Product($id: ID)" } => write `Product`
        "#,
    );
}

#[test]
fn fields_that_contradict_each_other_are_named() {
    assert_warned(
        "when",
        r#"
        form: { a: 1 }, json: { a: 1 } => not both
        form: { a: 1 }, all: [{ json: { a: 1 } }] => not both
        form: { a: 1 }, headers: { content-type: application/json } => is not a `form`
        body: { absent: true }, json: {} => an absent `body`
        body: { equals: '{"a":1}' }, json: { a: 2 } => does not contain
        all: [{ method: GET }, { method: POST }] => both `GET` and `POST`
        path: /a, all: [{ path: /b }] => use `any`
        "#,
    );
}

#[test]
fn matchers_in_the_wrong_place_and_a_url_that_contradicts_its_neighbours() {
    assert_warned(
        "when",
        r#"json: { user: { id: { regex: "a.*" } } } => put it under a path in `jsonpath`
        form: { photo: { filename: "*.png" } } => filename: { glob: "*.png" }
        scheme: https, url: "http://a.test/" => another scheme
        host: a.test, url: "https://b.test/x" => another host"#,
    );
}
