//! The threads that one proxy runs on.
//!
//! Each proxy has its own runtime. So it keeps serving while the test's thread blocks or its clock
//! is paused, it works under any executor or none, and shutting the runtime down stops the proxy.

use std::cell::RefCell;
use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, JoinHandle, Thread};
use std::time::Duration;

use tokio::sync::oneshot;
use tracing::dispatcher::{self, DefaultGuard, Dispatch};
use tracing::subscriber::NoSubscriber;

use crate::error::{Error, ErrorKind};

/// How long stopping waits for work that cannot be interrupted, such as a DNS look-up.
const SHUTDOWN_TIMEOUT: Duration = Duration::from_millis(300);
/// Matching and editing recurse as deep as the JSON limit allows.
const STACK_SIZE: usize = 4 << 20;

pub(crate) struct Runtime {
    stop: Option<mpsc::Sender<()>>,
    thread: Option<JoinHandle<()>>,
}

impl Runtime {
    /// Starts a runtime, and runs `set_up` in its context on a thread that may block.
    pub(crate) async fn start<T: Send + 'static>(
        workers: usize,
        set_up: impl FnOnce() -> Result<T, Error> + Send + 'static,
    ) -> Result<(Self, T), Error> {
        let spawn_error = |error: &dyn std::fmt::Display| {
            ErrorKind::System
                .with_message(format_args!("cannot start the proxy's threads: {error}"))
        };
        let (ready, is_ready) = oneshot::channel();
        let (stop, stopped) = mpsc::channel::<()>();
        let subscriber = dispatcher::get_default(Dispatch::clone);
        let run_runtime = move || {
            let mut builder = tokio::runtime::Builder::new_multi_thread();
            trace_to(subscriber, &mut builder);
            match builder
                .worker_threads(workers)
                .thread_name("mock-asap")
                .thread_stack_size(STACK_SIZE)
                .enable_all()
                .build()
            {
                Err(error) => _ = ready.send(Err(spawn_error(&error))),
                Ok(runtime) => {
                    let entered = runtime.enter();
                    let _ = ready.send(set_up());
                    drop(entered);
                    let _ = stopped.recv();
                    runtime.shutdown_timeout(SHUTDOWN_TIMEOUT);
                }
            }
        };
        let thread = thread::Builder::new()
            .name("mock-asap".into())
            .stack_size(STACK_SIZE)
            .spawn(run_runtime)
            .map_err(|error| spawn_error(&error))?;
        let runtime = Self {
            stop: Some(stop),
            thread: Some(thread),
        };
        let value = is_ready.await.map_err(|error| spawn_error(&error))??;
        Ok((runtime, value))
    }

    /// Blocks until the ports are free and the connections are closed.
    pub(crate) fn stop(&mut self) {
        self.stop.take();
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

/// Gives the runtime's threads the `tracing` subscriber of the thread that starts the proxy. A test
/// often sets one for its own thread only. If there is none, a later global one still applies.
fn trace_to(subscriber: Dispatch, builder: &mut tokio::runtime::Builder) {
    thread_local! {
        static GUARD: RefCell<Option<DefaultGuard>> = const { RefCell::new(None) };
    }
    if subscriber.is::<NoSubscriber>() {
        return;
    }
    // While only one subscriber exists, tracing lets the first thread that reaches an event decide
    // for all whether it is wanted. That could be a thread of another test's proxy.
    let second = Dispatch::new(NoSubscriber::default());
    builder
        .on_thread_start(move || {
            let _kept_alive = &second;
            GUARD.set(Some(dispatcher::set_default(&subscriber)));
        })
        .on_thread_stop(|| GUARD.set(None));
}

impl Drop for Runtime {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Blocks this thread on a future. Tokio's `block_on` is not used, as it panics inside a runtime.
pub(crate) fn block_on<F: Future>(future: F) -> F::Output {
    struct Unpark(Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    // Inside a task that has used up its cooperative budget, tokio's futures would never finish.
    let mut future = pin!(tokio::task::coop::unconstrained(future));
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}
