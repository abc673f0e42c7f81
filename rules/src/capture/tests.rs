//! Each test replays the generated stubs: through YAML, the rule reader and the matcher.

mod credentials;
mod requests;
mod responses;
mod yaml;

use std::path::Path;

use super::*;
use crate::{ReadLimits, Request, Source, Stub, Verdict, parse};

/// `request` is a method and a target on `https://shop.test`, or a method and a URL.
fn exchange(request: &str, response: &str) -> Captured {
    let (method, url) = request.split_once(' ').unwrap();
    let origin = if url.starts_with('/') {
        "https://shop.test"
    } else {
        ""
    };
    Captured {
        method: method.parse().unwrap(),
        url: Url::parse(&format!("{origin}{url}")).unwrap(),
        request_headers: HeaderMap::new(),
        request_body: Bytes::new(),
        status: StatusCode::OK,
        response_headers: HeaderMap::new(),
        content: Content::Body(response.to_owned().into()),
    }
}

fn post(content_type: &str, body: &str, response: &str) -> Captured {
    Captured {
        request_body: body.to_owned().into(),
        ..exchange("POST /", response).request_header("content-type", content_type)
    }
}

impl Captured {
    fn request_header(mut self, name: &'static str, value: &str) -> Self {
        self.request_headers.append(name, value.parse().unwrap());
        self
    }

    fn with(mut self, name: &'static str, value: &str) -> Self {
        self.response_headers.append(name, value.parse().unwrap());
        self
    }

    fn status(self, code: u16) -> Self {
        let status = StatusCode::from_u16(code).unwrap();
        Self { status, ..self }
    }

    fn with_content(self, content: Content) -> Self {
        Self { content, ..self }
    }
}

fn build(options: Options, exchanges: &[Captured]) -> StubSetBuilder {
    let mut builder = StubSetBuilder::new(options, "bodies");
    for captured in exchanges {
        builder.add(captured.clone()).unwrap();
    }
    builder
}

fn stubs(builder: &StubSetBuilder) -> Vec<Stub> {
    let limits = ReadLimits::default();
    parse(builder.yaml().as_bytes(), "rules", Path::new("."), &limits).unwrap()
}

/// The body of the first response to this request.
fn replay(builder: &StubSetBuilder, captured: &Captured) -> Option<Bytes> {
    let request = Request::new(&captured.method, &captured.url, &captured.request_headers)
        .with_body(&captured.request_body, 128);
    let stubs = stubs(builder);
    let stub = (stubs.iter()).rfind(|stub| stub.when.test(&request) == Verdict::Yes)?;
    match &stub.response(0).source {
        Source::Inline(inline) => Some(inline.body.clone()),
        other => panic!("{other:?} is not inline"),
    }
}

/// Asserts that each request gets its own response, whichever order they were captured in.
fn assert_told_apart(exchanges: &[Captured]) -> String {
    let reversed: Vec<_> = exchanges.iter().rev().cloned().collect();
    for order in [exchanges, &reversed] {
        let builder = build(Options::default(), order);
        for captured in order {
            let Content::Body(response) = &captured.content else {
                panic!("no body")
            };
            let replayed = replay(&builder, captured);
            assert_eq!(replayed.as_ref(), Some(response), "{}", builder.yaml());
        }
    }
    build(Options::default(), exchanges).yaml()
}

/// The one stub's `respond`, as JSON.
fn respond(exchanges: &[Captured]) -> String {
    let [stub] = &stubs(&build(Options::default(), exchanges))[..] else {
        panic!("not one stub")
    };
    stub.definition.get("respond").unwrap().to_string()
}

fn socket(messages: &[(bool, &str)]) -> Captured {
    let message = |&(from_client, text): &(bool, &str)| SocketMessage {
        from_client,
        payload: Payload::Text(text.into()),
    };
    let content = Content::Socket(messages.iter().map(message).collect());
    exchange("GET /", "").status(101).with_content(content)
}

fn events(stream: &'static str, is_open: bool) -> Captured {
    let bytes = stream.into();
    exchange("GET /", "")
        .with("content-type", "text/event-stream")
        .with_content(Content::Events { bytes, is_open })
}
