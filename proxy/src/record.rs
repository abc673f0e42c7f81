//! `--record`: passed-through exchanges, written as rule files.
//!
//! A `tap` copies an exchange into a bounded `queue`, and never waits. The rest happens on the
//! `writer`'s thread. It gathers the events in a `pending_exchange`, adds that to its
//! `host_recording`, and saves that in the `folder`.

mod file_names;
mod folder;
mod host_recording;
mod pending_exchange;
mod queue;
mod socket_tap;
mod spool;
mod tap;
mod writer;

use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::thread::{self, JoinHandle};

use parking_lot::Mutex;

use self::folder::Folder;
use self::queue::Queue;
pub(crate) use self::tap::Tap;
use self::writer::Writer;
use crate::config::Config;
use crate::log::Log;

/// Rendering recurses as deep as recorded JSON goes.
const STACK_SIZE: usize = 4 << 20;

/// Records into one folder until it is finished or dropped.
pub struct Recorder {
    queue: Queue,
    folder: Arc<Folder>,
    writer: Mutex<Option<JoinHandle<()>>>,
}

impl Recorder {
    /// Creates `dir` if it is missing. `rule_paths` are where the proxy loads rules. This blocks.
    pub fn start(
        dir: &Path,
        rule_paths: &[PathBuf],
        config: &Config,
        log: Log,
    ) -> io::Result<Self> {
        let folder = Arc::new(Folder::open(dir, rule_paths)?);
        let (queue, receiver) = queue::open();
        let writer = Writer::new(folder.clone(), config, log);
        let writer = thread::Builder::new()
            .name("mock-asap-record".into())
            .stack_size(STACK_SIZE)
            .spawn(move || writer.run(&receiver))?;
        Ok(Self {
            queue,
            folder,
            writer: Mutex::new(Some(writer)),
        })
    }

    /// Waits until all that has passed so far is on disk. Nothing is recorded afterwards.
    pub fn finish(&self) {
        self.queue.close();
        if let Some(writer) = self.writer.lock().take() {
            let _ = writer.join();
        }
    }

    /// Whether it wrote this rule file, and nobody has changed it since. This blocks.
    pub(crate) fn owns(&self, file: &Path) -> bool {
        self.folder.owns(file)
    }
}

impl Drop for Recorder {
    fn drop(&mut self) {
        self.finish();
    }
}
