use std::fmt;

use mock_asap_rules::Place;

/// How logs, messages and the journal name a stub: `stub 3 "logo" (shop.yaml:12)`.
#[derive(Debug)]
pub struct StubLabel {
    /// Its id, which is never used again.
    pub id: u64,
    /// The name that it was given.
    pub name: Option<String>,
    pub(crate) place: Option<Place>,
    /// In the entry of a GraphQL batch, the stubs of its other operations.
    pub(crate) others: Box<[u64]>,
}

impl StubLabel {
    pub(crate) fn with_others(&self, others: impl Iterator<Item = u64>) -> Self {
        Self {
            id: self.id,
            name: self.name.clone(),
            place: self.place.clone(),
            others: others.collect(),
        }
    }

    pub(crate) fn includes(&self, id: u64) -> bool {
        self.id == id || self.others.contains(&id)
    }

    /// The file and line where the stub was written.
    pub fn source(&self) -> Option<String> {
        let place = self.place.as_ref()?;
        Some(format!("{}:{}", place.file, place.line))
    }
}

impl fmt::Display for StubLabel {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "stub {}", self.id)?;
        if let Some(name) = &self.name {
            write!(f, " {name:?}")?;
        }
        self.place.as_ref().map_or(Ok(()), |place| {
            write!(f, " ({}:{})", place.file, place.line)
        })
    }
}
