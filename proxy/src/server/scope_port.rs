//! Opens a scope together with its port, and closes that port when the scope ends.

use std::sync::Arc;
use std::time::Duration;

use futures_util::future::OptionFuture;

use super::{ListenError, Listener};
use crate::proxy::Proxy;
use crate::scope::{Propagation, ScopeGuard};

/// How many free ports may turn out to be taken in the isolated network.
const MAX_PORT_CLASHES: usize = 16;

/// Why no scope was opened.
#[derive(Debug, thiserror::Error)]
pub enum ScopeError {
    /// There are as many as the limit allows.
    #[error(
        "there are {0} scopes already, which is the limit (--max-scopes); delete those that are done"
    )]
    TooMany(usize),
    /// No port could be opened for it.
    #[error(transparent)]
    Listen(#[from] ListenError),
    /// No id could be made for it.
    #[error("cannot make a scope's id: {0}")]
    Random(getrandom::Error),
}

/// Opens a scope with a port of its own. It expires once it has been unused for `idle_timeout`.
/// Call this on the proxy's runtime.
pub fn open_scope(
    proxy: &Arc<Proxy>,
    idle_timeout: Duration,
    propagation: Propagation,
) -> Result<ScopeGuard, ScopeError> {
    // Random, so that a test never enters another's scope by an id from an earlier run.
    let id = format!("{:016x}", getrandom::u64().map_err(ScopeError::Random)?);
    let (listener, mirror) = open_port(proxy)?;
    let limits = &proxy.config.limits;
    let added = proxy
        .scopes
        .add(&id, listener.address().port(), propagation, limits);
    let (guard, port_open) = added.ok_or(ScopeError::TooMany(limits.scopes))?;

    let (proxy, scope) = (proxy.clone(), guard.scope().clone());
    tokio::spawn(async move {
        let serving_mirror = mirror.map(|mirror| mirror.serve_scope(Some(scope.clone())));
        tokio::select! {
            () = listener.serve_scope(Some(scope.clone())) => {}
            Some(()) = OptionFuture::from(serving_mirror) => {}
            () = scope.ended() => {}
            () = scope.idle_for(idle_timeout) => {
                proxy.log.warn(format_args!("the scope {id} has expired, unused for {idle_timeout:?} (--scope-timeout)"));
                proxy.scopes.end(&id);
            }
        }
        drop(port_open);
    });
    Ok(guard)
}

/// A free port, and under `--isolate` the same port in the isolated network.
fn open_port(proxy: &Arc<Proxy>) -> Result<(Listener, Option<Listener>), ListenError> {
    let mut clashes = 0;
    loop {
        let listener = Listener::open(proxy.clone(), 0)?;
        if proxy.isolated_network().is_none() {
            return Ok((listener, None));
        }
        match Listener::mirror(proxy.clone(), listener.address().port()) {
            Err(error) if error.is_port_in_use() && clashes < MAX_PORT_CLASHES => clashes += 1,
            mirror => return Ok((listener, Some(mirror?))),
        }
    }
}
