//! The refusal of a request that no stub matches, with the stubs that came closest.

use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::fields;
use crate::interim::expects_continue;
use crate::journal::ShortUrl;
use crate::matching;

const SHOWN: usize = 3;
/// A body up to this size is read for the sake of the explanation.
const WORTH_READING: u64 = 1 << 20;

pub(super) async fn explain(exchange: &mut Exchange) -> Failure {
    let headers = &exchange.head.headers;
    let length = fields::content_length(headers);
    if length.is_some_and(|length| length <= WORTH_READING) && !expects_continue(headers) {
        // Without it, the explanation says that it does not know the body.
        let _ = matching::hold_body(exchange).await;
    }
    let scope = &exchange.scope;
    let explanation = scope.explain_knowing(exchange.view(), SHOWN, &exchange.refused_by);
    let is_astray = scope.id().is_none() && explanation.winner.is_none();
    let scopes = &exchange.link.proxy.scopes;
    let scoped = is_astray
        .then(|| scopes.scoped_stub_for(&exchange.view()))
        .flatten();
    let summary = match (&explanation.winner, &scoped) {
        (Some(winner), _) => format!("{} passed the request on", winner.candidate),
        (None, Some(stub)) => {
            format!("no stub matches; {stub} would, but is in a scope, and this request is not")
        }
        (None, None) => format!("no stub matches; {}", explanation.summary()),
    };
    let advice = match scoped {
        Some(_) => {
            "\nA client enters a scope by its proxy_url, or with its id as the proxy user name.\n"
        }
        None => "",
    };
    let mut misses = explanation.near_misses.iter();
    let stubs = match explanation.winner.is_some()
        || misses.any(|miss| scoped.is_none() || miss.is_related())
    {
        true => explanation.to_string(),
        false => String::new(),
    };
    let (method, url) = (&exchange.head.method, ShortUrl(&exchange.target.url));
    Cause::Unmatched.because(format!(
        "{summary}\n\nBlocked: {method} {url}\n{advice}{stubs}"
    ))
}
