//! Tunnels that carry something other than HTTP, and are relayed unread.

use std::future::pending;
use std::sync::Arc;
use std::time::Duration;

use http::{HeaderMap, Method};
use mock_asap_rules::{Request, Scheme, Source, Url, Verdict};
use tokio::time::{sleep, timeout};

use crate::body::Body;
use crate::exchange::Exchange;
use crate::failure::{Cause, Failure};
use crate::interim::Interim;
use crate::link::{Endpoint, Link};
use crate::log::Outcome;
use crate::matching::Match;
use crate::relay::relay;
use crate::scope::{self, Presence};
use crate::socket::ResetSwitch;
use crate::stream::Stream;
use crate::table::Mounted;
use crate::target::Target;
use crate::upstream::{self, Destination};

/// How long a client may be silent before the server is given the chance to speak first.
const CLIENT_FIRST: Duration = Duration::from_millis(250);
/// Browsers open tunnels ahead of need.
const LONGEST_SILENCE: Duration = Duration::from_secs(600);

/// Waits for the first word in a tunnel. If it is the client's, the stream is handed back. If it
/// is the server's, as in SMTP or MySQL, the tunnel is relayed to its end.
pub(super) async fn until_client_speaks(link: &Link, mut client: Stream) -> Option<Stream> {
    if !client.ahead().is_empty() {
        return Some(client);
    }
    tokio::select! {
        biased;
        spoke = timeout(LONGEST_SILENCE, client.look_further()) => spoke.ok()?.ok()?.then_some(client),
        (server, reset) = server_speaks(link) => {
            report(link, None);
            relay(client, server, [link.reset.clone(), reset]).await;
            None
        }
    }
}

async fn server_speaks(link: &Link) -> (Stream, ResetSwitch) {
    sleep(CLIENT_FIRST).await;
    if link
        .tunnel
        .as_ref()
        .is_some_and(|endpoint| !is_for_http(link, endpoint))
        && let Ok((mut server, reset)) = Box::pin(dial(link)).await
        && let Ok(true) = server.look_further().await
    {
        return (server, reset);
    }
    // The client may yet ask for something that a stub answers.
    pending().await
}

/// Whether silence means an early browser, for whom nothing may be dialled.
fn is_for_http(link: &Link, endpoint: &Endpoint) -> bool {
    let Some(table) = scope_of(link).map(|scope| scope.layers()) else {
        return true;
    };
    let is_mocked = || {
        table.iter().any(|stub| {
            !is_forward(stub) && stub.stub.when.names_host(&endpoint.host, endpoint.port)
        })
    };
    matches!(endpoint.port, 80 | 443) || is_mocked()
}

fn is_forward(stub: &Mounted) -> bool {
    matches!(stub.stub.respond.source, Source::Forward(_))
}

pub(super) async fn serve(link: &Link, client: Stream) {
    match open(link).await {
        Ok((server, reset)) => relay(client, server, [link.reset.clone(), reset]).await,
        Err(_) => client.close().await,
    }
}

/// Connects to the far end of the link's tunnel, and logs how that went.
pub(super) async fn open(link: &Link) -> Result<(Stream, ResetSwitch), Failure> {
    let opened = dial(link).await;
    report(link, opened.as_ref().err());
    opened
}

async fn dial(link: &Link) -> Result<(Stream, ResetSwitch), Failure> {
    let Some(endpoint) = &link.tunnel else {
        return Err(Cause::BadRequest.because("other protocols than HTTP need a tunnel"));
    };
    if link.proxy.config.block_unmatched && !is_let_through(link, endpoint) {
        return Err(Cause::Unmatched.because(format!(
            "the tunnel to {endpoint} cannot be read, and unmatched traffic is blocked\n\n\
             To let it through, add the stub {{when: {{host: \"{}\", port: {}}}, respond: {{forward: {{}}}}}}",
            endpoint.host, endpoint.port
        )));
    }
    let dialled = upstream::dial(&link.proxy, &Destination::for_tunnel(link, endpoint)).await?;
    Ok((dialled.stream, dialled.reset))
}

/// Whether a plain `forward` stub takes this host, which is asked as a CONNECT request.
fn is_let_through(link: &Link, endpoint: &Endpoint) -> bool {
    let (url, headers) = (
        Url::new(Scheme::Https, &endpoint.host, endpoint.port, "/"),
        HeaderMap::new(),
    );
    let request = Request::new(&Method::CONNECT, &url, &headers);
    let is_plain = |stub: &Mounted| matches!(&stub.stub.respond.source, Source::Forward(rule) if rule.to.is_none());
    let Some(table) = scope_of(link).map(|scope| scope.layers()) else {
        return false;
    };
    table
        .candidates(&request)
        .any(|stub| is_plain(stub) && stub.stub.when.test(&request) == Verdict::Yes)
}

fn scope_of(link: &Link) -> Option<Presence> {
    scope::enter_as(link, None).ok()
}

/// Enters the tunnel in the journal and the log as a CONNECT request.
fn report(link: &Link, failure: Option<&Failure>) {
    let (Some(endpoint), Some(scope)) = (&link.tunnel, scope_of(link)) else {
        return;
    };
    let (mut head, ()) = http::Request::new(()).into_parts();
    head.method = Method::CONNECT;
    let target = Target {
        url: Url::new(Scheme::Https, &endpoint.host, endpoint.port, "*"),
        is_direct: false,
    };
    let mut exchange = Exchange::new(
        Arc::new(link.clone()),
        scope,
        head,
        target,
        Body::default(),
        Interim::Unwelcome,
    );
    exchange.begin(&Match::Nothing);
    exchange.outcome = Outcome::Tunnelled;
    exchange.report(
        Some(&mut failure.map(Failure::response).unwrap_or_default()),
        failure,
    );
}
