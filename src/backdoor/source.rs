//! From a backdoor's builder to the source of a response.

use std::path::Path;
use std::sync::Arc;

use mock_asap_rules::Source;

use super::assessed::Assessed;
use super::{Assessor, Backdoor};
use crate::Respond;
use crate::document::Document;

/// A canned answer for a cheat code, and the real server's for any other input. See
/// [`backdoor`](mod@crate::backdoor).
pub fn backdoor(backdoor: Backdoor) -> Respond {
    let mut declared = Respond::of("backdoor", backdoor.document.clone());
    for (name, answer) in [
        ("resolved", &backdoor.resolved),
        ("rejected", &backdoor.rejected),
    ] {
        let answer = declared.adopt(answer.clone());
        declared = declared.set(&["backdoor", name], answer);
    }
    let Some(assessor) = backdoor.assessor.clone() else {
        return declared;
    };
    match assessed(backdoor, assessor, declared.document.clone()) {
        Ok(assessed) => Respond::decided_by(Arc::new(assessed)),
        Err(why) => {
            declared.document.refuse(why);
            declared
        }
    }
}

/// Reads the backdoor as a rule, which checks it now and fills in its defaults.
fn assessed(
    backdoor: Backdoor,
    assessor: Assessor,
    declared: Document,
) -> Result<Assessed, String> {
    let rule = declared.read(|node| mock_asap_rules::Respond::read(node, Path::new(".")))?;
    let Source::Backdoor(rule) = rule.source else {
        return Err("the response is not a backdoor".into());
    };
    if backdoor.document.has(&["separator"]) {
        return Err("a backdoor with an assessor has no codes for a `separator` to be in".into());
    }
    let Backdoor {
        resolved,
        mut rejected,
        ..
    } = backdoor;
    if resolved.document.has(&["callback"]) || rejected.document.has(&["callback"]) {
        return Err("a backdoor with an assessor cannot answer with a closure or a callback\nhint: use a template, or decide it all in `respond::with`".into());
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
