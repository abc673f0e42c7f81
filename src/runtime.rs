//! The threads that one proxy runs on.
//!
//! A proxy has a runtime of its own. It then keeps serving while the test's thread blocks or its
//! clock is paused, it works under any executor or none, and stopping it is stopping the runtime.

use std::pin::pin;
use std::sync::{Arc, mpsc};
use std::task::{Context, Poll, Wake, Waker};
use std::thread::{self, JoinHandle, Thread};
use std::time::Duration;

use tokio::sync::oneshot;

use crate::error::{Error, ErrorKind};

/// How long stopping waits for work that cannot be interrupted, such as a DNS look-up.
const STOP_PATIENCE: Duration = Duration::from_millis(300);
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
        let no_threads = |error: &dyn std::fmt::Display| {
            ErrorKind::System.because(format_args!("cannot start the proxy's threads: {error}"))
        };
        let (ready, is_ready) = oneshot::channel();
        let (stop, stopped) = mpsc::channel::<()>();
        let own = move || {
            let mut builder = tokio::runtime::Builder::new_multi_thread();
            match builder
                .worker_threads(workers)
                .thread_name("mock-asap")
                .thread_stack_size(STACK_SIZE)
                .enable_all()
                .build()
            {
                Err(error) => _ = ready.send(Err(no_threads(&error))),
                Ok(runtime) => {
                    let entered = runtime.enter();
                    let _ = ready.send(set_up());
                    drop(entered);
                    let _ = stopped.recv();
                    runtime.shutdown_timeout(STOP_PATIENCE);
                }
            }
        };
        let thread = thread::Builder::new()
            .name("mock-asap".into())
            .stack_size(STACK_SIZE)
            .spawn(own)
            .map_err(|error| no_threads(&error))?;
        let runtime = Self {
            stop: Some(stop),
            thread: Some(thread),
        };
        let value = is_ready.await.map_err(|error| no_threads(&error))??;
        Ok((runtime, value))
    }

    /// Waits, so that the port is free and the connections are closed when this returns.
    pub(crate) fn stop(&mut self) {
        self.stop.take();
        if let Some(thread) = self.thread.take() {
            let _ = thread.join();
        }
    }
}

impl Drop for Runtime {
    fn drop(&mut self) {
        self.stop();
    }
}

/// Waits on this thread for what the proxy's threads do. Tokio's own panics inside a runtime.
pub(crate) fn block_on<F: Future>(future: F) -> F::Output {
    struct Unpark(Thread);

    impl Wake for Unpark {
        fn wake(self: Arc<Self>) {
            self.0.unpark();
        }
    }

    // Inside a task whose budget is spent, tokio's futures would stay pending for ever.
    let mut future = pin!(tokio::task::coop::unconstrained(future));
    let waker = Waker::from(Arc::new(Unpark(thread::current())));
    loop {
        match future.as_mut().poll(&mut Context::from_waker(&waker)) {
            Poll::Ready(output) => return output,
            Poll::Pending => thread::park(),
        }
    }
}
