//! Looks for a missing request in the journals of other scopes.

use std::sync::Arc;

use super::verifier::Verifier;
use crate::journal::Entry;
use crate::scope::{Scope, Scopes};

/// How many of each nested scope's newest requests are searched.
const MAX_SEARCHED: usize = 100;

/// Requests that would count, but are in another journal.
pub(super) enum Elsewhere {
    /// They came with no scope, since the verified scope began or was last reset.
    TopLevel {
        first: Arc<Entry>,
        count: usize,
    },
    Scope {
        id: String,
        entry: Arc<Entry>,
    },
}

pub(super) async fn find(
    scopes: &Scopes,
    scope: &Scope,
    verifier: &Verifier<'_>,
    is_journal_empty: bool,
) -> Option<Elsewhere> {
    if let Some(found) = at_top_level(scope, verifier).await {
        return Some(found);
    }
    // Parallel tests send similar requests, so for a scope that has traffic of its own, a match in
    // a sibling scope would mislead.
    if scope.id().is_some() && !is_journal_empty {
        return None;
    }
    for other in scopes.list().iter().filter(|it| it.id() != scope.id()) {
        for entry in other.journal.latest(MAX_SEARCHED) {
            tokio::task::consume_budget().await;
            if verifier.would_count(&entry) {
                let id = other.id()?.to_owned();
                return Some(Elsewhere::Scope { id, entry });
            }
        }
    }
    None
}

async fn at_top_level(scope: &Scope, verifier: &Verifier<'_>) -> Option<Elsewhere> {
    let (mut first, mut count) = (None, 0);
    for entry in scope.top_level_requests_in_epoch() {
        tokio::task::consume_budget().await;
        if verifier.would_count(&entry) {
            first.get_or_insert(entry);
            count += 1;
        }
    }
    first.map(|first| Elsewhere::TopLevel { first, count })
}
