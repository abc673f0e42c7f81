//! The stubs in force. Requests read them without a lock.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use arc_swap::{ArcSwap, Guard};
use mock_asap_rules::{Index, Indexed, Stub, When};
use parking_lot::Mutex;

use crate::files::FileAccess;

/// A set of stubs. Each change is in force, whole, when its call returns.
#[derive(Default)]
pub struct Table {
    index: ArcSwap<Index<Mounted>>,
    ledger: Mutex<Ledger>,
}

#[derive(Default)]
struct Ledger {
    last_id: u64,
    mounted: BTreeMap<u64, Arc<Mounted>>,
    /// What the rule files say, to return to after a reset.
    from_files: Vec<Arc<Stub>>,
}

/// A stub in a table, with its count of hits.
pub struct Mounted {
    id: u64,
    stub: Arc<Stub>,
    hits: AtomicU64,
    pub(crate) files: FileAccess,
}

impl Table {
    /// Makes these the stubs of the rule files, and the only ones.
    pub fn load_files(&self, stubs: Vec<Stub>) {
        self.ledger.lock().from_files = stubs.into_iter().map(Arc::new).collect();
        self.return_to_files();
    }

    /// Leaves only the stubs of the rule files, with no hits.
    pub fn return_to_files(&self) {
        let mut ledger = self.ledger.lock();
        let stubs = ledger.from_files.clone();
        ledger.mounted.clear();
        self.mount(&mut ledger, &Index::default(), stubs, &FileAccess::Anywhere);
    }

    /// Adds stubs that win over all earlier ones of their priority.
    pub fn add(&self, stubs: Vec<Stub>, files: &FileAccess) -> Vec<Arc<Mounted>> {
        let mut ledger = self.ledger.lock();
        self.mount(
            &mut ledger,
            &self.index.load(),
            stubs.into_iter().map(Arc::new),
            files,
        )
    }

    /// Makes these the only stubs.
    pub fn replace(&self, stubs: Vec<Stub>, files: &FileAccess) -> Vec<Arc<Mounted>> {
        let mut ledger = self.ledger.lock();
        ledger.mounted.clear();
        self.mount(
            &mut ledger,
            &Index::default(),
            stubs.into_iter().map(Arc::new),
            files,
        )
    }

    /// Removes one stub. False if there is none with that id.
    pub fn remove(&self, id: u64) -> bool {
        let mut ledger = self.ledger.lock();
        let removed = ledger.mounted.remove(&id);
        removed
            .inspect(|removed| {
                self.index
                    .store(Arc::new(self.index.load().without(removed)))
            })
            .is_some()
    }

    /// The stubs, oldest first.
    pub fn list(&self) -> Vec<Arc<Mounted>> {
        self.ledger.lock().mounted.values().cloned().collect()
    }

    pub(crate) fn index(&self) -> Guard<Arc<Index<Mounted>>> {
        self.index.load()
    }

    fn mount(
        &self,
        ledger: &mut Ledger,
        onto: &Index<Mounted>,
        stubs: impl IntoIterator<Item = Arc<Stub>>,
        files: &FileAccess,
    ) -> Vec<Arc<Mounted>> {
        let mount_one = |stub| {
            ledger.last_id += 1;
            let mounted = Arc::new(Mounted {
                id: ledger.last_id,
                stub,
                hits: AtomicU64::new(0),
                files: files.clone(),
            });
            ledger.mounted.insert(mounted.id, mounted.clone());
            mounted
        };
        let added: Vec<_> = stubs.into_iter().map(mount_one).collect();
        self.index.store(Arc::new(onto.with(added.clone())));
        added
    }
}

impl Mounted {
    /// Its id, which is never used again.
    pub fn id(&self) -> u64 {
        self.id
    }

    /// What it says.
    pub fn stub(&self) -> &Stub {
        &self.stub
    }

    /// How many requests it has taken.
    pub fn hits(&self) -> u64 {
        self.hits.load(Ordering::Relaxed)
    }

    /// Its rule file and line, if it came from one.
    pub fn file_place(&self) -> Option<String> {
        let place = self
            .stub
            .place
            .as_ref()
            .filter(|_| matches!(self.files, FileAccess::Anywhere))?;
        Some(format!("{}:{}", place.file, place.line))
    }

    pub(crate) fn is_used_up(&self) -> bool {
        self.stub.times.is_some_and(|times| self.hits() >= times)
    }

    /// Counts a hit, unless other requests have used up `times` meanwhile.
    pub(crate) fn try_hit(&self) -> bool {
        let times = self.stub.times.unwrap_or(u64::MAX);
        self.hits
            .fetch_update(Ordering::Relaxed, Ordering::Relaxed, |hits| {
                (hits < times).then_some(hits + 1)
            })
            .is_ok()
    }
}

impl Indexed for Mounted {
    fn when(&self) -> &When {
        &self.stub.when
    }

    fn rank(&self) -> (i64, u64) {
        (self.stub.priority, self.id)
    }
}

/// How messages name a stub: `stub 3 "logo" (shop.yaml:12)`.
impl fmt::Display for Mounted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "stub {}", self.id)?;
        if let Some(name) = &self.stub.name {
            write!(f, " {name:?}")?;
        }
        self.file_place()
            .map_or(Ok(()), |place| write!(f, " ({place})"))
    }
}
