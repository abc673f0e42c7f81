//! `mock-asap convert`.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use bytes::Bytes;
use mock_asap_rules::capture::{Options, StubSetBuilder, file_stem};
use mock_asap_rules::{LoadOptions, har};

use crate::args::ConvertCommand;
use crate::exit::{ExitError, print, warn};

/// Bodies go in a subfolder, because subfolders are not searched for rules.
const BODIES_FOLDER: &str = "bodies";

type Files = BTreeMap<PathBuf, Bytes>;

pub(crate) fn convert(command: &ConvertCommand) -> Result<(), ExitError> {
    let (rules, mut bodies) = read(command)?;
    if rules.is_empty() {
        let har = command.har.display();
        return Err(ExitError::usage(format_args!(
            "{har} has nothing to convert"
        )));
    }
    // Skip bodies that an earlier conversion already wrote to this folder.
    bodies.retain(|path, bytes| !fs::read(path).is_ok_and(|found| found == *bytes));
    let files = || bodies.iter().chain(&rules);
    if let Some((existing, _)) = files().find(|(path, _)| path.symlink_metadata().is_ok()) {
        return Err(ExitError::usage(format_args!(
            "{} exists, so nothing was written; move it, or choose another --out",
            existing.display()
        )));
    }
    for (path, bytes) in files() {
        create(path, bytes).map_err(|error| {
            ExitError::failure(format_args!("cannot write {}: {error}", path.display()))
        })?;
    }
    for (path, yaml) in &rules {
        if yaml.len() > LoadOptions::default().limits.max_bytes {
            let path = path.display();
            warn(format_args!(
                "{path} needs a higher --max-body-size to load"
            ));
        }
        print(path.display())?;
    }
    Ok(())
}

/// The rule files, and the bodies that they serve.
fn read(command: &ConvertCommand) -> Result<(Files, Files), ExitError> {
    let options = Options {
        keep_credentials: command.keep_credentials,
        ..command.ignored.for_capture()
    };
    let (mut builders, mut bodies) = (BTreeMap::new(), Files::new());
    let max_bytes = command.limit.bytes();
    let warning = har::read(&command.har, max_bytes, |captured| {
        let builder = (builders.entry(file_stem(&captured.url)))
            .or_insert_with(|| StubSetBuilder::new(options.clone(), BODIES_FOLDER));
        let body = builder.add(captured)?;
        bodies.extend(body.map(|body| (command.out.join(body.path), body.bytes)));
        Ok(())
    });
    if let Some(warning) = warning.map_err(ExitError::usage)? {
        warn(warning);
    }
    let rules =
        (builders.iter().filter(|(_, builder)| !builder.is_empty())).map(|(stem, builder)| {
            (
                command.out.join(format!("{stem}.yaml")),
                builder.yaml().into(),
            )
        });
    Ok((rules.collect(), bodies))
}

fn create(path: &Path, bytes: &[u8]) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)?;
    let written = File::create_new(path)?.write_all(bytes);
    written.inspect_err(|_| _ = fs::remove_file(path))
}
