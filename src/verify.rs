use std::fmt;
use std::marker::PhantomData;
use std::pin::Pin;
use std::task::{Context, Poll, ready};
use std::time::Duration;

use futures_util::future::BoxFuture;
use mock_asap_rules::Verification;

use crate::blocking::Blocking;
use crate::document::Document;
use crate::message::Pattern;
use crate::mocks::print_warning;
use crate::scope_handle::ScopeHandle;
use crate::{Async, Count, Error, ErrorKind, Requests, When};

type Outcome = Result<Requests, Error>;

/// A check of the requests in the journal. Await it for a `Result`, or end it with `assert`.
///
/// It returns the matching requests. A failure shows the closest requests, field by field. It also
/// fails if a closure has failed since the last verification.
#[must_use = "nothing is verified until this is awaited, checked or asserted"]
pub struct Verify<M = Async> {
    handle: ScopeHandle,
    when: When,
    document: Document,
    mode: PhantomData<M>,
}

impl<M> Verify<M> {
    pub(crate) fn new(handle: ScopeHandle, when: When, stub: Option<u64>) -> Self {
        let mut document = Document::default();
        if let Some(stub) = stub {
            document.set(&["stub"], stub);
        }
        Self {
            handle,
            when,
            document,
            mode: PhantomData,
        }
    }

    /// Expects this many: `3`, `2..`, `..=5` or `1..=3`.
    pub fn times(mut self, count: impl Into<Count>) -> Self {
        self.document.set(&["count"], count.into());
        self
    }

    /// Expects exactly one.
    pub fn once(self) -> Self {
        self.times(1)
    }

    /// Expects none.
    pub fn never(self) -> Self {
        self.times(0)
    }

    /// Counts only the mocked WebSockets on which the client has sent a matching message.
    pub fn message(mut self, pattern: impl Into<Pattern>) -> Self {
        self.document.set(&["message"], pattern.into());
        self
    }

    /// Waits up to this long for the minimum count. If the minimum is zero, it waits the whole
    /// time, and fails as soon as there are too many.
    pub fn within(mut self, time: Duration) -> Self {
        self.document.set(&["within"], time);
        self
    }

    pub(crate) fn run(self) -> impl Future<Output = Outcome> + use<M> {
        let Self {
            handle,
            when,
            mut document,
            ..
        } = self;
        async move {
            document.set(&["when"], when.document);
            let expected = document.read(Verification::read).map_err(|error| {
                ErrorKind::Rules.with_message(format_args!("invalid verification: {error}"))
            })?;
            for warning in &expected.warnings {
                print_warning(&format!("a verification: {warning}"));
            }
            let proxy = handle
                .proxy
                .upgrade()
                .ok_or_else(|| handle.stopped_error())?;
            let scope = handle.scope.clone();
            let work = async move {
                let report =
                    mock_asap_proxy::verify::verify(&proxy, &scope, &expected, &when.predicates)
                        .await;
                match report.passed() {
                    true => Ok(Requests::new(report.matched, report.dropped)),
                    false => {
                        Err(ErrorKind::Verification.with_message(report.to_string().trim_end()))
                    }
                }
            };
            handle.run(work).await?
        }
    }
}

impl Verify<Async> {
    /// Like awaiting it, but a failure is a panic at the caller's line.
    pub fn assert(self) -> impl Future<Output = Requests> + Send {
        Assertion(self.into_future())
    }
}

impl IntoFuture for Verify<Async> {
    type Output = Result<Requests, Error>;
    type IntoFuture = Pin<Box<dyn Future<Output = Self::Output> + Send>>;

    fn into_future(self) -> Self::IntoFuture {
        Box::pin(self.run())
    }
}

impl Verify<Blocking> {
    /// Blocks until the outcome is known.
    pub fn check(self) -> Result<Requests, Error> {
        self.handle.clone().block_on(self.run())
    }

    /// Like [`check`](Self::check), but a failure is a panic at the caller's line.
    #[track_caller]
    pub fn assert(self) -> Requests {
        unwrap_or_panic(self.check())
    }
}

impl<M> fmt::Debug for Verify<M> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Verify")
            .field(&self.when)
            .field(&self.document)
            .finish()
    }
}

/// A manual future, because `#[track_caller]` does not work on an `async fn`. It does work on
/// `poll`, whose caller is the `.await`.
struct Assertion(BoxFuture<'static, Outcome>);

impl Future for Assertion {
    type Output = Requests;

    #[track_caller]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        Poll::Ready(unwrap_or_panic(ready!(self.0.as_mut().poll(cx))))
    }
}

#[track_caller]
fn unwrap_or_panic(outcome: Outcome) -> Requests {
    match outcome {
        Ok(requests) => requests,
        Err(error) => panic!("{error}"),
    }
}
