//! A proxy's settings. Each has the name and the meaning of a command-line flag.

mod access;
mod limits;
mod roots;
mod start;

use std::fmt::{self, Display};
use std::net::IpAddr;
use std::path::PathBuf;
use std::str::FromStr;

use mock_asap_proxy::config::{Config, CorsOrigin, HostRule, parse_network};
use mock_asap_proxy::log::Log;
use mock_asap_rules::Origin;

use crate::error::{Error, ErrorKind};
use crate::log::LogLine;

/// The settings of a proxy that has not started yet. [`Builder::start`] reports an invalid one.
///
/// Methods that take hosts accept `example.com`, `*.example.com`, `.example.com` (the domain and
/// its subdomains), `*`, an IP address or a CIDR range, each with an optional `:port`.
#[derive(Default)]
#[must_use]
pub struct Builder {
    config: Config,
    log: Log,
    ports: Vec<u16>,
    ca: CaSource,
    rules: Vec<PathBuf>,
    reloads_rules: bool,
    record_dir: Option<PathBuf>,
    upstream_ca_files: Vec<PathBuf>,
    client_certs: Vec<(HostRule, PathBuf)>,
    token: Option<String>,
    allowed_files: Vec<PathBuf>,
    allowed_origins: Vec<Origin>,
    threads: Option<usize>,
    first_error: Option<Error>,
}

#[derive(Default)]
enum CaSource {
    #[default]
    InMemory,
    Folder(PathBuf),
    Files {
        cert: PathBuf,
        key: PathBuf,
    },
}

#[derive(Debug, thiserror::Error)]
#[error("a token is one or more ASCII characters, without spaces")]
struct InvalidTokenError;

impl Builder {
    /// Adds a port to listen on. Port 0 picks a free one, which is also the default.
    pub fn port(mut self, port: u16) -> Self {
        self.ports.push(port);
        self
    }

    /// The address to listen on. The default is 127.0.0.1. On an address that is not loopback, the
    /// control API requires a token.
    pub fn host(mut self, host: impl Into<IpAddr>) -> Self {
        self.config.host = host.into();
        self
    }

    /// Keeps the CA in this folder, as `ca.pem` and `ca.key`, and creates it if it is missing.
    pub fn ca_dir(mut self, dir: impl Into<PathBuf>) -> Self {
        self.ca = CaSource::Folder(dir.into());
        self
    }

    /// Uses your own CA, from PEM files.
    pub fn ca_files(mut self, cert: impl Into<PathBuf>, key: impl Into<PathBuf>) -> Self {
        self.ca = CaSource::Files {
            cert: cert.into(),
            key: key.into(),
        };
        self
    }

    /// Adds a rule file, a folder of them, or those that a pattern such as `mocks/**/*.yaml` matches.
    pub fn rules(mut self, path: impl Into<PathBuf>) -> Self {
        self.rules.push(path.into());
        self
    }

    /// Reloads the rule files whenever they change, as the command line does. If an edit is
    /// invalid, the error is logged and the last valid rules stay active.
    pub fn reload_rules(mut self) -> Self {
        self.reloads_rules = true;
        self
    }

    /// Writes the exchanges that are passed through to this folder, as rule files. They are
    /// complete once the proxy has been dropped.
    pub fn record(mut self, dir: impl Into<PathBuf>) -> Self {
        self.record_dir = Some(dir.into());
        self
    }

    /// Records credentials as they are, instead of leaving them out.
    pub fn keep_credentials(mut self) -> Self {
        self.config.capture.keep_credentials = true;
        self
    }

    /// Ignores this query parameter, such as a timestamp, in recordings and HAR files.
    pub fn ignore_query(mut self, name: &str) -> Self {
        self.config.capture.ignore_query.push(name.to_owned());
        self
    }

    /// Ignores this field of a request's form, or of its JSON at any depth, in recordings and HAR
    /// files.
    pub fn ignore_field(mut self, name: &str) -> Self {
        self.config.capture.ignore_fields.push(name.to_owned());
        self
    }

    /// Responds with 501 and the closest stubs to a request that matches no stub, instead of
    /// forwarding it.
    pub fn block_unmatched(mut self) -> Self {
        self.config.block_unmatched = true;
        self
    }

    /// Keeps real servers' responses out of a browser's cache, so that it never hides a later stub.
    pub fn no_cache(mut self) -> Self {
        self.config.forbids_caching = true;
        self
    }

    /// Trusts the certificates in this PEM file for real servers, besides the system's roots.
    pub fn upstream_ca(mut self, file: impl Into<PathBuf>) -> Self {
        self.upstream_ca_files.push(file.into());
        self
    }

