//! The input is a HAR file. If it can be read it must load, and answer each request that it holds.

#![no_main]

use std::path::Path;
use std::{fs, process, slice};

use mock_asap_rules::capture::{Content, Options, StubSetBuilder};
use mock_asap_rules::{LoadOptions, Request, Verdict, har, load};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    // A folder of its own, as an entry may name a file beside it.
    let folder =
        Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("target/har/{}", process::id()));
    let file = folder.join("input.har");
    fs::create_dir_all(&folder).unwrap();
    fs::write(&file, data).unwrap();

    let options = LoadOptions::default();
    let (mut builder, mut kept) = (
        StubSetBuilder::new(Options::default(), "bodies"),
        Vec::new(),
    );
    let read = har::read(&file, options.max_har_bytes, |captured| {
        builder.add(captured.clone())?;
        kept.push(captured);
        Ok(())
    });
    if read.is_err() {
        return;
    }
    let stubs = load(slice::from_ref(&file), &options).unwrap().stubs;
    // A socket's stub may ask for an `Upgrade` header that the entry lacks.
    for captured in kept
        .iter()
        .filter(|captured| !matches!(captured.content, Content::Socket(_)))
    {
        let request = Request::new(&captured.method, &captured.url, &captured.request_headers)
            .with_body(&captured.request_body, 100);
        assert!(
            stubs
                .iter()
                .any(|stub| stub.when.test(&request) == Verdict::Yes),
            "{captured:?}"
        );
    }
});
