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
use crate::remote::Remote;
use crate::{Async, Count, Error, ErrorKind, Requests, When};

type Outcome = Result<Requests, Error>;

/// An expectation of the journal. Await it for a `Result`, or end it with `assert`.
///
/// It gives the requests that count. A failure shows those that came closest, field by field. It
/// also fails if a closure has failed since the last verification.
#[must_use = "nothing is verified until this is awaited, checked or asserted"]
pub struct Verify<M = Async> {
    remote: Remote,
    when: When,
    document: Document,
    mode: PhantomData<M>,
}

impl<M> Verify<M> {
    pub(crate) fn new(remote: Remote, when: When, stub: Option<u64>) -> Self {
        let mut document = Document::default();
        if let Some(stub) = stub {
            document.set(&["stub"], stub);
        }
        Self {
            remote,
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

    /// Counts only the mocked sockets on which the client has sent such a message.
    pub fn message(mut self, pattern: impl Into<Pattern>) -> Self {
        self.document.set(&["message"], pattern.into());
        self
    }

    /// Waits up to this long for the fewest expected. If that is none, it waits all of the time
    /// for one too many.
    pub fn within(mut self, time: Duration) -> Self {
        self.document.set(&["within"], time);
        self
    }

    pub(crate) fn run(self) -> impl Future<Output = Outcome> + use<M> {
        let Self {
            remote,
            when,
            mut document,
            ..
        } = self;
        async move {
            document.set(&["when"], when.document);
            let expected = document.read(Verification::read).map_err(|why| {
                ErrorKind::Rules.because(format_args!("invalid verification: {why}"))
            })?;
            let proxy = remote.proxy.upgrade().ok_or_else(|| remote.stopped())?;
            let scope = remote.scope.clone();
            let work = async move {
                let report = proxy.verify(&scope, &expected, &when.predicates).await;
                match report.passed() {
                    true => Ok(Requests::new(report.matched, report.dropped)),
                    false => Err(ErrorKind::Verification.because(report.to_string().trim_end())),
                }
            };
            remote.run(work).await?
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
        self.remote.clone().block_on(self.run())
    }

    /// Like [`check`](Self::check), but a failure is a panic at the caller's line.
    #[track_caller]
    pub fn assert(self) -> Requests {
        asserted(self.check())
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

/// Written out because an `async fn` cannot track its caller, and `poll` can: that is the `.await`.
struct Assertion(BoxFuture<'static, Outcome>);

impl Future for Assertion {
    type Output = Requests;

    #[track_caller]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        Poll::Ready(asserted(ready!(self.0.as_mut().poll(cx))))
    }
}

#[track_caller]
fn asserted(outcome: Outcome) -> Requests {
    match outcome {
        Ok(requests) => requests,
        Err(error) => panic!("{error}"),
    }
}
