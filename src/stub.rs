use std::panic::Location;
use std::path::Path;

use mock_asap_proxy::callback::Attachments;
use mock_asap_rules::Place;
use serde::Serialize;

use crate::document::{Document, DocumentError};
use crate::{Error, ErrorKind, Respond, When};

/// A stub with options besides `when` and `respond`, for [`Mocks::add`](crate::Mocks::add).
///
/// ```
/// # use mock_asap::{Stub, blocking::MockProxy, respond, when};
/// # let proxy = MockProxy::start()?;
/// proxy.add(Stub::new(when::post("/pay"), respond::status(503)).name("outage").times(2))?;
/// # Ok::<(), mock_asap::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use = "a stub does nothing until it is added"]
pub struct Stub {
    when: When,
    respond: Respond,
    document: Document,
    written_at: &'static Location<'static>,
}

impl Stub {
    /// Creates a stub. Messages about it give the file and line of this call.
    #[track_caller]
    pub fn new(when: When, respond: Respond) -> Self {
        Self {
            when,
            respond,
            document: Document::default(),
            written_at: Location::caller(),
        }
    }

    /// Its name in logs and messages.
    pub fn name(mut self, name: impl Into<String>) -> Self {
        self.document.set(&["name"], name.into());
        self
    }

    /// Of the stubs that match, the highest priority wins, and then the latest. The default is 0.
    pub fn priority(mut self, priority: i64) -> Self {
        self.document.set(&["priority"], priority);
        self
    }

    /// Stops matching after this many hits.
    pub fn times(mut self, hits: u64) -> Self {
        self.document.set(&["times"], hits);
        self
    }

    /// Sets a value of the state at each hit, atomically with the match. `()` or `None` unsets it.
    pub fn set_state(mut self, name: impl AsRef<str>, value: impl Serialize) -> Self {
        self.document
            .set(&["set_state", name.as_ref()], Document::serialized(value));
        self
    }

    pub(crate) fn compile(self) -> Result<(mock_asap_rules::Stub, Attachments), Error> {
        let Self {
            when,
            respond,
            mut document,
            written_at,
        } = self;
        let invalid = |error| {
            ErrorKind::Rules.with_message(format_args!("invalid stub at {written_at}: {error}"))
        };
        if respond.stream.is_some() {
            document.fail(DocumentError::StreamOutsideClosure);
        }
        let attachments = Attachments {
            predicates: when.predicates,
            ..respond.attachments()
        };
        document.set(&["when"], when.document);
        document.set(&["respond"], respond.document);
        let json = document.into_json().map_err(invalid)?;
        let mut stubs = mock_asap_rules::from_json(&json, Path::new("."))
            .map_err(|error| invalid(DocumentError::Rule(error)))?;
        // A document with `when` at its top is exactly one stub.
        let mut stub = stubs.swap_remove(0);
        stub.place = Some(Place {
            file: written_at.file().into(),
            line: written_at.line() as usize,
            column: written_at.column() as usize,
        });
        Ok((stub, attachments))
    }
}
