mod state;

use std::fmt;
use std::marker::PhantomData;
use std::net::SocketAddr;
use std::panic::Location;
use std::path::Path;
use std::sync::Arc;

use mock_asap_proxy::callback::Attachments;
use mock_asap_proxy::{FileAccess, Presence, Proxy, reached_by_dialling};
use tokio::runtime::Handle;

use crate::error::{Error, ErrorKind};
use crate::remote::Remote;
use crate::{Explanation, Request, Requests, Respond, Stub, StubHandle, Verify, When};

/// The stubs and the journal of a proxy or of a scope.
///
/// [`MockProxy`](crate::MockProxy) and [`Scope`](crate::Scope) both dereference to this, so a
/// function that takes `&Mocks` takes either. A clone refers to the same stubs, and does not keep
/// the proxy running.
pub struct Mocks<M = Async> {
    pub(crate) proxy: Arc<Proxy>,
    pub(crate) remote: Remote,
    url: String,
    mode: PhantomData<M>,
}

/// Marks the types whose waiting is awaited, unlike those in [`blocking`](crate::blocking).
#[derive(Clone, Copy, Debug)]
pub enum Async {}

impl<M> Mocks<M> {
    pub(crate) fn new(proxy: Arc<Proxy>, scope: Presence, runtime: Handle, port: u16) -> Self {
        let host = reached_by_dialling(proxy.config.host);
        let weak = Arc::downgrade(&proxy);
        Self {
            proxy,
            remote: Remote {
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

    /// Adds a stub, which wins over earlier ones. It stays if the handle is dropped.
    #[track_caller]
    pub fn stub(&self, when: When, respond: Respond) -> Result<StubHandle<M>, Error> {
        self.add(Stub::new(when, respond))
    }

    /// Adds a stub that has a name, a priority or a limit, or that sets state.
    pub fn add(&self, stub: Stub) -> Result<StubHandle<M>, Error> {
        let (stub, attachments) = stub.compile()?;
        Ok(self.mount(vec![stub], &attachments)?.remove(0))
    }

    /// Adds the stubs in YAML or JSON text, all or none. Paths start at the working directory.
    #[track_caller]
    pub fn add_rules(&self, text: &str) -> Result<Vec<StubHandle<M>>, Error> {
        let caller = Location::caller();
        let name = format!("<rules at {}:{}>", caller.file(), caller.line());
        let limits = self.proxy.config.limits.for_rules();
        let stubs = mock_asap_rules::parse(text.as_bytes(), &name, Path::new("."), &limits)
            .map_err(|error| ErrorKind::Rules.because(error))?;
        self.mount(stubs, &FileAccess::Anywhere.into())
    }

    /// Adds the stubs in a rule file or a folder of them, all or none.
    pub fn load_rules(&self, path: impl AsRef<Path>) -> Result<Vec<StubHandle<M>>, Error> {
        let config = &self.proxy.config;
        let loaded = mock_asap_rules::load(&[path.as_ref().into()], &config.for_loading())
            .map_err(|error| ErrorKind::Rules.because(error))?;
        loaded
            .warnings
            .iter()
            .for_each(|warning| config.log.warn(warning));
        self.mount(loaded.stubs, &FileAccess::Anywhere.into())
    }

    /// Forgets all stubs, the state and the journal. A scope still sees the proxy's own stubs.
    pub fn reset(&self) {
        self.remote.scope.reset(false);
    }

    /// Like [`reset`](Self::reset), but the stubs of [`Builder::rules`](crate::Builder::rules)
    /// start anew.
    pub fn reset_to_files(&self) {
        self.remote.scope.reset(true);
    }

    /// The requests in the journal, oldest first.
    ///
    /// # Panics
    ///
    /// If the proxy has stopped or the scope has ended, as the journal is then gone.
    #[track_caller]
    pub fn requests(&self) -> Requests {
        self.remote.requests(None)
    }

    /// Expects requests: at least one, unless the [`Verify`] is told otherwise.
    pub fn verify(&self, when: When) -> Verify<M> {
        Verify::new(self.remote.clone(), when, None)
    }

    /// Says which stub a request would get, and why not the others. It counts no hit.
    ///
    /// It takes text such as `"POST https://api.test/pay"` (a URL alone is a GET), an
    /// [`http::Request`], or a reference to a [`RecordedRequest`](crate::RecordedRequest).
    pub fn explain(
        &self,
        request: impl TryInto<Request, Error: Into<Error>>,
    ) -> Result<Explanation, Error> {
        let request = request.try_into().map_err(Into::into)?;
        let (proxy, scope) = (self.proxy.clone(), self.remote.scope.clone());
        let work = async move { Explanation::new(&proxy.config, &scope, &request) };
        self.remote.block_on(self.remote.run(work))
    }

    fn mount(
        &self,
        stubs: Vec<mock_asap_rules::Stub>,
        attachments: &Attachments,
    ) -> Result<Vec<StubHandle<M>>, Error> {
        self.remote.ensure_running()?;
        let mounted = self.remote.scope.table.add(stubs, attachments);
        Ok(mounted
            .iter()
            .map(|stub| StubHandle::new(self.remote.clone(), stub))
            .collect())
    }
}

impl<M> Clone for Mocks<M> {
    fn clone(&self) -> Self {
        Self {
            proxy: self.proxy.clone(),
            remote: self.remote.clone(),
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
