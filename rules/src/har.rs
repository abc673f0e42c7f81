//! HAR 1.1 and 1.2, as browsers and proxies really write them.

mod body;
mod charset;
mod entry;
mod format;
mod side_file;

use std::collections::BTreeMap;
use std::path::Path;

use serde_json::value::RawValue;

use self::entry::Reader;
use self::format::Entry;
use self::side_file::SideFiles;
use crate::capture::{Book, Captured, Options, Skipped};
use crate::document::{Node, encoding};
use crate::error::printable;
use crate::file::{read_at_most, unreadable};
use crate::limits::too_large;
use crate::place::Locator;
use crate::{LoadOptions, Loaded, Place, RuleError, Stub};

/// Hands each usable entry of a HAR file to `add`, in the order that the requests began.
///
/// Gives a warning if any was skipped, here or by `add`. This blocks on the file system.
pub fn read(
    path: &Path,
    max_bytes: usize,
    mut add: impl FnMut(Captured) -> Result<(), Skipped>,
) -> Result<Option<String>, RuleError> {
    Ok(read_placed(path, max_bytes, |captured, _| add(captured))?
        .warnings
        .pop())
}

pub(crate) fn is_named_so(path: &Path) -> bool {
    path.extension()
        .is_some_and(|extension| extension.eq_ignore_ascii_case("har"))
}

/// The stubs that replay a HAR file.
pub(crate) fn load(path: &Path, options: &LoadOptions) -> Result<Loaded, RuleError> {
    let mut book = Book::in_memory(Options {
        keep_credentials: true,
        ..options.capture.clone()
    });
    let mut places = Vec::new();
    let loaded = read_placed(path, options.max_har_bytes, |captured, place| {
        book.add(captured)?;
        places.push(place);
        Ok(())
    })?;
    let stub = |(first, json)| {
        let place: &Place = &places[first];
        let stub = Stub::read(&Node::from_json(&json), Path::new(""))
            .map_err(|invalid| RuleError::new(&format!("{place}: {}", invalid.message)))?;
        Ok(Stub {
            place: Some(place.clone()),
            ..stub
        })
    };
    Ok(Loaded {
        stubs: book.stubs().map(stub).collect::<Result<_, RuleError>>()?,
        ..loaded
    })
}

/// Gives all but the stubs.
fn read_placed(
    path: &Path,
    max_bytes: usize,
    mut add: impl FnMut(Captured, Place) -> Result<(), Skipped>,
) -> Result<Loaded, RuleError> {
    let name = path.to_string_lossy();
    let text = text(path, max_bytes)?;
    let har: format::Har = serde_json::from_str(&text).map_err(|error| {
        RuleError::new(&format!("{name} is not a HAR file: {error}")).with_hint(Some(
            r#"a HAR file is JSON of the form {"log": {"entries": [...]}}"#,
        ))
    })?;
    let locator = Locator::new(&name, &text);
    let placed =
        |raw: &&'_ RawValue| locator.place(raw.get().as_ptr().addr() - text.as_ptr().addr());
    let mut entries: Vec<(Entry, Place)> = (har.log.entries.iter())
        .map(|raw| {
            (
                serde_json::from_str(raw.get()).unwrap_or_default(),
                placed(raw),
            )
        })
        .collect();
    sort(&mut entries);

    let side_files = SideFiles::beside(path, max_bytes.saturating_sub(text.len()));
    let mut reader = Reader::new(side_files);
    let mut skipped = BTreeMap::<String, usize>::new();
    for (entry, place) in entries {
        let reason = match reader.read(&entry) {
            Ok(captured) => add(captured, place).err().map(|why| why.to_string()),
            Err(why) => Some(why.to_owned()),
        };
        if let Some(reason) = reason {
            *skipped.entry(reason).or_default() += 1;
        }
    }
    Ok(Loaded {
        stubs: Vec::new(),
        warnings: Vec::from_iter(warning(&name, har.log.entries.len(), &skipped)),
        side_files: reader.side_files.named,
    })
}

/// Some tools list entries as they finish. Unless all have a time, in one zone, the order stays.
fn sort(entries: &mut [(Entry, Place)]) {
    let mut zones = entries.iter().map(|(entry, _)| Some(entry.start()?.1));
    let first = zones.next().flatten();
    if first.is_some() && zones.all(|zone| zone == first) {
        entries.sort_by(|(a, _), (b, _)| a.start().cmp(&b.start()));
    }
}

fn text(path: &Path, max_bytes: usize) -> Result<String, RuleError> {
    let name = path.to_string_lossy();
    let bytes = read_at_most(path, max_bytes).map_err(|error| unreadable(path, &error))?;
    let bytes = bytes.ok_or_else(|| {
        too_large(&name, max_bytes).with_hint(Some("raise it with --max-har-size"))
    })?;
    if bytes.starts_with(b"PK\x03\x04") {
        return Err(RuleError::new(&format!("{name} is a zip archive"))
            .with_hint(Some("unpack it, and name the .har file that is in it")));
    }
    encoding::decode(&bytes).map_err(|bad| RuleError::in_text(bad.invalid, &name, &bad.text))
}

fn warning(name: &str, total: usize, skipped: &BTreeMap<String, usize>) -> Option<String> {
    if total == 0 {
        return Some(printable(&format!("{name}: it has no entries")));
    }
    let count: usize = skipped.values().sum();
    let reasons: Vec<String> = (skipped.iter())
        .map(|(reason, count)| format!("{reason} ({count})"))
        .collect();
    let reasons = reasons.join("; ");
    (count > 0).then(|| {
        printable(&format!(
            "{name}: skipped {count} of {total} entries: {reasons}"
        ))
    })
}
