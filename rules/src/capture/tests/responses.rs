use super::*;

fn json(body: &str) -> Captured {
    exchange("GET /", body).with("content-type", "application/json")
}

#[test]
fn json_is_inline_with_its_order_and_numbers_and_without_stale_headers() {
    let captured = json(r#"{ "z": 1.10, "a": [12345678901234567890123] }"#)
        .with("content-encoding", "gzip")
        .with("content-length", "9")
        .with("connection", "x-hop")
        .with("x-hop", "1")
        .with("date", "today")
        .with("link", "<a>")
        .with("link", "<b>");
    assert_eq!(
        respond(&[captured]),
        r#"{"headers":{"link":["<a>","<b>"]},"json":{"z":1.10,"a":[12345678901234567890123]}}"#
    );
}

#[test]
fn json_that_would_change_in_a_way_that_matters_keeps_its_bytes() {
    assert_told_apart(&[json(r#"{"a":1,"a":2}"#)]);
    assert_told_apart(&[json(r#"["\ud800"]"#)]);
    assert_told_apart(&[json("{ broken")]);
    assert_told_apart(&[json("{ \"a\": 1 }\n").request_header("sec-fetch-dest", "json")]);
    assert_told_apart(&[json("{ \"a\": 1 }\n").with("x-signature", "abc")]);
    assert_told_apart(&[json(&format!("{}{}", "[".repeat(127), "]".repeat(127)))]);
}

#[test]
fn large_and_binary_bodies_go_to_side_files_named_by_path_and_content() {
    let mut builder = StubSetBuilder::new(Options::default(), "bodies");
    let mut path = |target: &str, body: &str| {
        let captured = exchange(target, body).with("content-type", "image/png");
        let file = builder.add(captured).unwrap().unwrap();
        assert_eq!(file.bytes, body);
        file.path
    };
    let first = path("GET /img/Logo.v2.png", "\0");
    assert_eq!(first, "bodies/logo-5ba93c9db0cff93f52b5.png");
    assert_eq!(path("GET /b", "\0"), first);
    assert!(path("GET /", "\u{1}").starts_with("bodies/index-"));
    assert_ne!(path("GET /logo", &"x".repeat(5000)), first);
    assert!(builder.yaml().contains(&first) && builder.size() < 5000);
}

#[test]
fn repeats_are_a_sequence_whose_last_step_is_written_once() {
    let steps = [503, 503, 201, 201, 201].map(|code| exchange("GET /", "").status(code));
    assert_eq!(
        respond(&steps),
        r#"[{"status":503},{"status":503},{"status":201}]"#
    );
    let size = |count| build(Options::default(), &steps[..count]).size();
    assert!(size(2) < size(3) && size(3) == size(5));
}

#[test]
fn a_304_or_a_206_never_replaces_the_full_response() {
    let part = |body, range: &str, content_range| {
        let captured = exchange("GET /", body)
            .status(206)
            .request_header("range", range);
        captured.with("content-range", content_range)
    };
    assert_told_apart(&[
        exchange("GET /", "abc"),
        part("b", "bytes=1-1", "bytes 1-1/3"),
    ]);
    assert_eq!(
        respond(&[part("abc", "bytes=0-", "bytes 0-2/3")]),
        respond(&[exchange("GET /", "abc")])
    );
    let mut builder = build(Options::default(), &[]);
    let skipped = builder.add(exchange("GET /", "").status(304));
    assert_eq!(skipped.unwrap_err(), Skipped::NotModified);
    assert!(stubs(&builder).is_empty());
}

#[test]
fn an_event_stream_becomes_its_whole_events() {
    let stream =
        ": hi\r\n\r\nid: 1\n\nevent: price\ndata: {\"eur\":1.10}\n\ndata: a\ndata:b\n\ndata: c";
    assert_eq!(
        respond(&[events(stream, true)]),
        r#"{"keep_open":true,"sse":[{"event":"price","id":"1","data":{"eur":1.10}},{"data":"a\nb"}]}"#
    );
    assert!(respond(&[events("data: last\n", false)]).ends_with(r#""text":"data: last\n"}"#));
}

#[test]
fn a_conversation_becomes_opening_messages_and_replies_with_the_most_specific_first() {
    let conversation = socket(&[
        (false, "welcome"),
        (true, r#"{"op":"get"}"#),
        (false, "all"),
        (true, r#"{"op":"get","id":1}"#),
        (false, r#"{"id":1}"#),
        (false, "done"),
        (true, "unanswered"),
    ]);
    assert_eq!(
        respond(&[conversation]),
        r#"{"websocket":{"send":"welcome","replies":[{"when":{"json":{"op":"get","id":1}},"send":[{"json":{"id":1}},"done"]},{"when":{"json":{"op":"get"}},"send":"all"}]}}"#
    );
}

#[test]
fn a_socket_does_not_match_the_plain_requests_to_its_url() {
    let page = exchange("GET /", "page");
    let builder = build(Options::default(), &[page.clone(), socket(&[])]);
    assert_eq!(replay(&builder, &page).unwrap(), "page");
}
