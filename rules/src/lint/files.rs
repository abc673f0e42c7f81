//! A `file` or `dir` that cannot be served. It is not an error, because a build may still create it.

use std::fs::{self, File};
use std::io::{self, Read};
use std::path::Path;

use http::header::CONTENT_ENCODING;

use super::{MAX_WARNINGS_PER_STUB, headers, templates};
use crate::error::printable;
use crate::warning::Warning;
use crate::{Respond, Source, Stub, Templates};

const MAX_CHECKED_TEMPLATE_BYTES: u64 = 1 << 20;

/// Adds warnings about the files that `stub` reads. This blocks, and tells whether they exist, so
/// check first that whoever wrote the stub may read them.
pub fn lint_files(stub: &mut Stub) {
    let responses = stub.responses().flat_map(Respond::with_nested);
    let warnings = responses.filter_map(unusable).map(|message| Warning {
        place: None,
        message: printable(&message),
    });
    let room = MAX_WARNINGS_PER_STUB.saturating_sub(stub.warnings.len());
    let warnings: Vec<_> = warnings.take(room).collect();
    stub.warnings.extend(warnings);
}

fn unusable(respond: &Respond) -> Option<String> {
    let path = respond.path()?;
    let wants_folder = matches!(respond.source, Source::Static(_));
    let cause = match fs::metadata(path) {
        Ok(found) if found.is_file() && !wants_folder && respond.renders_file => {
            return broken_template(path, found.len());
        }
        Ok(found) if found.is_file() && !wants_folder => {
            return mislabelled(respond, path).or_else(|| unrendered(respond, path, found.len()));
        }
        Ok(found) if found.is_dir() == wants_folder => return missing_fallback(&respond.source),
        Ok(_) if wants_folder => "is not a folder; serve one file with `file`".to_owned(),
        Ok(_) => "is a folder; serve it with `static`".to_owned(),
        Err(error) if error.kind() == io::ErrorKind::NotFound => "does not exist".to_owned(),
        Err(error) => format!("cannot be read: {error}"),
    };
    Some(format!("{} {cause}", path.display()))
}

fn missing_fallback(source: &Source) -> Option<String> {
    let Source::Static(folder) = source else {
        return None;
    };
    let file = folder.dir.join(folder.fallback.as_ref()?);
    (!file.is_file()).then(|| format!("the fallback {} is not a file", file.display()))
}

fn read_small(path: &Path, size: u64) -> Option<String> {
    (size <= MAX_CHECKED_TEMPLATE_BYTES).then(|| fs::read_to_string(path).ok())?
}

/// Only the files of stubs that have other templates are read, which keeps loading quick.
fn unrendered(respond: &Respond, path: &Path, size: u64) -> Option<String> {
    let text = respond
        .templates
        .as_ref()
        .and_then(|_| read_small(path, size))?;
    let advice =
        "is sent as it is written; to fill it in, write `file: { path: ..., template: true }`";
    templates::has_our_tag(&text).then(|| format!("{} {advice}", path.display()))
}

fn broken_template(path: &Path, size: u64) -> Option<String> {
    let text = read_small(path, size)?;
    let cause = match Templates::of_file(text.as_bytes(), "text/plain") {
        Ok((templates, _)) => templates::always_fails(templates.constant_failure()?),
        Err(error) => format!("bad template: {error}"),
    };
    Some(format!("{}: {cause}", path.display()))
}

fn mislabelled(respond: &Respond, path: &Path) -> Option<String> {
    let (_, values) = (respond.headers.0.iter()).find(|(name, _)| name == CONTENT_ENCODING)?;
    let coding = headers::outer_coding(values.last()?.to_str().ok()?)?;
    let mut start = Vec::new();
    File::open(path)
        .ok()?
        .take(64)
        .read_to_end(&mut start)
        .ok()?;
    headers::lacks_signature(coding, &start).then(|| headers::not_compressed(coding))
}
