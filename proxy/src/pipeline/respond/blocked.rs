//! The error for a request that no stub matches, with the stubs that came closest.

use crate::error::{ErrorKind, ProxyError};
use crate::journal::ShortUrl;
use crate::pipeline::Exchange;
use crate::protocol::interim::expects_continue;
use crate::{explain, headers};

const MAX_SHOWN_STUBS: usize = 3;
/// A body up to this size is buffered, so that the explanation can compare it.
const MAX_BUFFERED_BYTES: u64 = 1 << 20;

pub(super) async fn explain(exchange: &mut Exchange) -> ProxyError {
    let headers = exchange.headers();
    let length = headers::content_length(headers);
    if length.is_some_and(|length| length <= MAX_BUFFERED_BYTES) && !expects_continue(headers) {
        // If this fails, the explanation says that the body is not known.
        let _ = exchange.buffer_body().await;
    }
    let scope = exchange.scope();
    let comparison = explain::compare(
        scope,
        exchange.view(),
        MAX_SHOWN_STUBS,
        exchange.rejected_by(),
    );
    let may_lack_scope = scope.id().is_none() && comparison.winner.is_none();
    let scopes = &exchange.proxy().scopes;
    let stub_in_scope = may_lack_scope
        .then(|| explain::find_in_nested_scopes(scopes, &exchange.view()))
        .flatten();
    let summary = match (&comparison.winner, &stub_in_scope) {
        (Some(winner), _) => format!("{} passed the request on", winner.candidate),
        (None, Some(stub)) => {
            format!("no stub matches; {stub} would, but is in a scope, and this request is not")
        }
        (None, None) => format!("no stub matches; {}", comparison.summary()),
    };
    let advice = match stub_in_scope {
        Some(_) => {
            "\nA client enters a scope by its proxy_url, or with its id as the proxy user name.\n\
             An application passes it on with the header `baggage: mock-asap=ID`.\n"
        }
        None => "",
    };
    let mut misses = comparison.near_misses.iter();
    let stubs = match comparison.winner.is_some()
        || misses.any(|miss| stub_in_scope.is_none() || miss.is_related())
    {
        true => comparison.to_string(),
        false => String::new(),
    };
    let (method, url) = (exchange.method(), ShortUrl(exchange.url()));
    ErrorKind::Unmatched.with_message(format!(
        "{summary}\n\nBlocked: {method} {url}\n{advice}{stubs}"
    ))
}
