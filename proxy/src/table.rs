//! The stubs in force. Requests read them without a lock.

mod mounted;

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use arc_swap::{ArcSwap, Guard};
use mock_asap_rules::{Index, Stub};
use parking_lot::Mutex;

pub use self::mounted::{Label, Mounted};
use crate::callback::Attachments;
use crate::files::FileAccess;

/// A set of stubs. Each change is in force, whole, when its call returns.
#[derive(Default)]
pub struct Table {
    index: ArcSwap<Index<Mounted>>,
    ledger: Mutex<Ledger>,
    /// Shared by all tables of a proxy, so that an id names one stub.
    last_id: Arc<AtomicU64>,
    is_overlay: bool,
}

#[derive(Default)]
struct Ledger {
    mounted: BTreeMap<u64, Arc<Mounted>>,
    /// What the rule files say, to return to after a reset.
    from_files: Vec<Arc<Stub>>,
}

impl Table {
    /// An empty table for a scope that lies over this one.
    pub(crate) fn overlay(&self) -> Self {
        Self {
            last_id: self.last_id.clone(),
            is_overlay: true,
            ..Self::default()
        }
    }

    /// Makes these the stubs of the rule files, in place of those before. Other stubs stay.
    pub fn load_files(&self, stubs: Vec<Stub>) {
        let mut ledger = self.ledger.lock();
        ledger.from_files = stubs.into_iter().map(Arc::new).collect();
        let mut kept = self.mount_files(&ledger);
        kept.extend(
            ledger
                .mounted
                .values()
                .filter(|stub| !stub.is_from_file)
                .cloned(),
        );
        self.keep_only(&mut ledger, kept);
    }

    pub(crate) fn clear(&self, keep_files: bool) {
        let mut ledger = self.ledger.lock();
        let kept = if keep_files {
            self.mount_files(&ledger)
        } else {
            Vec::new()
        };
        self.keep_only(&mut ledger, kept);
    }

    /// Adds stubs that win over all earlier ones of their priority.
    pub fn add(&self, stubs: Vec<Stub>, attachments: &Attachments) -> Vec<Arc<Mounted>> {
        let mut ledger = self.ledger.lock();
        let added = self.mount(stubs.into_iter().map(Arc::new), attachments, false);
        ledger
            .mounted
            .extend(added.iter().map(|stub| (stub.id(), stub.clone())));
        self.index
            .store(Arc::new(self.index.load().with(added.clone())));
        added
    }

    /// Makes these the only stubs.
    pub fn replace(&self, stubs: Vec<Stub>, attachments: &Attachments) -> Vec<Arc<Mounted>> {
        let mut ledger = self.ledger.lock();
        let added = self.mount(stubs.into_iter().map(Arc::new), attachments, false);
        self.keep_only(&mut ledger, added.clone());
        added
    }

    /// Removes one stub. False if there is none with that id.
    pub fn remove(&self, id: u64) -> bool {
        let mut ledger = self.ledger.lock();
        let Some(removed) = ledger.mounted.remove(&id) else {
            return false;
        };
        self.index
            .store(Arc::new(self.index.load().without(&removed)));
        removed.usage.over.cancel();
        true
    }

    /// The stubs in the order of adding, the rule files' first.
    pub fn list(&self) -> Vec<Arc<Mounted>> {
        let mut stubs: Vec<_> = self.ledger.lock().mounted.values().cloned().collect();
        stubs.sort_by_key(|stub| !stub.is_from_file);
        stubs
    }

    pub(crate) fn get(&self, id: u64) -> Option<Arc<Mounted>> {
        self.ledger.lock().mounted.get(&id).cloned()
    }

    pub(crate) fn index(&self) -> Guard<Arc<Index<Mounted>>> {
        self.index.load()
    }

    fn mount_files(&self, ledger: &Ledger) -> Vec<Arc<Mounted>> {
        self.mount(
            ledger.from_files.iter().cloned(),
            &FileAccess::Anywhere.into(),
            true,
        )
    }

    fn mount(
        &self,
        stubs: impl Iterator<Item = Arc<Stub>>,
        attachments: &Attachments,
        is_from_file: bool,
    ) -> Vec<Arc<Mounted>> {
        let mount = |stub| {
            let id = self.last_id.fetch_add(1, Ordering::Relaxed) + 1;
            Arc::new(Mounted::new(
                id,
                stub,
                attachments.clone(),
                is_from_file,
                !self.is_overlay,
            ))
        };
        stubs.map(mount).collect()
    }

    fn keep_only(&self, ledger: &mut Ledger, kept: Vec<Arc<Mounted>>) {
        let before = std::mem::replace(
            &mut ledger.mounted,
            kept.iter().map(|stub| (stub.id(), stub.clone())).collect(),
        );
        self.index.store(Arc::new(Index::default().with(kept)));
        for stub in before
            .values()
            .filter(|stub| !ledger.mounted.contains_key(&stub.id()))
        {
            stub.usage.over.cancel();
        }
    }
}
