//! The input is a method and a URL, the request's header lines and body, then the response's.

#![no_main]

use std::path::Path;

use bytes::Bytes;
use http::{Method, StatusCode};
use mock_asap_fuzz::{message, parts};
use mock_asap_rules::capture::{
    Captured, Content, Options, SocketMessage, StubSetBuilder, to_yaml,
};
use mock_asap_rules::document::Node;
use mock_asap_rules::json::Json;
use mock_asap_rules::{Payload, ReadLimits, Request, Source, Stub, Verdict, parse, parse_with};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [line, request_fields, sent, response_fields, answer] = parts::split(data);
    // Two keys that differ only in half a surrogate pair are read as one name twice.
    if let Ok(json) = Json::parse(answer, 100)
        && Json::parse(json.to_string().as_bytes(), 100).as_ref() == Ok(&json)
    {
        assert_reads_back(&to_yaml(&json), &json);
    }
    let Some((method, url)) = message::request_line(line) else {
        return;
    };
    let captured = Captured {
        method,
        url,
        request_headers: message::headers(request_fields),
        request_body: Bytes::copy_from_slice(sent),
        status: StatusCode::OK,
        response_headers: message::headers(response_fields),
        content: content(data.len() / 2, sent, answer),
    };
    let keep_credentials = data.len().is_multiple_of(2);
    let Some(stubs) = recorded(&captured, keep_credentials) else {
        return;
    };
    let request = Request::new(&captured.method, &captured.url, &captured.request_headers)
        .with_body(sent, 100);
    let stub = stubs
        .iter()
        .rfind(|stub| stub.when.test(&request) == Verdict::Yes);
    let source = &stub
        .expect("no stub takes the request")
        .response(u64::MAX)
        .source;
    if let (Content::Body(body), Source::Inline(inline)) = (&captured.content, source)
        && keep_credentials
        && captured.method != Method::HEAD
        && inline.body != body
    {
        assert_eq!(
            Json::parse(&inline.body, 100).unwrap(),
            Json::parse(body, 100).unwrap()
        );
    }
});

fn content(kind: usize, sent: &[u8], answer: &[u8]) -> Content {
    let bytes = Bytes::copy_from_slice(answer);
    let message = |from_client, bytes| SocketMessage {
        from_client,
        payload: match str::from_utf8(bytes) {
            Ok(text) => Payload::Text(text.into()),
            Err(_) => Payload::Binary(Bytes::copy_from_slice(bytes)),
        },
    };
    match kind % 4 {
        0 | 1 => Content::Body(bytes),
        2 => Content::Events {
            bytes,
            is_open: answer.len().is_multiple_of(2),
        },
        _ => Content::Socket(vec![message(true, sent), message(false, answer)]),
    }
}

/// The stubs as they load from the file that a recording writes.
fn recorded(captured: &Captured, keep_credentials: bool) -> Option<Vec<Stub>> {
    let options = Options {
        keep_credentials,
        ..Options::default()
    };
    let mut builder = StubSetBuilder::new(options, "bodies");
    // A second body makes even a binary one tested.
    let without_body = Captured {
        request_body: Bytes::new(),
        ..captured.clone()
    };
    builder.add(without_body).ok()?;
    builder.add(captured.clone()).unwrap();
    let yaml = builder.yaml();
    assert_reads_back(&yaml, &builder.document());
    let stubs = parse(
        yaml.as_bytes(),
        "recorded",
        Path::new("."),
        &ReadLimits::default(),
    );
    Some(stubs.unwrap_or_else(|error| panic!("{error}\n{yaml}")))
}

fn assert_reads_back(yaml: &str, json: &Json) {
    // The marker makes it YAML, as a file's extension would.
    let file = format!("---\n{yaml}");
    match parse_with(
        file.as_bytes(),
        "written",
        &ReadLimits::default(),
        Node::to_json,
    ) {
        Ok(read) => assert_eq!(&read, json, "{yaml}"),
        Err(error) => panic!("{error}\n{yaml}"),
    }
}
