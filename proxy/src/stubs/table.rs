//! One scope's active stubs. Requests read them without a lock.

use std::collections::{BTreeMap, HashMap};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use arc_swap::{ArcSwap, Guard};
use mock_asap_rules::{Index, Stub};
use parking_lot::Mutex;

use super::callback::Attachments;
use super::{ActiveStub, FileAccess};

/// A set of stubs. Each change is atomic, and has taken effect when its call returns.
#[derive(Default)]
pub struct StubTable {
    index: ArcSwap<Index<ActiveStub>>,
    inner: Mutex<TableInner>,
    /// Shared by all tables of a proxy, so that an id names one stub.
    last_id: Arc<AtomicU64>,
    is_nested: bool,
}

#[derive(Default)]
struct TableInner {
    by_id: BTreeMap<u64, Arc<ActiveStub>>,
    /// What the rule files say, to return to after a reset.
    from_files: Vec<Arc<Stub>>,
}

impl StubTable {
    /// An empty table for a nested scope, which shares this one's ids.
    pub(crate) fn for_nested_scope(&self) -> Self {
        Self {
            last_id: self.last_id.clone(),
            is_nested: true,
            ..Self::default()
        }
    }

    /// Replaces the stubs from rule files. Added stubs stay. A stub that has not changed keeps its
    /// id, its hit count and its held responses.
    pub fn load_files(&self, stubs: Vec<Stub>) {
        let mut inner = self.inner.lock();
        inner.from_files = stubs.into_iter().map(Arc::new).collect();
        let (from_files, added): (Vec<_>, Vec<_>) = inner
            .by_id
            .values()
            .cloned()
            .partition(|stub| stub.file_order.is_some());
        let mut before: HashMap<_, Vec<_>> = HashMap::new();
        for stub in from_files.into_iter().rev() {
            before.entry(identity(&stub)).or_default().push(stub);
        }
        let mut kept = self.activate_files(&inner, |stub| match before.is_empty() {
            true => None,
            false => before.get_mut(&identity(stub))?.pop(),
        });
        kept.extend(added);
        self.keep_only(&mut inner, kept);
    }

    pub(crate) fn clear(&self, keep_files: bool) {
        let mut inner = self.inner.lock();
        let kept = if keep_files {
            self.activate_files(&inner, |_| None)
        } else {
            Vec::new()
        };
        self.keep_only(&mut inner, kept);
    }

    /// Adds stubs that win over all earlier ones of their priority.
    pub fn add(&self, stubs: Vec<Stub>, attachments: &Attachments) -> Vec<Arc<ActiveStub>> {
        let mut inner = self.inner.lock();
        let added = self.activate(stubs, attachments);
        inner
            .by_id
            .extend(added.iter().map(|stub| (stub.id(), stub.clone())));
        self.index
            .store(Arc::new(self.index.load().with(added.clone())));
        added
    }

    /// Makes these the only stubs.
    pub fn replace(&self, stubs: Vec<Stub>, attachments: &Attachments) -> Vec<Arc<ActiveStub>> {
        let mut inner = self.inner.lock();
        let added = self.activate(stubs, attachments);
        self.keep_only(&mut inner, added.clone());
        added
    }

    /// Removes one stub. False if there is none with that id.
    pub fn remove(&self, id: u64) -> bool {
        let mut inner = self.inner.lock();
        let Some(removed) = inner.by_id.remove(&id) else {
            return false;
        };
        self.index
            .store(Arc::new(self.index.load().without(&removed)));
        removed.state.ended.cancel();
        true
    }

    /// The stubs in the order of adding, the rule files' first.
    pub fn list(&self) -> Vec<Arc<ActiveStub>> {
        let mut stubs: Vec<_> = self.inner.lock().by_id.values().cloned().collect();
        stubs.sort_by_key(|stub| stub.order());
        stubs
    }

    pub(crate) fn get(&self, id: u64) -> Option<Arc<ActiveStub>> {
        self.inner.lock().by_id.get(&id).cloned()
    }

