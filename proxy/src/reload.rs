//! Hot reload: reads the rule files again when they change.

use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use mock_asap_rules::{Loaded, Warnings, WatchedFiles};
use tokio::task::spawn_blocking;
use tokio::time::sleep;

use crate::proxy::Proxy;

const POLL_INTERVAL: Duration = Duration::from_millis(200);
/// A change must last this long before it is loaded. An editor may empty a file before it writes
/// it, and an empty file is valid.
const DEBOUNCE: Duration = Duration::from_millis(100);

/// Watches the proxy's rule files until it stops. `last_loaded` is their fingerprint from
/// before they were last read.
pub async fn reload_on_change(proxy: Arc<Proxy>, files: WatchedFiles, last_loaded: u64) {
    let mut watcher = Watcher {
        proxy,
        files,
        last_loaded,
        last_seen: last_loaded,
    };
    loop {
        let has_change = watcher.last_seen != watcher.last_loaded;
        sleep(if has_change { DEBOUNCE } else { POLL_INTERVAL }).await;
        // After `block_in_place`, the next `sleep` would panic if the runtime had stopped meanwhile.
        match spawn_blocking(|| watcher.poll()).await {
            Ok(polled) => watcher = polled,
            Err(_) => return,
        }
    }
}

struct Watcher {
    proxy: Arc<Proxy>,
    files: WatchedFiles,
    last_loaded: u64,
    last_seen: u64,
}

impl Watcher {
    fn poll(mut self) -> Self {
        let fingerprint =
            (self.files).fingerprint_without(|file| is_just_recorded(&self.proxy, file));
        if std::mem::replace(&mut self.last_seen, fingerprint) == fingerprint
            && fingerprint != self.last_loaded
            && reload(&self.proxy, &mut self.files, fingerprint)
        {
            self.last_loaded = fingerprint;
        }
        self
    }
}

/// False if the files changed again while they were read.
fn reload(proxy: &Proxy, files: &mut WatchedFiles, fingerprint: u64) -> bool {
    let result = mock_asap_rules::load(files.paths(), &proxy.config.load_options())
        .map(|loaded| without_just_recorded(proxy, loaded));
    if files.fingerprint_without(|file| is_just_recorded(proxy, file)) != fingerprint {
        return false;
    }
    let log = &proxy.log;
    match result {
        Ok(loaded) => {
            let count = loaded.stubs.len();
            let warnings = Warnings::from_iter(loaded.all_warnings()).into_lines();
            proxy.scopes.top().table.load_files(loaded.stubs);
            warnings.iter().for_each(|warning| log.warn(warning));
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

/// Files that the recorder has just written are not loaded. If their stubs answered, a repeated
/// request would never reach the server, and so would not be recorded as a sequence.
fn is_just_recorded(proxy: &Proxy, file: &Path) -> bool {
    (proxy.recorder.as_ref()).is_some_and(|recorder| recorder.owns(file))
}

fn without_just_recorded(proxy: &Proxy, mut loaded: Loaded) -> Loaded {
    let mut by_file = HashMap::new();
    loaded.stubs.retain(|stub| {
        !stub.place.as_ref().is_some_and(|place| {
            let known = by_file.entry(place.file.clone());
            *known.or_insert_with(|| is_just_recorded(proxy, Path::new(&*place.file)))
        })
    });
    loaded
}
