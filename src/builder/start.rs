//! Starts a proxy from a builder's settings.

use std::path::PathBuf;

use mock_asap_certs::Authority;
use mock_asap_proxy::config::ClientCert;
use mock_asap_proxy::{Listener, Proxy, Recorder, reload_on_change};
use mock_asap_rules::{RulePattern, Warnings, WatchedFiles};

use super::roots::read_roots;
use super::{Builder, CaSource};
use crate::blocking;
use crate::error::{Error, ErrorKind};
use crate::mock_proxy::MockProxy;
use crate::mocks::print_warning;
use crate::running::{Running, Started};
use crate::runtime::{Runtime, block_on};

/// Two, so that one slow closure does not stall the proxy, and a hundred proxies are still cheap.
const DEFAULT_THREADS: usize = 2;

impl Builder {
    /// Starts the proxy. It accepts requests when this returns.
    pub async fn start(self) -> Result<MockProxy, Error> {
        self.launch(print_warning).await.map(MockProxy)
    }

    /// Starts the proxy for code that is not async.
    pub fn start_blocking(self) -> Result<blocking::MockProxy, Error> {
        block_on(self.launch(print_warning)).map(blocking::MockProxy)
    }

    /// For this package's own command line, whose log prints the warnings. It is not a part of the
    /// API, and may change.
    #[cfg(feature = "cli")]
    #[doc(hidden)]
    pub async fn start_without_printing(self) -> Result<MockProxy, Error> {
        self.launch(|_| ()).await.map(MockProxy)
    }

    async fn launch<M>(mut self, print: fn(&str)) -> Result<Running<M>, Error> {
        if let Some(error) = self.first_error.take() {
            return Err(error);
        }
        self.config
            .limits
            .check()
            .map_err(|error| ErrorKind::Setting.with_message(error))?;
        let (runtime, started) =
            Runtime::start(self.threads.unwrap_or(DEFAULT_THREADS), || self.set_up()).await?;
        started.warnings.iter().for_each(|warning| print(warning));
        Ok(Running::new(started, runtime))
    }

    fn set_up(mut self) -> Result<Started, Error> {
        // This comes first because it creates a folder that may also be a rules folder.
        let recorder = self.recorder()?;
        let load_options = self.config.load_options();
        // Note the files' state before reading them, so that an edit in between is not missed.
        let watched = (self.reloads_rules && !self.rules.is_empty()).then(|| {
            let mut files = WatchedFiles::new(self.rules.clone(), &load_options);
            (files.fingerprint(), files)
        });
        let mut loaded = mock_asap_rules::load(&self.rules, &load_options)
            .map_err(|error| ErrorKind::Rules.with_message(error))?;
        // A recording begins with an empty folder, so that is no cause for a warning.
        if let Some(dir) = &self.record_dir {
            (loaded.warnings).retain(|warning| !warning.is_empty_folder(dir));
        }
        let warnings = Warnings::from_iter(loaded.all_warnings()).into_lines();
        for file in &self.upstream_ca_files {
            self.config.upstream.extra_roots.extend(read_roots(file)?);
        }
        for (hosts, file) in &self.client_certs {
            let cert = ClientCert::read(hosts.clone(), file).map_err(|error| {
                let file = file.display();
                ErrorKind::Setting.with_message(format_args!("--client-cert: {file}: {error}"))
            })?;
            self.config.upstream.client_certs.push(cert);
        }
        let authority = match &self.ca {
            CaSource::InMemory => Authority::in_memory(),
            CaSource::Folder(dir) => Authority::open_or_create(dir),
            CaSource::Files { cert, key } => Authority::from_files(cert, key),
        };
        let authority = authority.map_err(|error| ErrorKind::Certificates.with_message(error))?;
        // By default, added stubs may read the rules' folders. A pattern's is its fixed part.
        for path in &mut self.rules {
            if let Some(pattern) = RulePattern::of(path) {
                *path = pattern.folder().to_owned();
            }
        }
        let settings = self.control_settings()?;
        let token = settings.token.clone();

        let control = mock_asap_control::service(settings);
        let proxy = Proxy::new(self.config, self.log, recorder, authority, control)
            .map_err(|error| ErrorKind::System.with_message(error))?;
        proxy.scopes.top().table.load_files(loaded.stubs);
        if let Some((fingerprint, files)) = watched {
            tokio::spawn(reload_on_change(proxy.clone(), files, fingerprint));
        }
        if self.ports.is_empty() {
            self.ports.push(0);
        }
        let listeners: Result<Vec<_>, _> = self
            .ports
            .iter()
            .map(|port| Listener::open(proxy.clone(), *port))
            .collect();
        let listeners = listeners.map_err(|error| ErrorKind::System.with_message(error))?;
        let addresses: Vec<_> = listeners.iter().map(Listener::address).collect();
        for listener in listeners {
            tokio::spawn(listener.serve());
        }
        warnings.iter().for_each(|warning| proxy.log.warn(warning));
        Ok(Started {
            warnings,
            proxy,
            runtime: tokio::runtime::Handle::current(),
            addresses,
            token,
        })
    }

    fn recorder(&self) -> Result<Option<Recorder>, Error> {
        let Some(dir) = &self.record_dir else {
            return Ok(None);
        };
        if self.config.block_unmatched {
            return Err(ErrorKind::Setting.with_message(
                "--record: nothing could be recorded, as --unmatched block passes no request \
                 through; remove --record to replay, or --unmatched block to record",
            ));
        }
        // The recorder has to know whether its folder is loaded too. It reports any failure here.
        let _ = std::fs::create_dir_all(dir);
        let loaded_path = |path: &PathBuf| match RulePattern::of(path) {
            Some(pattern) if pattern.reads_from(dir) => dir.clone(),
            _ => path.clone(),
        };
        let rules: Vec<_> = self.rules.iter().map(loaded_path).collect();
        let recorder =
            Recorder::start(dir, &rules, &self.config, self.log.clone()).map_err(|error| {
                let dir = dir.display();
                ErrorKind::Setting
                    .with_message(format_args!("--record: cannot write to {dir}: {error}"))
            });
        recorder.map(Some)
    }
}
