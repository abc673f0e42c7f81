//! The chunk scanner against hyper: if they disagree on a body's end, a request can hide in it.

use std::cell::Cell;
use std::pin::pin;
use std::task::{Context, Waker};

use http::{Request, Response};
use http_body_util::BodyExt;
use hyper::body::Incoming;
use hyper::server::conn::http1::Builder;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use mock_asap_fuzz::peer::Peer;
use mock_asap_proxy::protocol::http1::BodyScanner;

pub fn check(data: &[u8]) {
    let (mut whole, mut stepwise) = (BodyScanner::CHUNKED, BodyScanner::CHUNKED);
    let end = whole.find_end(data);
    let byte_by_byte = data
        .chunks(1)
        .position(|byte| stepwise.find_end(byte).is_some());
    assert_eq!(byte_by_byte.map(|at| at + 1), end);

    if data.first().is_some_and(u8::is_ascii_hexdigit) && is_whole_to_hyper(data) {
        let end = end.expect("the scanner runs past the end");
        assert!(is_whole_to_hyper(&data[..end]), "the scanner stops early");
        assert!(
            !is_whole_to_hyper(&data[..end - 1]),
            "the scanner stops late"
        );
    }
}

fn is_whole_to_hyper(body: &[u8]) -> bool {
    let sent = [
        b"POST / HTTP/1.1\r\ntransfer-encoding: chunked\r\n\r\n",
        body,
    ]
    .concat();
    let is_whole = &Cell::new(false);
    let service = service_fn(|request: Request<Incoming>| async move {
        request.into_body().collect().await?;
        is_whole.set(true);
        Ok::<_, hyper::Error>(Response::new(String::new()))
    });
    let io = TokioIo::new(Peer::new(&sent, usize::MAX));
    let mut connection = pin!(
        Builder::new()
            .half_close(true)
            .keep_alive(false)
            .serve_connection(io, service)
    );
    let mut cx = Context::from_waker(Waker::noop());
    assert!((0..sent.len()).any(|_| connection.as_mut().poll(&mut cx).is_ready()));
    is_whole.get()
}
