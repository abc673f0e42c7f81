//! `mock-asap check`.

use mock_asap_proxy::config::Limits;
use mock_asap_rules::{LoadOptions, Stub, Warnings, shadowed};

use crate::args::CheckCommand;
use crate::exit::{ExitError, print, warn};

pub(crate) fn check(options: &CheckCommand) -> Result<(), ExitError> {
    let defaults = Limits::default();
    let limits = Limits {
        body_size: options.limits.max_body_size.unwrap_or(defaults.body_size),
        json_depth: options.limits.max_json_depth.unwrap_or(defaults.json_depth),
        har_size: options.limits.har.bytes(),
        ..defaults
    };
    limits.check().map_err(ExitError::usage)?;
    let load_options = LoadOptions {
        limits: limits.for_rules(),
        max_har_bytes: limits.har_size,
        capture: options.ignored.for_capture(),
    };
    let loaded = mock_asap_rules::load(&options.rules, &load_options).map_err(ExitError::usage)?;
    let losers = shadowed(&loaded.stubs).into_iter().map(|(loser, winner)| {
        let reason = if winner.priority > loser.priority {
            "has a higher priority"
        } else {
            "comes later"
        };
        format!(
            "{}: {} can never win: {} at {} matches all that it does, and {reason}",
            location(loser),
            name(loser, "this stub"),
            name(winner, "the stub"),
            location(winner)
        )
    });
    let warnings = Warnings::from_iter(loaded.all_warnings().chain(losers));
    let count = warnings.count();
    warnings.into_lines().iter().for_each(warn);
    print(format_args!(
        "ok: {}, {}",
        pluralize(loaded.stubs.len(), "stub"),
        pluralize(count, "warning")
    ))
}

fn location(stub: &Stub) -> String {
    stub.place
        .as_ref()
        .map(ToString::to_string)
        .unwrap_or_default()
}

fn name(stub: &Stub, fallback: &str) -> String {
    stub.name
        .as_ref()
        .map_or(fallback.to_owned(), |name| format!("the stub {name:?}"))
}

fn pluralize(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
