//! Reads the rule files again when they change.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use mock_asap_rules::{Loaded, Sources};
use tokio::task::block_in_place;
use tokio::time::sleep;

use crate::proxy::Proxy;

const LOOK_EVERY: Duration = Duration::from_millis(200);
/// An editor may empty a file before it writes it, and an empty file is valid.
const SETTLING: Duration = Duration::from_millis(100);

/// Keeps the proxy's rule files in force for ever. `loaded` is their stamp from before they were read.
pub async fn reload_on_change(proxy: Arc<Proxy>, mut sources: Sources, mut loaded: u64) {
    let mut last_seen = loaded;
    loop {
        sleep(if last_seen == loaded {
            LOOK_EVERY
        } else {
            SETTLING
        })
        .await;
        block_in_place(|| {
            let stamp = sources.stamp_without(|file| is_just_recorded(&proxy, file));
            if std::mem::replace(&mut last_seen, stamp) == stamp
                && stamp != loaded
                && reload(&proxy, &mut sources, stamp)
            {
                loaded = stamp;
            }
        });
    }
}

/// False if the files changed again while they were read.
fn reload(proxy: &Proxy, sources: &mut Sources, stamp: u64) -> bool {
    let result = mock_asap_rules::load(sources.paths(), &proxy.config.for_loading())
        .map(|loaded| without_just_recorded(proxy, loaded));
    if sources.stamp_without(|file| is_just_recorded(proxy, file)) != stamp {
        return false;
    }
    let log = &proxy.config.log;
    match result {
        Ok(loaded) => {
            let count = loaded.stubs.len();
            proxy.scopes.top().table.load_files(loaded.stubs);
            loaded.warnings.iter().for_each(|warning| log.warn(warning));
            log.note(format_args!(
                "reloaded the rule files: {count} stub{}",
                if count == 1 { "" } else { "s" }
            ));
        }
        Err(error) => {
            let place = error
                .place()
                .map(|place| format!("{place}: "))
                .unwrap_or_default();
            let hint = error
                .hint()
                .map(|hint| format!(" ({hint})"))
                .unwrap_or_default();
            log.warn(format_args!(
                "{place}{}{hint}; the last good rules stay in force",
                error.message()
            ));
        }
    }
    true
}

/// If these answered, a repeated request would never reach the server to become a sequence.
fn is_just_recorded(proxy: &Proxy, file: &Path) -> bool {
    (proxy.config.recorder.as_ref()).is_some_and(|recorder| recorder.owns(file))
}

fn without_just_recorded(proxy: &Proxy, mut loaded: Loaded) -> Loaded {
    let mut verdicts = HashMap::new();
    loaded.stubs.retain(|stub| {
        !stub.place.as_ref().is_some_and(|place| {
            let verdict = verdicts.entry(place.file.clone());
            *verdict.or_insert_with(|| is_just_recorded(proxy, Path::new(&*place.file)))
        })
    });
    loaded
}
