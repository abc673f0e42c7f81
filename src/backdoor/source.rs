//! Turns a backdoor's builder into a response.

use std::path::Path;
use std::sync::Arc;

use mock_asap_rules::Source;

use super::assessed::Assessed;
use super::{Assessor, Backdoor};
use crate::Respond;
use crate::document::{Document, DocumentError};

/// A canned response for a cheat code, and the real server's response for any other input. See
/// [`backdoor`](mod@crate::backdoor).
pub fn backdoor(backdoor: Backdoor) -> Respond {
    let mut declared = Respond::of("backdoor", backdoor.document.clone());
    for (name, respond) in [
        ("resolved", &backdoor.resolved),
        ("rejected", &backdoor.rejected),
    ] {
        let respond = declared.nest(respond.clone());
        declared = declared.set(&["backdoor", name], respond);
    }
    let Some(assessor) = backdoor.assessor.clone() else {
        return declared;
    };
    match build_assessed(backdoor, assessor, declared.document.clone()) {
        Ok(assessed) => Respond::from_closure(Arc::new(assessed)),
        Err(error) => {
            declared.document.fail(error);
            declared
        }
    }
}

/// Reads the backdoor as a rule, to validate it early and fill in its defaults.
fn build_assessed(
    backdoor: Backdoor,
    assessor: Assessor,
    declared: Document,
) -> Result<Assessed, DocumentError> {
    let rule = declared.read(|node| mock_asap_rules::Respond::read(node, Path::new(".")))?;
    let Source::Backdoor(rule) = rule.source else {
        return Err(DocumentError::NotBackdoor);
    };
    if backdoor.document.has(&["separator"]) {
        return Err(DocumentError::AssessorWithSeparator);
    }
    let Backdoor {
        resolved,
        mut rejected,
        ..
    } = backdoor;
    if resolved.document.has(&["callback"]) || rejected.document.has(&["callback"]) {
        return Err(DocumentError::AssessorWithCallback);
    }
    if !rejected.document.has(&["status"]) && !rejected.document.has(&["websocket"]) {
        rejected = rejected.status(500);
    }
    Ok(Assessed {
        rule,
        assessor,
        resolved,
        rejected,
    })
}
