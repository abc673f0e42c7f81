use std::fmt;
use std::sync::Arc;

use mock_asap_rules::{Indexed, Place, Stub, When};

use crate::callback::Attachments;
use crate::files::FileAccess;
use crate::usage::Usage;

/// A stub in a table.
pub struct Mounted {
    /// How it is named.
    pub label: Arc<Label>,
    /// What it says.
    pub stub: Arc<Stub>,
    pub(crate) attachments: Attachments,
    /// Its counters in its own scope.
    pub(crate) usage: Arc<Usage>,
    pub(crate) is_top_level: bool,
    /// Its position among the rule files' stubs, if it is one of them.
    pub(super) file_order: Option<u64>,
}

/// How logs, messages and the journal name a stub: `stub 3 "logo" (shop.yaml:12)`.
#[derive(Debug)]
pub struct Label {
    /// Its id, which is never used again.
    pub id: u64,
    /// The name that it was given.
    pub name: Option<String>,
    place: Option<Place>,
}

impl Mounted {
    pub(super) fn new(
        id: u64,
        stub: Arc<Stub>,
        attachments: Attachments,
        is_top_level: bool,
    ) -> Self {
        // A line of a control request is no place that anyone could look up.
        let place = stub
            .place
            .clone()
            .filter(|_| matches!(attachments.files, FileAccess::Anywhere));
        let label = Arc::new(Label {
            id,
            name: stub.name.clone(),
            place,
        });
        Self {
            label,
            stub,
            attachments,
            usage: Arc::default(),
            is_top_level,
            file_order: None,
        }
    }

    /// Its id.
    pub fn id(&self) -> u64 {
        self.label.id
    }

    /// A rule file that is read again stays under the stubs that were added meanwhile.
    pub(super) fn order(&self) -> u64 {
        self.file_order.unwrap_or(1 << 63 | self.id())
    }
}

impl Label {
    /// The file and line where the stub was written.
    pub fn source(&self) -> Option<String> {
        self.place
            .as_ref()
            .map(|place| format!("{}:{}", place.file, place.line))
    }
}

impl Indexed for Mounted {
    fn when(&self) -> &When {
        &self.stub.when
    }

    fn rank(&self) -> (i64, u64) {
        (self.stub.priority, self.order())
    }
}

impl fmt::Display for Mounted {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.label.fmt(f)
    }
}

impl fmt::Display for Label {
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
