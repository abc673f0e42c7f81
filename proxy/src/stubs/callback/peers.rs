use std::collections::HashMap;
use std::sync::Arc;

use parking_lot::RwLock;

use super::Callback;

/// The peers that serve callbacks in a scope, by name. The one that was attached last is used.
#[derive(Default)]
pub struct Peers(RwLock<HashMap<String, Vec<Arc<dyn Callback>>>>);

impl Peers {
    /// Lets `peer` serve `name`.
    pub fn attach(&self, name: String, peer: Arc<dyn Callback>) {
        let mut names = self.0.write();
        let peers = names.entry(name).or_default();
        peers.retain(|other| !Arc::ptr_eq(other, &peer));
        peers.push(peer);
    }

    /// Stops `peer` from serving `name`, or with `None`, from serving any name.
    pub fn detach(&self, name: Option<&str>, peer: &Arc<dyn Callback>) {
        self.0.write().retain(|attached_name, peers| {
            peers.retain(|other| {
                !Arc::ptr_eq(other, peer) || name.is_some_and(|name| name != attached_name)
            });
            !peers.is_empty()
        });
    }

    pub(crate) fn find(&self, name: &str) -> Option<Arc<dyn Callback>> {
        self.0.read().get(name)?.last().cloned()
    }
}
