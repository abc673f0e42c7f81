//! The stubs in force. Requests read them without a lock.

mod mounted;

use std::collections::{BTreeMap, HashMap};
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

    /// Makes these the stubs of the rule files, in place of those before. Other stubs stay, and one
    /// that has not changed keeps its id, its counters and what it holds.
    pub fn load_files(&self, stubs: Vec<Stub>) {
        let mut ledger = self.ledger.lock();
        ledger.from_files = stubs.into_iter().map(Arc::new).collect();
        let (from_files, added): (Vec<_>, Vec<_>) = ledger
            .mounted
            .values()
            .cloned()
            .partition(|stub| stub.file_order.is_some());
        let mut before: HashMap<_, Vec<_>> = HashMap::new();
        for stub in from_files.into_iter().rev() {
            before.entry(identity(&stub.stub)).or_default().push(stub);
        }
        let mut kept = self.mount_files(&ledger, |stub| match before.is_empty() {
            true => None,
            false => before.get_mut(&identity(stub))?.pop(),
        });
        kept.extend(added);
        self.keep_only(&mut ledger, kept);
    }

    pub(crate) fn clear(&self, keep_files: bool) {
        let mut ledger = self.ledger.lock();
        let kept = if keep_files {
            self.mount_files(&ledger, |_| None)
        } else {
            Vec::new()
        };
        self.keep_only(&mut ledger, kept);
    }

    /// Adds stubs that win over all earlier ones of their priority.
    pub fn add(&self, stubs: Vec<Stub>, attachments: &Attachments) -> Vec<Arc<Mounted>> {
        let mut ledger = self.ledger.lock();
        let added = self.mount(stubs, attachments);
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
        let added = self.mount(stubs, attachments);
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
        stubs.sort_by_key(|stub| stub.order());
        stubs
    }

    pub(crate) fn get(&self, id: u64) -> Option<Arc<Mounted>> {
        self.ledger.lock().mounted.get(&id).cloned()
    }

    pub(crate) fn index(&self) -> Guard<Arc<Index<Mounted>>> {
        self.index.load()
    }

    /// `earlier` finds the stub that one takes over from.
    fn mount_files(
        &self,
        ledger: &Ledger,
        mut earlier: impl FnMut(&Stub) -> Option<Arc<Mounted>>,
    ) -> Vec<Arc<Mounted>> {
        let mount = |(order, stub): (u64, &Arc<Stub>)| {
            let (id, usage) = earlier(stub).map_or_else(
                || (self.next_id(), Arc::default()),
                |earlier| (earlier.id(), earlier.usage.clone()),
            );
            Arc::new(Mounted {
                usage,
                file_order: Some(order),
                ..Mounted::new(
                    id,
                    stub.clone(),
                    FileAccess::Anywhere.into(),
                    !self.is_overlay,
                )
            })
        };
        (0..).zip(&ledger.from_files).map(mount).collect()
    }

    fn mount(&self, stubs: Vec<Stub>, attachments: &Attachments) -> Vec<Arc<Mounted>> {
        let mount = |stub| {
            Arc::new(Mounted::new(
                self.next_id(),
                Arc::new(stub),
                attachments.clone(),
                !self.is_overlay,
            ))
        };
        stubs.into_iter().map(mount).collect()
    }

    fn next_id(&self) -> u64 {
        self.last_id.fetch_add(1, Ordering::Relaxed) + 1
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

/// What two stubs share if one is the other, read again.
fn identity(stub: &Stub) -> (Option<Arc<str>>, String) {
    (
        stub.place.as_ref().map(|place| place.file.clone()),
        stub.definition.to_string(),
    )
}
