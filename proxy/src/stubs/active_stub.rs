use std::fmt;
use std::ops::Deref;
use std::sync::Arc;

use mock_asap_rules::{Indexed, Stub, When};

use super::callback::Attachments;
use super::{FileAccess, StubState};
use crate::log::StubLabel;

/// A stub that has been added to a table. It dereferences to the [`Stub`] as it was written.
pub struct ActiveStub {
    /// How messages name it.
    pub label: Arc<StubLabel>,
    stub: Arc<Stub>,
    pub(crate) attachments: Attachments,
    /// Its state in its own scope.
    pub(crate) state: Arc<StubState>,
    pub(crate) is_top_level: bool,
    /// Its position among the rule files' stubs, if it is one of them.
    pub(super) file_order: Option<u64>,
}

impl ActiveStub {
    pub(super) fn new(
        id: u64,
        stub: Arc<Stub>,
        attachments: Attachments,
        is_top_level: bool,
    ) -> Self {
        // A line number in a control request's body is of no use to the reader of a message.
        let place = stub
            .place
            .clone()
            .filter(|_| matches!(attachments.files, FileAccess::Anywhere));
        let label = Arc::new(StubLabel {
            id,
            name: stub.name.clone(),
            place,
            others: Box::default(),
        });
        Self {
            label,
            stub,
            attachments,
            state: Arc::default(),
            is_top_level,
            file_order: None,
        }
    }

    /// The stub as it was written, without its closures.
    pub fn rule(&self) -> &Arc<Stub> {
        &self.stub
    }

    /// Its id.
    pub fn id(&self) -> u64 {
        self.label.id
    }

    /// Higher wins. Stubs from rule files come below all added stubs, even after a reload.
    pub(super) fn order(&self) -> u64 {
        self.file_order.unwrap_or(1 << 63 | self.id())
    }
}

impl Deref for ActiveStub {
    type Target = Stub;

    fn deref(&self) -> &Stub {
        &self.stub
    }
}

impl Indexed for ActiveStub {
    fn when(&self) -> &When {
        &self.stub.when
    }

    fn rank(&self) -> (i64, u64) {
        (self.stub.priority, self.order())
    }
}

impl fmt::Display for ActiveStub {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.label.fmt(f)
    }
}
