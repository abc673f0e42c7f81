//! Loads a HAR file as stubs that replay it.

use std::path::Path;

use super::{LoadOptions, LoadWarning, Loaded};
use crate::capture::{Options, StubSetBuilder};
use crate::document::Node;
use crate::{Place, RuleError, Stub, har};

pub(super) fn load(path: &Path, options: &LoadOptions) -> Result<Loaded, RuleError> {
    let mut builder = StubSetBuilder::in_memory(Options {
        keep_credentials: true,
        ..options.capture.clone()
    });
    let mut places = Vec::new();
    let summary = har::read_with_places(path, options.max_har_bytes, |captured, place| {
        builder.add(captured)?;
        places.push(place);
        Ok(())
    })?;
    let stub = |(first, json)| {
        let place: &Place = &places[first];
        let stub = Stub::read(&Node::from_json(&json), Path::new(""))
            .map_err(|error| RuleError::new(&format!("{place}: {error}")))?;
        Ok(Stub {
            place: Some(place.clone()),
            ..stub
        })
    };
    Ok(Loaded {
        stubs: builder
            .stubs()
            .map(stub)
            .collect::<Result<_, RuleError>>()?,
        warnings: Vec::from_iter(summary.warning.map(LoadWarning::Har)),
        side_files: summary.side_files,
        files: vec![path.to_owned()],
    })
}
