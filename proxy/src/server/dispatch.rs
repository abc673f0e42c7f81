//! Decides who answers a request: a tunnel, the control API, or the pipeline.

use std::future::ready;
use std::sync::Arc;

use futures_util::future::BoxFuture;
use http::{Method, Request, Response, Version, request};
use tracing::instrument::Instrumented;
use tracing::{Instrument, debug, debug_span};

use super::control::CONTROL_PREFIX;
use super::resolve_scope::{enter_by_baggage, resolve_scope};
use super::{control, tunnel};
use crate::body::Body;
use crate::error::{Disconnect, ProxyError};
use crate::net::Ingress;
use crate::pipeline::{self, ClientConnection, Exchange};
use crate::protocol::client_request::ClientRequest;
use crate::protocol::interim::InterimSender;
use crate::protocol::target::Target;

/// Each kind of request gets a boxed future of its own size, so that the usual one stays small.
type ResponseFuture = BoxFuture<'static, Result<Response<Body>, Disconnect>>;

pub(super) fn dispatch(
    connection: &Arc<ClientConnection>,
    request: Request<Body>,
    interim: InterimSender,
) -> Instrumented<ResponseFuture> {
    let span =
        debug_span!(parent: &connection.span, "request", id = connection.next_request_number());
    let response = span.in_scope(|| {
        route(connection, request, interim).unwrap_or_else(|error| {
            connection.log_refusal(&error);
            Box::pin(ready(Ok(error.response())))
        })
    });
    response.instrument(span)
}

fn route(
    connection: &Arc<ClientConnection>,
    request: Request<Body>,
    interim: InterimSender,
) -> Result<ResponseFuture, ProxyError> {
    let (head, body) = request.into_parts();
    let scope = resolve_scope(connection, &head.headers)?;
    let connection = match connection.info.ingress {
        // An isolated client may be set to use some other proxy. This one takes its place.
        Ingress::Redirected if is_for_a_proxy(&head) => Arc::new(connection.outside_tunnel()),
        _ => connection.clone(),
    };
    if head.method == Method::CONNECT {
        return Ok(Box::pin(async move {
            let response =
                tunnel::connect::respond(&connection, &scope, &head.uri, head.version).await;
            Ok(response.unwrap_or_else(|error| {
                debug!(error = ?error.kind, "refused the CONNECT");
                error.response()
            }))
        }));
    }
    let target = Target::of(&head, &connection.info)?;
    // The query and the headers are left out, because they often carry credentials.
    debug!(
        version = ?head.version,
        "{} {}://{}{}",
        head.method,
        target.url.scheme().as_str(),
        target.url.authority(),
        path_for_tracing(target.url.path())
    );
    let is_control_path = control::has_control_path(&target);
    // Only these requests enter a scope by baggage. A CONNECT does not, because its tunnel may go on
    // to carry other tests' requests.
    let run_pipeline = |connection: Arc<ClientConnection>, mut head, target, body| {
        let entered = enter_by_baggage(&connection.proxy.scopes, scope, &mut head);
        let request = ClientRequest::new(head, target, body);
        match entered {
            Ok(scope) => pipeline::run(Exchange::new(connection, scope, request, interim)),
            Err(error) => pipeline::refuse(&connection, request, error),
        }
    };
    if !is_control_path {
        return Ok(run_pipeline(connection, head, target, body));
    }
    Ok(Box::pin(async move {
        if !control::is_for_this_proxy(&connection, &target).await {
            return run_pipeline(connection, head, target, body).await;
        }
        Ok(control::call(&connection, &target, Request::from_parts(head, body)).await)
    }))
}

fn is_for_a_proxy(head: &request::Parts) -> bool {
    head.version != Version::HTTP_2
        && (head.method == Method::CONNECT || head.uri.scheme().is_some())
}

/// The path without a fragment or a scope's id, which is a proxy user name.
fn path_for_tracing(path: &str) -> String {
    // A client's raw `#` has been percent-encoded by now.
    let (path, cut) = match path.split_once("%23") {
        Some((before, _)) => (before, "%23..."),
        None => (path, ""),
    };
    let from_id =
        (path.strip_prefix(CONTROL_PREFIX)).and_then(|rest| rest.strip_prefix("/scopes/"));
    match from_id {
        Some(from_id) if !from_id.is_empty() => {
            let route = from_id.trim_start_matches(|character| character != '/');
            format!("{CONTROL_PREFIX}/scopes/***{route}{cut}")
        }
        _ => format!("{path}{cut}"),
    }
}
