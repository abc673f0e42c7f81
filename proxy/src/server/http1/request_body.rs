//! Tells whether anybody is still there to read a request's body.

use std::sync::{Arc, Weak};

use http::Request;
use http_body::Body as _;
use http_body_util::BodyExt;
use hyper::body::Incoming;

use crate::body::Body;

pub(super) struct BodyWatch(Weak<()>);

impl BodyWatch {
    /// hyper closes the connection if a body is dropped before its end, and does not announce that.
    pub(super) fn is_dropped(&self) -> bool {
        self.0.strong_count() == 0
    }
}

pub(super) fn watch(request: Request<Incoming>) -> (Request<Body>, BodyWatch) {
    if request.body().is_end_stream() {
        return (request.map(|_| Body::default()), BodyWatch(Weak::new()));
    }
    let alive = Arc::new(());
    let watch = BodyWatch(Arc::downgrade(&alive));
    let keep_alive = move |error| {
        let _owned = &alive;
        error
    };
    let request = request.map(|body| Body::new(body.map_err(keep_alive)));
    (request, watch)
}
