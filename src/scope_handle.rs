//! A handle to one scope of a proxy. It works from any thread or executor, even after the proxy
//! stops.

use std::sync::Weak;

use futures_util::FutureExt;
use futures_util::future::{Either, select};
use mock_asap_proxy::{Proxy, ScopeGuard};
use tokio::runtime::Handle;
use tokio_util::task::AbortOnDropHandle;

use crate::error::{Error, ErrorKind};
use crate::recorded::Requests;
use crate::runtime::block_on;

#[derive(Clone)]
pub(crate) struct ScopeHandle {
    pub(crate) scope: ScopeGuard,
    pub(crate) runtime: Handle,
    /// Weak, so that a handle does not keep a stopped proxy's resources alive.
    pub(crate) proxy: Weak<Proxy>,
}

impl ScopeHandle {
    pub(crate) fn ensure_running(&self) -> Result<(), Error> {
        match self.scope.ended().now_or_never() {
            Some(()) => Err(self.stopped_error()),
            None => Ok(()),
        }
    }

    /// Runs `work` on the proxy's runtime. It is cancelled if the scope ends or this future is
    /// dropped.
    pub(crate) async fn run<T: Send + 'static>(
        &self,
        work: impl Future<Output = T> + Send + 'static,
    ) -> Result<T, Error> {
        self.ensure_running()?;
        let task = AbortOnDropHandle::new(self.runtime.spawn(work));
        match select(std::pin::pin!(self.scope.ended()), task).await {
            // An ended scope has an empty journal, which must not be mistaken for "no requests".
            Either::Right((Ok(done), _)) => self.ensure_running().map(|()| done),
            Either::Right((Err(error), _)) if error.is_panic() => {
                std::panic::resume_unwind(error.into_panic())
            }
            _ => Err(self.stopped_error()),
        }
    }

    /// A closure calls this on one of the proxy's threads, whose other tasks must move elsewhere.
    pub(crate) fn block_on<F: Future>(&self, future: F) -> F::Output {
        match self.is_proxy_thread() {
            true => tokio::task::block_in_place(|| block_on(future)),
            false => block_on(future),
        }
    }

    pub(crate) fn is_proxy_thread(&self) -> bool {
        Handle::try_current().is_ok_and(|current| current.id() == self.runtime.id())
    }

    /// Every request in the journal, or only those that `stub` matched.
    #[track_caller]
    pub(crate) fn requests(&self, stub: Option<u64>) -> Requests {
        let snapshot = self.scope.journal.snapshot();
        if let Err(error) = self.ensure_running() {
            panic!("cannot list the requests: {error}");
        }
        let entries = (snapshot.entries.into_iter())
            .filter(|entry| stub.is_none_or(|stub| entry.was_matched_by(stub)));
        Requests::new(entries, snapshot.dropped)
    }

    pub(crate) fn stopped_error(&self) -> Error {
        ErrorKind::Stopped.with_message(match self.scope.id() {
            Some(id) => format!(
                "the scope {id} has ended: it was dropped or deleted, or its proxy was dropped"
            ),
            None => "the proxy has stopped, as its MockProxy was dropped".to_owned(),
        })
    }
}
