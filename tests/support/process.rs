use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};

use tokio::sync::watch;

use super::{DEADLINE, within};

/// A child process whose output is collected as it comes. It is killed when dropped.
pub(crate) struct Process {
    child: Child,
    pub(crate) stdout: Lines,
    pub(crate) stderr: Lines,
}

/// What a process left behind. `code` is `None` if a signal ended it.
#[derive(Debug)]
pub(crate) struct Finished {
    pub(crate) code: Option<i32>,
    pub(crate) stdout: String,
    pub(crate) stderr: String,
}

impl Process {
    pub(crate) fn spawn(command: &mut Command) -> Self {
        let mut child = command
            .stdin(Stdio::null())
            .stdout(Stdio::piped())
            .stderr(Stdio::piped())
            .spawn()
            .unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
        Self {
            stdout: Lines::collect(child.stdout.take().unwrap()),
            stderr: Lines::collect(child.stderr.take().unwrap()),
            child,
        }
    }

    pub(crate) fn pid(&self) -> u32 {
        self.child.id()
    }

    /// Sends a signal by its name, such as `TERM`.
    pub(crate) fn signal(&self, name: &str) {
        let script = format!("kill -s {name} {}", self.pid());
        let status = Command::new("sh").args(["-c", &script]).status().unwrap();
        assert!(status.success(), "{script} failed");
    }

    /// Waits for the process to end by itself.
    pub(crate) async fn finish(&mut self) -> Finished {
        let (stdout, stderr) = (self.stdout.to_end().await, self.stderr.to_end().await);
        Finished {
            code: self.child.wait().unwrap().code(),
            stdout,
            stderr,
        }
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("standard error of {}:\n{}", self.pid(), self.stderr.text());
        }
    }
}

/// Runs `test`, which is the body of the test `name`, where no other test runs. A process that
/// another test starts has a copy of every open socket for a moment, which keeps its port taken.
pub(crate) async fn in_own_process(name: &str, test: impl Future<Output = ()>) {
    const MARK: &str = "IS_ONLY_TEST";
    if std::env::var_os(MARK).is_some() {
        return test.await;
    }
    let mut again = Command::new(std::env::current_exe().unwrap());
    again.args(["--exact", name]).env(MARK, "1");
    let run = Process::spawn(&mut again).finish().await;
    assert!(run.stdout.contains("ok. 1 passed"), "{}", run.stdout);
}

/// One output stream of a process.
pub(crate) struct Lines(watch::Receiver<String>);

impl Lines {
    fn collect(pipe: impl Read + Send + 'static) -> Self {
        let (sender, receiver) = watch::channel(String::new());
        std::thread::spawn(move || {
            for line in BufReader::new(pipe).split(b'\n').map_while(Result::ok) {
                sender.send_modify(|text| text.extend([&String::from_utf8_lossy(&line), "\n"]));
            }
        });
        Self(receiver)
    }

    /// All that has come so far.
    pub(crate) fn text(&self) -> String {
        self.0.borrow().clone()
    }

    /// The first line, past or future, that contains `needle`.
    pub(crate) async fn wait_for(&self, needle: &str) -> String {
        self.wait_for_nth(0, needle).await
    }

    /// The same, after skipping `n` such lines.
    pub(crate) async fn wait_for_nth(&self, n: usize, needle: &str) -> String {
        let find = |text: &str| {
            let mut found = text.lines().filter(|line| line.contains(needle));
            found.nth(n).map(str::to_owned)
        };
        let mut receiver = self.0.clone();
        let appears = receiver.wait_for(|text| find(text).is_some());
        drop(tokio::time::timeout(DEADLINE, appears).await);
        let text = self.text();
        find(&text).unwrap_or_else(|| panic!("no line has {needle:?} in:\n{text}"))
    }

    async fn to_end(&self) -> String {
        let mut receiver = self.0.clone();
        let closed = async { while receiver.changed().await.is_ok() {} };
        within("the process to end", closed).await;
        self.text()
    }
}

#[track_caller]
pub(crate) fn assert_fails(run: &Finished, code: i32, parts: &[&str]) {
    assert_eq!((run.code, &*run.stdout), (Some(code), ""), "{run:?}");
    for part in parts {
        assert!(run.stderr.contains(part), "{part} in {}", run.stderr);
    }
}
