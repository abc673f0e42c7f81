use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;

use super::AddressOptions;
use super::error::ValueError;

#[derive(Args)]
#[command(
    mut_arg("port", |port| port.help("The running proxy's port, or a scope's [default: 8889]")),
    mut_arg("host", |host| host.help("The running proxy's address"))
)]
pub(crate) struct BrowseCommand {
    /// The page to open [default: the inspector]
    #[arg(value_parser = parse_url)]
    pub(crate) url: Option<String>,
    #[command(flatten)]
    pub(crate) proxy: AddressOptions,
    /// The browser's path or command [default: the Chrome or Chromium that is installed]
    #[arg(long, env = "MOCK_ASAP_BROWSER", value_name = "PATH")]
    pub(crate) browser: Option<PathBuf>,
    /// Extra arguments for the browser
    #[arg(last = true, value_name = "ARGS")]
    pub(crate) arguments: Vec<OsString>,
}

/// The result always starts with `http`, so a browser cannot mistake it for a flag.
fn parse_url(text: &str) -> Result<String, ValueError> {
    let scheme = text.split_once("://").map(|(scheme, _)| scheme);
    match scheme.filter(|scheme| !scheme.contains(['/', '?', '#'])) {
        Some(scheme) if ["http", "https"].contains(&&*scheme.to_ascii_lowercase()) => {
            Ok(text.to_owned())
        }
        None if text.starts_with(|first: char| first.is_alphanumeric() || first == '[') => {
            Ok(format!("http://{text}"))
        }
        _ => Err(ValueError::NotHttpUrl),
    }
}
