//! A server that the harness started, and that ends with it.

use std::fs::{self, File};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use crate::Result;

pub(crate) struct Process {
    child: Child,
    pub(crate) port: u16,
    pub(crate) started: Instant,
}

impl Process {
    /// Returns once the port takes connections. Output goes to a file in `folder`.
    pub(crate) async fn start(mut command: Command, port: u16, folder: &Path) -> Result<Self> {
        let log_path = folder.join("log");
        let log = File::create(&log_path)?;
        command
            .stdin(Stdio::null())
            .stdout(log.try_clone()?)
            .stderr(log);
        let started = Instant::now();
        let child = command
            .spawn()
            .map_err(|error| format!("{command:?}: {error}"))?;
        let mut process = Self {
            child,
            port,
            started,
        };
        while TcpStream::connect(("127.0.0.1", port)).is_err() {
            if process.child.try_wait()?.is_some() || started.elapsed() > PATIENCE {
                let log = fs::read_to_string(log_path)?;
                return Err(format!("it did not start: {:.500}", log.trim()).into());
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

const PATIENCE: Duration = Duration::from_secs(120);
