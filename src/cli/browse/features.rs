//! The features that Chromium runs without.

use std::ffi::OsString;

const DISABLED: [&str; 6] = [
    // Background requests, which would fill the journal.
    "AutofillServerCommunication",
    "NetworkTimeServiceQuerying",
    "OptimizationHints",
    // These try an http:// page over HTTPS first. The proxy always accepts, so Chromium never
    // falls back.
    "HttpsUpgrades",
    "HttpsFirstBalancedModeAutoEnable",
    "HttpsFirstModeIncognito",
];

/// One `--disable-features` with our list and the user's lists, and then the user's other
/// arguments. Chromium would obey only the last of several.
pub(super) fn with_disabled(arguments: &[OsString]) -> Vec<OsString> {
    let lists = arguments.iter().filter_map(disabled_by);
    let features: Vec<&str> = DISABLED.into_iter().chain(lists).collect();
    let mut merged = vec![format!("--disable-features={}", features.join(",")).into()];
    let others = arguments.iter().filter(|one| disabled_by(one).is_none());
    merged.extend(others.cloned());
    merged
}

fn disabled_by(argument: &OsString) -> Option<&str> {
    let flag = argument.to_str()?;
    flag.strip_prefix("--disable-features=")
        .or_else(|| flag.strip_prefix("-disable-features="))
}
