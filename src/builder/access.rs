//! Who may use the control API, and which files its stubs may read.

use std::path::{Path, PathBuf};

use base64::Engine;
use base64::prelude::BASE64_URL_SAFE_NO_PAD;
use mock_asap_control::Settings;
use mock_asap_proxy::FileAccess;

use super::{Builder, CaSource};
use crate::error::{Error, ErrorKind};

impl Builder {
    pub(super) fn control_settings(&mut self) -> Result<Settings, Error> {
        let token = match self.token.take() {
            None if !self.config.host.is_loopback() => Some(new_token()?),
            token => token,
        };
        let folders: Vec<&Path> = match self.allowed_files.is_empty() {
            true => self.rules.iter().map(|path| folder_of(path)).collect(),
            false => self.allowed_files.iter().map(PathBuf::as_path).collect(),
        };
        let canonicalize = |dir: &Path| {
            dir.canonicalize().map_err(|error| {
                ErrorKind::Setting
                    .with_message(format_args!("--allow-files: {}: {error}", dir.display()))
            })
        };
        let allowed: Vec<PathBuf> = folders
            .into_iter()
            .map(canonicalize)
            .collect::<Result<_, _>>()?;
        let forbidden = match &self.ca {
            CaSource::Folder(dir) => dir.canonicalize().ok().map(Into::into),
            CaSource::InMemory | CaSource::Files { .. } => None,
        };
        let keys =
            (self.client_certs.iter()).filter_map(|(_, file)| std::path::absolute(file).ok());
        Ok(Settings {
            token,
            allowed_origins: std::mem::take(&mut self.allowed_origins),
            base_dir: allowed.first().cloned().unwrap_or_else(|| ".".into()),
            files: FileAccess::Confined {
                allowed: allowed.into(),
                forbidden,
                keys: keys.collect(),
            },
        })
    }
}

fn folder_of(rules: &Path) -> &Path {
    match rules.parent() {
        _ if rules.is_dir() => rules,
        Some(parent) if !parent.as_os_str().is_empty() => parent,
        _ => Path::new("."),
    }
}

fn new_token() -> Result<String, Error> {
    let mut bytes = [0; 24];
    getrandom::fill(&mut bytes).map_err(|error| {
        ErrorKind::System.with_message(format_args!("cannot make a token: {error}"))
    })?;
    Ok(BASE64_URL_SAFE_NO_PAD.encode(bytes))
}
