//! Streams, statuses, signals and limits.

use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::{NO_REQUEST, run_in, script, temporary_files};
use crate::support::{Folder, Process};

#[tokio::test]
async fn standard_input_and_output_belong_to_the_command() {
    let piped = r#"echo typed | "$BIN" run -- cat"#;
    let run = script(&mut run_in(&Folder::new(), &[]), piped).await;
    assert_eq!(
        (&*run.stdout, run.stderr),
        ("typed\n", NO_REQUEST.repeat(2))
    );
}

#[tokio::test]
async fn the_next_run_removes_the_folder_of_a_killed_run_but_not_of_a_live_one() {
    let folder = Folder::new();
    // The command ends with its run, so that none is left behind.
    let command = r#"echo "$SSL_CERT_FILE"; while kill -0 $PPID; do sleep 0.05; done"#;
    let start = || Process::spawn(run_in(&folder, &[]).args(["sh", "-c", command]));
    let (live, killed) = (start(), start());
    let live_bundle = live.stdout.wait_for("ca-bundle").await;
    let killed_bundle = killed.stdout.wait_for("ca-bundle").await;
    drop(killed);
    assert!(Path::new(&killed_bundle).exists());

    script(&mut run_in(&folder, &[]), "true").await;
    assert!(Path::new(&live_bundle).exists());
    assert_eq!(temporary_files(&folder), 1);
}

#[tokio::test]
async fn the_status_is_the_one_that_a_shell_would_give() {
    let folder = Folder::new();
    let orphan = folder.write("orphan", "#!/no/such/shell\n");
    std::fs::set_permissions(orphan, PermissionsExt::from_mode(0o755)).unwrap();
    for (command, code, message) in [
        (&["sh", "-c", "exit 42"][..], 42, ""),
        (&["sh", "-c", "kill -KILL $$"], 137, ""),
        (
            &["no-such-command"],
            127,
            "\"no-such-command\": there is no such command",
        ),
        (&["./orphan"], 127, "interpreter"),
        (&["./rules.yaml"], 126, "Permission denied"),
        (&[], 2, "<CMD>"),
    ] {
        let run = Process::spawn(run_in(&folder, &[]).args(command))
            .finish()
            .await;
        assert_eq!(run.code, Some(code), "{run:?}");
        assert!(run.stderr.contains(message), "{run:?}");
        assert_eq!(temporary_files(&folder), 0);
    }
}

#[tokio::test]
async fn signals_reach_python_which_can_still_use_the_proxy() {
    let program = r#"
import signal, urllib.request
names = "HUP INT QUIT USR1 USR2 TERM".split()
signals = [signal.Signals["SIG" + name] for name in names]
signal.pthread_sigmask(signal.SIG_BLOCK, signals)
print("ready", flush=True)
for _ in names:
    print(signal.Signals(signal.sigwait(signals)).name, flush=True)
print(urllib.request.urlopen("http://shop.test/hello").read().decode())"#;
    let folder = Folder::new();
    let mut process = Process::spawn(run_in(&folder, &[]).args(["python3", "-c", program]));
    process.stdout.wait_for("ready").await;
    for name in ["HUP", "INT", "QUIT", "USR1", "USR2", "TERM"] {
        process.signal(name);
        process.stdout.wait_for(name).await;
    }
    let run = process.finish().await;
    assert!(
        run.code == Some(0) && run.stdout.ends_with("mocked\n"),
        "{run:?}"
    );
    assert_eq!(temporary_files(&folder), 0);
}

/// The proxy is stopped during the keystroke, so that a second SIGINT cannot merge with the first.
#[tokio::test]
async fn ctrl_c_in_a_terminal_reaches_python_once() {
    let command = r#"
import signal
signals = [signal.SIGINT, signal.SIGTERM]
signal.pthread_sigmask(signal.SIG_BLOCK, signals)
print("ready", flush=True)
while signal.sigwait(signals) == signal.SIGINT:
    print("interrupted", flush=True)
print("ended", flush=True)"#;
    let terminal = r#"
import os, pty, signal
pid, terminal = pty.fork()
if pid == 0:
    os.execl(os.environ["BIN"], "mock-asap", "run", "--", "python3", "command.py")
seen = b""
def expect(text):
    global seen
    while text not in seen:
        seen += os.read(terminal, 1024)
expect(b"ready")
os.kill(pid, signal.SIGSTOP)
os.waitpid(pid, os.WUNTRACED)
os.write(terminal, b"\x03")
expect(b"interrupted")
os.kill(pid, signal.SIGTERM)
os.kill(pid, signal.SIGCONT)
expect(b"ended")
print(seen.count(b"interrupted"), os.waitpid(pid, 0)[1])"#;
    let folder = Folder::new();
    folder.write("command.py", command);
    folder.write("terminal.py", terminal);
    let run = script(&mut run_in(&folder, &[]), "python3 terminal.py").await;
    assert_eq!(run.stdout, "1 0\n");
}

#[cfg(target_os = "linux")]
#[tokio::test]
async fn the_command_inherits_its_file_limit_and_ignored_signals() {
    let limited = r#"
        ulimit -S -n 321
        trap '' HUP
        "$BIN" run -- sh -c 'kill -HUP $$; ulimit -S -n'"#;
    let run = script(&mut run_in(&Folder::new(), &[]), limited).await;
    assert_eq!(run.stdout, "321\n");
}
