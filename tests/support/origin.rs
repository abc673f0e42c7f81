use std::sync::{Arc, Mutex};

use bytes::Bytes;
use http::{HeaderMap, Method, Request, Response, Uri, Version};
use http_body_util::{BodyExt, Full};
use hyper::body::Incoming;
use hyper::server::conn::{http1, http2};
use hyper::service::service_fn;
use hyper_util::rt::{TokioExecutor, TokioIo};
use tokio::task::JoinSet;

use super::RawOrigin;

/// A real server on loopback. It reads each request whole, records it, and asks a closure.
pub(crate) struct Origin {
    raw: Arc<RawOrigin>,
    received: Arc<Mutex<Vec<Received>>>,
    _serving: JoinSet<()>,
}

impl Origin {
    pub(crate) async fn plain<F: Answer>(answer: impl Handler<F>) -> Self {
        Self::serve(RawOrigin::plain().await, answer)
    }

    pub(crate) async fn tls<F: Answer>(alpn: &[&str], answer: impl Handler<F>) -> Self {
        Self::serve(RawOrigin::tls(alpn).await, answer)
    }

    fn serve<F: Answer>(raw: RawOrigin, answer: impl Handler<F>) -> Self {
        let (raw, answer) = (Arc::new(raw), Arc::new(answer));
        let received = Arc::new(Mutex::new(Vec::new()));
        let (listener, record) = (raw.clone(), received.clone());
        let service = service_fn(move |request| {
            let (answer, record) = (answer.clone(), record.clone());
            async move {
                let request = Received::read(request).await?;
                record.lock().unwrap().push(request.clone());
                hyper::Result::Ok(answer(request).await)
            }
        });
        let mut serving = JoinSet::new();
        serving.spawn(async move {
            let mut connections = JoinSet::new();
            loop {
                let wire = listener.next().await;
                let is_http2 = wire.alpn() == Some("h2");
                let (io, service) = (TokioIo::new(wire.into_stream()), service.clone());
                if is_http2 {
                    let server = http2::Builder::new(TokioExecutor::new());
                    connections.spawn(server.serve_connection(io, service));
                } else {
                    connections.spawn(http1::Builder::new().serve_connection(io, service));
                }
            }
        });
        Self {
            raw,
            received,
            _serving: serving,
        }
    }

    pub(crate) fn port(&self) -> u16 {
        self.raw.port()
    }

    /// `127.0.0.1:PORT`.
    pub(crate) fn authority(&self) -> String {
        self.raw.address.to_string()
    }

    pub(crate) fn connections(&self) -> usize {
        self.raw.connections()
    }

    pub(crate) fn received(&self) -> Vec<Received> {
        self.received.lock().unwrap().clone()
    }

    #[track_caller]
    pub(crate) fn last(&self) -> Received {
        self.received().pop().expect("the origin got no request")
    }
}

/// `async |request| text("hi")`, or with captures `move |request| { ...; async move { ... } }`.
pub(crate) trait Handler<F>: Fn(Received) -> F + Send + Sync + 'static {}
impl<F, T: Fn(Received) -> F + Send + Sync + 'static> Handler<F> for T {}

pub(crate) trait Answer: Future<Output = Response<Body>> + Send + 'static {}
impl<T: Future<Output = Response<Body>> + Send + 'static> Answer for T {}

/// A request as the origin got it.
#[derive(Clone, Debug)]
pub(crate) struct Received {
    pub(crate) method: Method,
    pub(crate) uri: Uri,
    pub(crate) version: Version,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Bytes,
    pub(crate) trailers: Option<HeaderMap>,
}

impl Received {
    async fn read(request: Request<Incoming>) -> hyper::Result<Self> {
        let (head, body) = request.into_parts();
        let body = body.collect().await?;
        Ok(Self {
            method: head.method,
            uri: head.uri,
            version: head.version,
            headers: head.headers,
            trailers: body.trailers().cloned(),
            body: body.to_bytes(),
        })
    }

    /// The path and query.
    pub(crate) fn target(&self) -> &str {
        self.uri.path_and_query().unwrap().as_str()
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        Some(self.headers.get(name)?.to_str().unwrap())
    }

    pub(crate) fn text(&self) -> &str {
        str::from_utf8(&self.body).unwrap()
    }
}

pub(crate) type Body = Full<Bytes>;

/// A 200 with this body and no headers.
pub(crate) fn text(body: impl Into<Bytes>) -> Response<Body> {
    response(200, &[], body)
}

pub(crate) fn response(
    status: u16,
    headers: &[(&str, &str)],
    body: impl Into<Bytes>,
) -> Response<Body> {
    let mut response = Response::builder().status(status);
    for (name, value) in headers {
        response = response.header(*name, *value);
    }
    response.body(Full::new(body.into())).unwrap()
}
