//! Reads HAR 1.1 and 1.2 files, with the quirks of the browsers and proxies that write them.

mod body;
mod charset;
mod entry;
mod error;
mod format;
mod side_file;

use std::path::{Path, PathBuf};

use indexmap::IndexMap;
use serde_json::value::RawValue;

use self::entry::EntryReader;
pub use self::error::{EntryError, HarWarning};
use self::format::Entry;
use self::side_file::SideFiles;
use crate::capture::{Captured, Skipped};
use crate::document::encoding;
use crate::file::{read_at_most, unreadable};
use crate::limits::too_large;
use crate::place::Locator;
use crate::{Place, RuleError};

/// Passes each usable entry of a HAR file to `add`, in the order that the requests began.
///
/// Returns a warning if the file has no entries, or if any was skipped, here or by `add`. This
/// blocks on the file system.
pub fn read(
    path: &Path,
    max_bytes: usize,
    mut add: impl FnMut(Captured) -> Result<(), Skipped>,
) -> Result<Option<HarWarning>, RuleError> {
    Ok(read_with_places(path, max_bytes, |captured, _| add(captured))?.warning)
}

pub(crate) fn has_har_extension(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("har"))
}

/// What is known about a HAR file once all its entries are read.
pub(crate) struct Summary {
    pub(crate) warning: Option<HarWarning>,
    /// The canonical paths of the files that its entries name as bodies.
    pub(crate) side_files: Vec<PathBuf>,
}

/// Like [`read`], and also tells `add` where in the file each entry is.
pub(crate) fn read_with_places(
    path: &Path,
    max_bytes: usize,
    mut add: impl FnMut(Captured, Place) -> Result<(), Skipped>,
) -> Result<Summary, RuleError> {
    let name = path.to_string_lossy();
    let text = read_text(path, max_bytes)?;
    let har: format::Har = serde_json::from_str(&text).map_err(|error| {
        RuleError::new(&format!("{name} is not a HAR file: {error}")).with_hint(Some(
            r#"a HAR file is JSON of the form {"log": {"entries": [...]}}"#,
        ))
    })?;
    let locator = Locator::new(&name, &text);
    let place_of =
        |raw: &&'_ RawValue| locator.place(raw.get().as_ptr().addr() - text.as_ptr().addr());
    let mut entries: Vec<(Entry, Place)> = (har.log.entries.iter())
        .map(|raw| {
            (
                serde_json::from_str(raw.get()).unwrap_or_default(),
                place_of(raw),
            )
        })
        .collect();
    sort_by_start(&mut entries);

    let side_files = SideFiles::beside(path, max_bytes.saturating_sub(text.len()));
    let mut reader = EntryReader::new(side_files);
    let mut skipped = IndexMap::<EntryError, usize>::new();
    for (entry, place) in entries {
        let added = (reader.read(&entry)).and_then(|captured| Ok(add(captured, place)?));
        if let Err(error) = added {
            *skipped.entry(error).or_default() += 1;
        }
    }
    Ok(Summary {
        warning: HarWarning::new(path, har.log.entries.len(), Vec::from_iter(skipped)),
        side_files: reader.side_files.named,
    })
}

/// Some tools list entries in the order that they finished. The order is left alone unless all
/// entries have a start time in the same time zone.
fn sort_by_start(entries: &mut [(Entry, Place)]) {
    let mut zones = entries.iter().map(|(entry, _)| Some(entry.start()?.1));
    let first = zones.next().flatten();
    if first.is_some() && zones.all(|zone| zone == first) {
        entries.sort_by(|(a, _), (b, _)| a.start().cmp(&b.start()));
    }
}

fn read_text(path: &Path, max_bytes: usize) -> Result<String, RuleError> {
    let name = path.to_string_lossy();
    let bytes = read_at_most(path, max_bytes).map_err(|error| unreadable(path, &error))?;
    let bytes = bytes.ok_or_else(|| {
        too_large(&name, max_bytes).with_hint(Some("raise it with --max-har-size"))
    })?;
    if bytes.starts_with(b"PK\x03\x04") {
        return Err(RuleError::new(&format!("{name} is a zip archive"))
            .with_hint(Some("unpack it, and name the .har file that is in it")));
    }
    encoding::decode(&bytes).map_err(|bad| RuleError::in_text(bad.error, &name, &bad.text))
}
