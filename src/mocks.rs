mod state;

use std::fmt;
use std::marker::PhantomData;
use std::net::SocketAddr;
use std::panic::Location;
use std::path::Path;
use std::sync::Arc;

use mock_asap_proxy::callback::Attachments;
use mock_asap_proxy::{FileAccess, Proxy, ScopeGuard, connectable_ip};
use mock_asap_rules::{Warnings, lint_files};
use tokio::runtime::Handle;

use crate::error::{Error, ErrorKind};
use crate::scope_handle::ScopeHandle;
use crate::{Explanation, Request, Requests, Respond, Stub, StubHandle, Verify, When};

/// The stubs and the journal of a proxy or of a scope.
///
/// [`MockProxy`](crate::MockProxy) and [`Scope`](crate::Scope) both dereference to this, so a
/// function that takes `&Mocks` takes either. A clone refers to the same stubs, and does not keep
/// the proxy running.
pub struct Mocks<M = Async> {
    pub(crate) proxy: Arc<Proxy>,
    pub(crate) handle: ScopeHandle,
    url: String,
    mode: PhantomData<M>,
}

#[cfg(feature = "cli")]
impl<M> Mocks<M> {
    /// For this package's own command line. It is not a part of the API, and may change.
    #[doc(hidden)]
    pub fn internals(&self) -> (&Arc<Proxy>, &Handle) {
        (&self.proxy, &self.handle.runtime)
    }
}

/// Marks the types whose waiting methods are async, unlike those in [`blocking`](crate::blocking).
#[derive(Clone, Copy, Debug)]
pub enum Async {}

impl<M> Mocks<M> {
    pub(crate) fn new(proxy: Arc<Proxy>, scope: ScopeGuard, runtime: Handle, port: u16) -> Self {
        let host = connectable_ip(proxy.config.host);
        let weak = Arc::downgrade(&proxy);
        Self {
            proxy,
            handle: ScopeHandle {
                scope,
                runtime,
                proxy: weak,
            },
            url: format!("http://{}", SocketAddr::new(host, port)),
            mode: PhantomData,
        }
    }

    /// The proxy URL for clients on this machine, such as `http://127.0.0.1:41234`. It also works
    /// as a base URL.
    pub fn url(&self) -> &str {
        &self.url
    }

    /// The CA certificate that clients must trust, as PEM.
    pub fn ca_pem(&self) -> &str {
        self.proxy.authority.cert_pem()
    }

    /// The hash for Chromium's `--ignore-certificate-errors-spki-list`.
    pub fn ca_spki(&self) -> String {
        self.proxy.authority.spki_hash()
    }

    /// Adds a stub, which takes precedence over earlier ones. Dropping the handle leaves it active.
    ///
    /// Any [warnings](StubHandle::warnings) are printed to standard error, and logged.
    #[track_caller]
    pub fn stub(&self, when: When, respond: Respond) -> Result<StubHandle<M>, Error> {
        self.add(Stub::new(when, respond))
    }

    /// Adds a stub that has a name, a priority or a limit, or that sets state.
    pub fn add(&self, stub: Stub) -> Result<StubHandle<M>, Error> {
        let (mut stub, attachments) = stub.compile()?;
        lint_files(&mut stub);
        self.warn(stub.warnings());
        Ok(self.add_compiled(vec![stub], &attachments)?.remove(0))
    }

    /// Adds the stubs in YAML or JSON text, or none of them if one is invalid. Relative paths start
    /// at the working directory.
    #[track_caller]
    pub fn add_rules(&self, text: &str) -> Result<Vec<StubHandle<M>>, Error> {
        let caller = Location::caller();
        let name = format!("<rules at {}:{}>", caller.file(), caller.line());
        let limits = self.proxy.config.limits.for_rules();
        let mut stubs = mock_asap_rules::parse(text.as_bytes(), &name, Path::new("."), &limits)
            .map_err(|error| ErrorKind::Rules.with_message(error))?;
        stubs.iter_mut().for_each(lint_files);
        self.warn(stubs.iter().flat_map(mock_asap_rules::Stub::warnings));
        self.add_compiled(stubs, &FileAccess::Anywhere.into())
    }

    /// Adds the stubs in a rule file, a folder, or the files that a pattern such as
    /// `mocks/**/*.yaml` matches. If one stub is invalid, none is added.
    pub fn load_rules(&self, path: impl AsRef<Path>) -> Result<Vec<StubHandle<M>>, Error> {
        let config = &self.proxy.config;
        let loaded = mock_asap_rules::load(&[path.as_ref().into()], &config.load_options())
            .map_err(|error| ErrorKind::Rules.with_message(error))?;
        self.warn(loaded.all_warnings());
        self.add_compiled(loaded.stubs, &FileAccess::Anywhere.into())
    }

    /// Removes all stubs, and clears the state and the journal. A scope still sees the proxy's
    /// stubs.
    pub fn reset(&self) {
        self.handle.scope.reset(false);
    }

    /// Like [`reset`](Self::reset), but restores the stubs of
    /// [`Builder::rules`](crate::Builder::rules) to their initial state.
    pub fn reset_to_files(&self) {
        self.handle.scope.reset(true);
    }

    /// The requests in the journal, oldest first.
    ///
    /// # Panics
    ///
    /// If the proxy has stopped or the scope has ended, as the journal is then gone.
    #[track_caller]
    pub fn requests(&self) -> Requests {
        self.handle.requests(None)
    }

    /// Starts a verification of the requests that match `when`. By default it expects at least one.
    pub fn verify(&self, when: When) -> Verify<M> {
        Verify::new(self.handle.clone(), when, None)
    }

    /// Explains which stub a request would match, and why not the others. No hit is counted.
    ///
    /// It takes text such as `"POST https://api.test/pay"` (a URL alone is a GET), an
    /// [`http::Request`], or a reference to a [`RecordedRequest`](crate::RecordedRequest).
    pub fn explain(
        &self,
        request: impl TryInto<Request, Error: Into<Error>>,
    ) -> Result<Explanation, Error> {
        let request = request.try_into().map_err(Into::into)?;
        let (proxy, scope) = (self.proxy.clone(), self.handle.scope.clone());
        let work = async move { Explanation::new(&proxy, &scope, &request) };
        self.handle.block_on(self.handle.run(work))
    }

    fn warn(&self, warnings: impl Iterator<Item = String>) {
        for warning in Warnings::from_iter(warnings).into_lines() {
            self.proxy.log.warn(&warning);
            print_warning(&warning);
        }
    }

    fn add_compiled(
        &self,
        stubs: Vec<mock_asap_rules::Stub>,
        attachments: &Attachments,
    ) -> Result<Vec<StubHandle<M>>, Error> {
        self.handle.ensure_running()?;
        let added = self.handle.scope.table.add(stubs, attachments);
        Ok(added
            .iter()
            .map(|stub| StubHandle::new(self.handle.clone(), stub))
            .collect())
    }
}

/// A proxy has no log by default. The test harness captures `eprintln!`, and shows it with the test.
pub(crate) fn print_warning(warning: &str) {
    eprintln!("mock-asap: warning: {warning}");
}

impl<M> Clone for Mocks<M> {
    fn clone(&self) -> Self {
        Self {
            proxy: self.proxy.clone(),
            handle: self.handle.clone(),
            url: self.url.clone(),
            mode: PhantomData,
        }
    }
}

impl<M> fmt::Debug for Mocks<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Mocks").field(&self.url).finish()
    }
}
