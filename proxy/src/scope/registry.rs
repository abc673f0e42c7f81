use std::collections::HashMap;
use std::sync::Arc;
use std::time::Duration;

use parking_lot::RwLock;
use tokio_util::sync::CancellationToken;

use super::presence::{Activity, Presence};
use super::{Nested, Scope};
use crate::accept::{ListenError, Listener};
use crate::config::Limits;
use crate::proxy::Proxy;

/// A proxy's scopes.
pub struct Scopes {
    top: Arc<Scope>,
    nested: RwLock<HashMap<String, Registered>>,
}

struct Registered {
    scope: Arc<Scope>,
    /// Cancelled once its port is closed.
    closed: CancellationToken,
}

/// Why no scope was made.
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

impl Scopes {
    pub(crate) fn new(limits: &Limits) -> Self {
        Self {
            top: Arc::new(Scope::top(limits)),
            nested: RwLock::default(),
        }
    }

    /// The top level.
    pub fn top(&self) -> Presence {
        Presence::new(self.top.clone())
    }

    /// The scope with this id.
    pub fn get(&self, id: &str) -> Option<Presence> {
        self.nested
            .read()
            .get(id)
            .map(|registered| Presence::new(registered.scope.clone()))
    }

    /// The id and port of each scope, which does not count as using it.
    pub fn list(&self) -> Vec<(String, u16)> {
        let nested = self.nested.read();
        let mut all: Vec<_> = nested
            .iter()
            .filter_map(|(id, registered)| Some((id.clone(), registered.scope.port()?)))
            .collect();
        all.sort();
        all
    }

    /// Every scope but the top level, to look at without using it.
    pub(crate) fn all_nested(&self) -> Vec<Arc<Scope>> {
        let nested = self.nested.read();
        nested
            .values()
            .map(|registered| registered.scope.clone())
            .collect()
    }

    pub(crate) fn on_port(&self, port: u16) -> Option<Presence> {
        let nested = self.nested.read();
        nested
            .values()
            .find(|registered| registered.scope.port() == Some(port))
            .map(|registered| Presence::new(registered.scope.clone()))
    }

    /// Makes a scope with a port of its own, which ends when it has not been used for `idle`.
    /// Call it on the proxy's runtime.
    pub fn create(proxy: &Arc<Proxy>, idle: Duration) -> Result<Presence, ScopeError> {
        // Random, so that a test never enters another's scope by an id from an earlier run.
        let id = format!("{:016x}", getrandom::u64().map_err(ScopeError::Random)?);
        let listener = Listener::open(proxy.clone(), 0)?;
        let (scopes, limits) = (&proxy.scopes, &proxy.config.limits);
        let nested = Nested {
            id: id.clone(),
            port: listener.address().port(),
            top: scopes.top.clone(),
            activity: Activity::new(),
        };
        let presence = Presence::new(Arc::new(Scope::new(
            scopes.top.table.overlay(),
            Some(nested),
            limits,
        )));
        let (scope, closed) = (presence.scope().clone(), CancellationToken::new());

        let mut registered = scopes.nested.write();
        if registered.len() >= limits.scopes {
            return Err(ScopeError::TooMany(limits.scopes));
        }
        registered.insert(
            id.clone(),
            Registered {
                scope: scope.clone(),
                closed: closed.clone(),
            },
        );
        let (proxy, closing) = (proxy.clone(), closed.drop_guard());
        tokio::spawn(async move {
            let _closing = closing;
            let Some(nested) = &scope.nested else { return };
            tokio::select! {
                () = listener.serve_scope(Some(scope.clone())) => {}
                () = scope.ended() => {}
                () = nested.activity.idle_for(idle) => {
                    proxy.config.log.warn(format_args!("the scope {id} has expired, unused for {idle:?} (--scope-timeout)"));
                    proxy.scopes.end(&id);
                }
            }
        });
        Ok(presence)
    }

    /// Ends a scope at once, and gives a future that completes when its port is closed too.
    pub fn end(&self, id: &str) -> Option<impl Future<Output = ()> + use<>> {
        let Registered { scope, closed } = self.nested.write().remove(id)?;
        scope.ended.cancel();
        scope.reset(false);
        Some(closed.cancelled_owned())
    }

    /// Ends every scope, and drops every stub with its closures.
    pub fn end_all(&self) {
        for (id, _) in self.list() {
            self.end(&id);
        }
        self.top.ended.cancel();
        self.top.reset(false);
    }
}
