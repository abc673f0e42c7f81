//! A server process that the harness started. Dropping it kills the process.

use std::fs::{self, File};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::Result;
use crate::error::HarnessError;

pub(crate) struct Process {
    child: Child,
    pub(crate) port: u16,
    pub(crate) started: Instant,
}

impl Process {
    /// Returns once the port accepts connections. Output goes to a file in `folder`.
    pub(crate) async fn start(mut command: Command, port: u16, folder: &Path) -> Result<Self> {
        let log_path = folder.join("log");
        let log = File::create(&log_path)?;
        command
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log);
        let started = Instant::now();
        let child = command.spawn().map_err(|cause| HarnessError::Spawn {
            command: format!("{command:?}"),
            cause,
        })?;
        let mut process = Self {
            child,
            port,
            started,
        };
        while TcpStream::connect(("127.0.0.1", port)).is_err() {
            if process.child.try_wait()?.is_some() || started.elapsed() > START_TIMEOUT {
                let log = fs::read_to_string(log_path)?.trim().to_owned();
                return Err(HarnessError::NotStarted { log }.into());
            }
            // Finer than tokio's timer, since start-up takes only milliseconds.
            let pause = (started.elapsed() / 100).max(Duration::from_micros(100));
            tokio::task::spawn_blocking(move || std::thread::sleep(pause)).await?;
        }
        Ok(process)
    }

    pub(crate) fn id(&self) -> u32 {
        self.child.id()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

const START_TIMEOUT: Duration = Duration::from_secs(120);
