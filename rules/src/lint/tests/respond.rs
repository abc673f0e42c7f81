use super::assert_warned;

#[test]
fn a_header_that_contradicts_the_body_is_named() {
    assert_warned(
        "respond",
        r#"
        json: {}, headers: { Content-Encoding: gzip } => says gzip
        html: a, headers: { content-encoding: "gzip, br" } => says br
        base64: aGVsbG8=, headers: { content-encoding: gzip } => says gzip
        sse: a, headers: { content-encoding: zstd } => says zstd
        transform: { response: { jq: . } }, headers: { content-encoding: br } => says br
        text: hello, headers: { content-length: 7 } => the body has 5 bytes
        text: hello, headers: { content-length: null } => cannot be removed
        forward: {}, headers: { content-length: 7 } => is ignored
        forward: { headers: { content-length: 7 } } => the request keeps
        text: Köln, headers: { content-type: "text/plain; charset=ansi" } => the charset `ansi`
        text: 日本, headers: { content-type: "text/plain; charset=latin1" } => has no '日'
        transform: { response: { replace: { regex: (a), with: '\1' } } } => write `$1`
        text: a, status: 205 => cannot have a body
        json: '{"a": 1}' => one JSON string
        transform: { response: { merge: '{"a": 1}' } } => one JSON string
        "#,
    );
}

#[test]
fn what_has_no_effect_is_named() {
    assert_warned(
        "respond",
        r#"
        fault: reset, status: 500, json: {} => `json`, `status` would never be seen
        fault: hang, delay: 5s => write `fault: close`
        fault: truncate, status: 204 => no body to cut
        throttle: 1kb, status: 304 => use `delay`
        sse: [a, { close: true }], keep_open: true => `keep_open` has no effect
        websocket: { replies: [{ send: a }, { when: b, send: c }] } => never sent
        websocket: { replies: [{ send: a }], echo: true } => `echo` has no effect
        status: 201, backdoor: { input: { query: a }, rejected: { status: 400 } } => replaces it
        cors: false, backdoor: { input: { query: a }, resolved: { cors: true } } => `cors: true`
        backdoor: { input: { query: a }, resolved: { json: "[1]" } } => one JSON string
        "#,
    );
    assert_warned(
        "",
        r#"
        { times: 1, respond: [{ status: 500 }, {}] } => write `times: 2`
        { when: { method: POST }, respond: { websocket: {} } } => opens with a GET
        { when: { path: { prefix: /a/ } }, respond: { static: { dir: ., strip: /b } } } => `strip`
        { name: “a” } => curly quotes
        "#,
    );
}

#[test]
fn a_template_that_is_not_filled_in_is_named() {
    assert_warned(
        "respond",
        r#"
        json: { id: "{{ request.params.id }}" } => add `template: true`
        headers: { x-id: "{{uuid()}}" } => add `template: true`
        template: true, text: "${id}" => nothing to fill in
        template: true, forward: {} => nothing to fill in
        file: "{{ request.path }}" => `file: { path: "{{ request.path }}" }`
        sse: "{{ now() }}" => `sse` is never a template
        transform: { response: { merge: { a: "{{ request.path }}" } } } => never a template
        "#,
    );
    assert_warned(
        "set_state",
        r#"a: "{{ request.json.a }}" => never a template"#,
    );
}