    pub(crate) fn index(&self) -> Guard<Arc<Index<ActiveStub>>> {
        self.index.load()
    }

    /// `find_previous` finds the active stub, if any, whose id and state a reloaded stub keeps.
    fn activate_files(
        &self,
        inner: &TableInner,
        mut find_previous: impl FnMut(&Stub) -> Option<Arc<ActiveStub>>,
    ) -> Vec<Arc<ActiveStub>> {
        let activate = |(order, stub): (u64, &Arc<Stub>)| {
            let previous = find_previous(stub);
            let id = previous
                .as_ref()
                .map_or_else(|| self.next_id(), |previous| previous.id());
            let attachments = FileAccess::Anywhere.into();
            let mut active = ActiveStub::new(id, stub.clone(), attachments, !self.is_nested);
            active.file_order = Some(order);
            if let Some(previous) = previous {
                active.state = previous.state.clone();
            }
            Arc::new(active)
        };
        (0..).zip(&inner.from_files).map(activate).collect()
    }

    fn activate(&self, stubs: Vec<Stub>, attachments: &Attachments) -> Vec<Arc<ActiveStub>> {
        let activate = |stub| {
            Arc::new(ActiveStub::new(
                self.next_id(),
                Arc::new(stub),
                attachments.clone(),
                !self.is_nested,
            ))
        };
        stubs.into_iter().map(activate).collect()
    }

    fn next_id(&self) -> u64 {
        self.last_id.fetch_add(1, Ordering::Relaxed) + 1
    }

    fn keep_only(&self, inner: &mut TableInner, kept: Vec<Arc<ActiveStub>>) {
        let before = std::mem::replace(
            &mut inner.by_id,
            kept.iter().map(|stub| (stub.id(), stub.clone())).collect(),
        );
        self.index.store(Arc::new(Index::default().with(kept)));
        for stub in before
            .values()
            .filter(|stub| !inner.by_id.contains_key(&stub.id()))
        {
            stub.state.ended.cancel();
        }
    }
}

/// A reloaded stub is the same as an active one if it has the same file and definition.
fn identity(stub: &Stub) -> (Option<Arc<str>>, String) {
    (
        stub.place.as_ref().map(|place| place.file.clone()),
        stub.definition.to_string(),
    )
}

#[cfg(test)]
pub(crate) mod tests {
    use std::path::Path;

    use mock_asap_rules::ReadLimits;

    use super::*;

    pub(crate) fn parse_stubs(yaml: &str) -> Vec<Stub> {
        let limits = ReadLimits::default();
        mock_asap_rules::parse(yaml.as_bytes(), "rules.yaml", Path::new("."), &limits).unwrap()
    }

    fn names_by_precedence(table: &StubTable) -> Vec<String> {
        table
            .index()
            .iter()
            .map(|stub| stub.name.clone().unwrap())
            .collect()
    }

    #[test]
    fn a_reload_keeps_the_state_of_unchanged_stubs_and_ends_the_others() {
        let table = StubTable::default();
        table.load_files(parse_stubs(
            "[{name: same, respond: {}}, {name: old, respond: {}}]",
        ));
        let [same, old] = table.list().try_into().ok().unwrap();
        same.state.try_hit(None);

        table.load_files(parse_stubs(
            "[{name: new, respond: {}}, {name: same, respond: {}}]",
        ));
        assert_eq!(table.get(same.id()).unwrap().state.hits(), 1);
        assert!(!same.state.ended.is_cancelled());
        assert!(table.get(old.id()).is_none() && old.state.ended.is_cancelled());
    }

    #[test]
    fn an_added_stub_wins_over_rule_files_that_are_loaded_later() {
        let table = StubTable::default();
        table.add(
            parse_stubs("{name: added, respond: {}}"),
            &FileAccess::Anywhere.into(),
        );
        table.load_files(parse_stubs("{name: file, respond: {}}"));
        assert_eq!(names_by_precedence(&table), ["added", "file"]);

        table.clear(true);
        assert_eq!(names_by_precedence(&table), ["file"]);
    }
}
