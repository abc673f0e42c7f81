use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::RwLock;
use tokio_util::sync::{CancellationToken, DropGuard};

use super::guard::{Activity, ScopeGuard};
use super::{Nested, Propagation, Scope};
use crate::config::Limits;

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

impl Scopes {
    pub(crate) fn new(limits: &Limits) -> Self {
        Self {
            top: Arc::new(Scope::top(limits)),
            nested: RwLock::default(),
        }
    }

    /// The top level.
    pub fn top(&self) -> ScopeGuard {
        ScopeGuard::new(self.top.clone())
    }

    /// The scope with this id.
    pub fn get(&self, id: &str) -> Option<ScopeGuard> {
        self.nested
            .read()
            .get(id)
            .map(|registered| ScopeGuard::new(registered.scope.clone()))
    }

    /// Every scope but the top level, in the order of their ids. Listing a scope does not keep it
    /// from expiring.
    pub fn list(&self) -> Vec<Arc<Scope>> {
        let mut all: Vec<_> = (self.nested.read().values())
            .map(|registered| registered.scope.clone())
            .collect();
        all.sort_by(|one, other| one.id().cmp(&other.id()));
        all
    }

    pub(crate) fn on_port(&self, port: u16) -> Option<ScopeGuard> {
        let nested = self.nested.read();
        nested
            .values()
            .find(|registered| registered.scope.port() == Some(port))
            .map(|registered| ScopeGuard::new(registered.scope.clone()))
    }

    /// Adds a scope, unless there are as many as `limits` allow. The caller drops the second value
    /// once it has closed the scope's port.
    pub(crate) fn add(
        &self,
        id: &str,
        port: u16,
        propagation: Propagation,
        limits: &Limits,
    ) -> Option<(ScopeGuard, DropGuard)> {
        let mut all = self.nested.write();
        if all.len() >= limits.scopes {
            return None;
        }
        let nested = Nested {
            id: id.to_owned(),
            port,
            top: self.top.clone(),
            activity: Activity::new(),
            propagation,
        };
        let scope = Arc::new(Scope::new(
            self.top.table.for_nested_scope(),
            Some(nested),
            limits,
        ));
        let closed = CancellationToken::new();
        let guards = (ScopeGuard::new(scope.clone()), closed.clone().drop_guard());
        all.insert(id.to_owned(), Registered { scope, closed });
        Some(guards)
    }

    /// Ends a scope at once, and returns a future that completes when its port is closed too.
    pub fn end(&self, id: &str) -> Option<impl Future<Output = ()> + use<>> {
        let Registered { scope, closed } = self.nested.write().remove(id)?;
        scope.ended.cancel();
        scope.reset(false);
        Some(closed.cancelled_owned())
    }

    /// Ends every scope, and drops every stub with its closures.
    pub fn end_all(&self) {
        for scope in self.list() {
            self.end(scope.id().unwrap_or_default());
        }
        self.top.ended.cancel();
        self.top.reset(false);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::stubs::{FileAccess, parse_stubs};

    #[test]
    fn a_scope_counts_its_own_hits_of_a_top_level_stub_until_it_is_reset() {
        let (limits, attachments) = (Limits::default(), FileAccess::Anywhere.into());
        let scopes = Scopes::new(&limits);
        let stub = &scopes
            .top()
            .table
            .add(parse_stubs("respond: {}"), &attachments)[0];
        let (scope, _port) = scopes.add("a", 1, Propagation::default(), &limits).unwrap();

        let before_reset = scope.stub_state(stub);
        before_reset.try_hit(None);
        assert_eq!(scope.stub_state(stub).hits(), 1);
        assert_eq!(scopes.top().stub_state(stub).hits(), 0);

        scope.reset(false);
        assert!(before_reset.ended.is_cancelled() && !stub.state.ended.is_cancelled());
        assert_eq!(scope.stub_state(stub).hits(), 0);
    }

    #[test]
    fn an_ended_scope_makes_room_for_another() {
        let limits = Limits {
            scopes: 1,
            ..Limits::default()
        };
        let scopes = Scopes::new(&limits);
        let (first, _port) = scopes.add("a", 1, Propagation::default(), &limits).unwrap();
        assert!(
            scopes
                .add("b", 2, Propagation::default(), &limits)
                .is_none()
        );

        scopes.end("a");
        assert!(first.has_ended() && scopes.get("a").is_none());
        assert!(
            scopes
                .add("b", 2, Propagation::default(), &limits)
                .is_some()
        );
    }
}