    /// Gives these hosts a client certificate (mutual TLS) when they ask for one. The PEM file holds
    /// the certificate, any issuers, and the unencrypted key. For one host, the last call wins.
    pub fn client_cert(self, hosts: &str, file: impl Into<PathBuf>) -> Self {
        self.set_parsed("--client-cert", hosts, |this, hosts| {
            this.client_certs.push((hosts, file.into()))
        })
    }

    /// Does not verify these hosts' certificates.
    pub fn insecure_upstream(self, hosts: &str) -> Self {
        self.set_parsed("--insecure-upstream", hosts, |this, hosts| {
            this.config.upstream.insecure.push(hosts)
        })
    }

    /// Reaches real servers through another proxy: `http://user:password@host:port`.
    pub fn upstream_proxy(self, url: &str) -> Self {
        self.set_parsed("--upstream-proxy", url, |this, proxy| {
            this.config.upstream.proxy = Some(proxy)
        })
    }

    /// Reaches these hosts without the upstream proxy.
    pub fn no_proxy(self, hosts: &str) -> Self {
        self.set_parsed("--no-proxy", hosts, |this, hosts| {
            this.config.upstream.no_proxy.push(hosts)
        })
    }

    /// Connects to a fixed address instead of asking DNS: `HOST:PORT:ADDR`, where `PORT` may be `*`
    /// and `ADDR` may have a port of its own.
    pub fn resolve(self, rule: &str) -> Self {
        self.set_parsed("--resolve", rule, |this, rule| {
            this.config.upstream.resolve.push(rule)
        })
    }

    /// Relays these hosts without decrypting them, so no stub applies to them.
    pub fn tunnel(self, hosts: &str) -> Self {
        self.set_parsed("--tunnel", hosts, |this, hosts| {
            this.config.tunnels.push(hosts)
        })
    }

    /// Makes the control API require `Authorization: Bearer` with this token.
    pub fn token(self, token: &str) -> Self {
        let is_valid = !token.is_empty() && token.bytes().all(|byte| byte.is_ascii_graphic());
        let token = is_valid.then(|| token.to_owned()).ok_or(InvalidTokenError);
        self.set_checked("--token", token, |this, token| this.token = Some(token))
    }

    /// Lets stubs added over HTTP read files under this folder, instead of the rule files' folders.
    pub fn allow_files(mut self, dir: impl Into<PathBuf>) -> Self {
        self.allowed_files.push(dir.into());
        self
    }

    /// Gives web pages of this origin, or with `*` of any, automatic CORS when they send a request
    /// directly to the proxy's address.
    pub fn cors_origin(self, origin: &str) -> Self {
        self.set_parsed("--cors-origin", origin, |this, origin| {
            this.config.cors_origins.push(origin)
        })
    }

    /// Lets web pages of this origin use the control API. It implies [`Builder::cors_origin`].
    pub fn allow_origin(self, origin: &str) -> Self {
        self.set_parsed("--allow-origin", origin, |this, origin| {
            this.config.cors_origins.push(CorsOrigin::from(&origin));
            this.allowed_origins.push(origin)
        })
    }

    /// Serves clients in this range, besides those with loopback and private addresses.
    pub fn allow_client(self, range: &str) -> Self {
        self.set_checked(
            "--allow-client",
            parse_network(range.trim()),
            |this, range| this.config.allowed_clients.push(range),
        )
    }

    /// Seeds the random delays, so that they are the same in each run.
    pub fn seed(mut self, seed: u64) -> Self {
        self.config.seed = seed;
        self
    }

    /// The number of threads that serve requests. The default is two.
    pub fn threads(mut self, count: std::num::NonZeroUsize) -> Self {
        self.threads = Some(count.get());
        self
    }

    /// Passes each log line to `sink`, which runs on the proxy's threads and should not block.
    pub fn log(mut self, sink: impl Fn(&LogLine<'_>) + Send + Sync + 'static) -> Self {
        self.log = Log::to(move |line| sink(&LogLine(line)));
        self
    }

    fn set_parsed<T: FromStr<Err: Display>>(
        self,
        flag: &str,
        text: &str,
        set: impl FnOnce(&mut Self, T),
    ) -> Self {
        self.set_checked(flag, text.trim().parse(), set)
    }

    fn set_checked<T>(
        mut self,
        flag: &str,
        value: Result<T, impl Display>,
        set: impl FnOnce(&mut Self, T),
    ) -> Self {
        match value {
            Ok(value) => set(&mut self, value),
            Err(error) => {
                _ = self
                    .first_error
                    .get_or_insert(ErrorKind::Setting.with_message(format_args!("{flag}: {error}")))
            }
        }
        self
    }
}

/// Leaves out the token, and the upstream proxy with its password.
impl fmt::Debug for Builder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder")
            .field("host", &self.config.host)
            .field("ports", &self.ports)
            .field("rules", &self.rules)
            .field("block_unmatched", &self.config.block_unmatched)
            .finish_non_exhaustive()
    }
}
