//! `mock-asap check`.

use mock_asap_rules::{LoadOptions, ReadLimits, Stub, shadowed};

use crate::args::CheckCommand;
use crate::exit::{Exit, print, warn};

pub(crate) fn check(options: &CheckCommand) -> Result<(), Exit> {
    let defaults = ReadLimits::default();
    let limits = ReadLimits {
        max_bytes: options.limits.max_body_size.unwrap_or(defaults.max_bytes),
        max_depth: options.limits.max_json_depth.unwrap_or(defaults.max_depth),
    };
    let loading = LoadOptions {
        limits,
        max_har_bytes: options.limits.har.bytes(),
        capture: options.ignored.for_capture(),
    };
    let loaded = mock_asap_rules::load(&options.rules, &loading).map_err(Exit::usage)?;
    let mut warnings = loaded.warnings;
    for (loser, winner) in shadowed(&loaded.stubs) {
        let why = if winner.priority > loser.priority {
            "has a higher priority"
        } else {
            "comes later"
        };
        warnings.push(format!(
            "{}: {} can never win: {} at {} matches all that it does, and {why}",
            place(loser),
            name(loser, "this stub"),
            name(winner, "the stub"),
            place(winner)
        ));
    }
    warnings.iter().for_each(warn);
    print(format_args!(
        "ok: {}, {}",
        counted(loaded.stubs.len(), "stub"),
        counted(warnings.len(), "warning")
    ))
}

fn place(stub: &Stub) -> String {
    stub.place
        .as_ref()
        .map(ToString::to_string)
        .unwrap_or_default()
}

fn name(stub: &Stub, nameless: &str) -> String {
    stub.name
        .as_ref()
        .map_or(nameless.to_owned(), |name| format!("the stub {name:?}"))
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
