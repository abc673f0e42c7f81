//! The process that creates the namespaces and stays in them.
//!
//! A socket belongs to the network in which it was made, whoever uses it. So the keeper makes
//! sockets on request, and hands them to `run` over its standard input, which is a Unix socket. If
//! `run` is killed, the keeper ends all that is in the network.

use std::ffi::OsString;
use std::fs;
use std::io::{self, IoSlice, IoSliceMut, Read, Write};
use std::mem::MaybeUninit;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Child, ExitCode, Stdio};
use std::sync::{Mutex, PoisonError};

use rustix::io::{Errno, retry_on_intr};
use rustix::net::{
    self, AddressFamily, RecvAncillaryBuffer, RecvAncillaryMessage, RecvFlags, SendAncillaryBuffer,
    SendAncillaryMessage, SendFlags, SocketFlags, SocketType, netlink,
};
use rustix::process::{Pid, Signal, getegid, geteuid, getpid, kill_process};
use rustix::thread::UnshareFlags;

use super::IsolateError;

pub(super) const NAME: &str = "mock-asap: network keeper";
/// Killing takes more than one round only while the command keeps forking.
const MAX_KILL_ROUNDS: usize = 1000;
const STOP: u8 = u8::MAX;

/// `run`'s end of the connection to the keeper.
pub(super) struct Keeper {
    pub(super) pid: u32,
    /// The inode number that identifies the network namespace.
    pub(super) network_id: u64,
    process: Mutex<(UnixStream, Child)>,
}

/// A request to the keeper is one byte: the position of one of these in [`SOCKET_KINDS`].
#[derive(Clone, Copy)]
pub(super) enum SocketKind {
    Tcp4,
    Tcp6,
    Udp4,
    Udp6,
    Route,
    Netfilter,
}

const SOCKET_KINDS: [(AddressFamily, SocketType, Option<net::Protocol>); 6] = [
    (AddressFamily::INET, SocketType::STREAM, None),
    (AddressFamily::INET6, SocketType::STREAM, None),
    (AddressFamily::INET, SocketType::DGRAM, None),
    (AddressFamily::INET6, SocketType::DGRAM, None),
    (AddressFamily::NETLINK, SocketType::RAW, None),
    (
        AddressFamily::NETLINK,
        SocketType::RAW,
        Some(netlink::NETFILTER),
    ),
];

impl Keeper {
    /// Returns once the namespaces exist. The keeper removes `run_dir` if this process is killed.
    pub(super) fn start(run_dir: &Path) -> Result<Self, IsolateError> {
        let (ours, theirs) = UnixStream::pair().map_err(IsolateError::Keeper)?;
        let mut child = super::helper_command(NAME)
            .arg(run_dir)
            .stdin(OwnedFd::from(theirs))
            .stdout(Stdio::null())
            // A signal to the job, from the terminal or from `kill`, must not reach it.
            .process_group(0)
            .spawn()
            .map_err(IsolateError::Keeper)?;
        let network = receive(&ours).and_then(|namespace| Ok(rustix::fs::fstat(namespace)?.st_ino));
        let network_id = network.map_err(|error| {
            let _ = child.wait();
            IsolateError::Namespace(error)
        })?;
        Ok(Self {
            pid: child.id(),
            network_id,
            process: Mutex::new((ours, child)),
        })
    }

    /// A new socket in the isolated network. This blocks for a moment.
    pub(super) fn socket(&self, kind: SocketKind) -> io::Result<OwnedFd> {
        let (stream, _) = &mut *self.process.lock().unwrap_or_else(PoisonError::into_inner);
        stream.write_all(&[kind as u8])?;
        receive(stream)
    }

    /// Lets the keeper exit, and kill nothing.
    pub(super) fn stop(&self) {
        let (stream, child) = &mut *self.process.lock().unwrap_or_else(PoisonError::into_inner);
        let _ = stream.write_all(&[STOP]);
        let _ = child.wait();
    }
}

/// The keeper's `main`. Its one argument is the run's folder.
pub(super) fn main(mut arguments: impl Iterator<Item = OsString>) -> ExitCode {
    let mut parent = io::stdin().lock();
    let namespace = create_namespaces().and_then(|()| fs::File::open("/proc/self/ns/net"));
    let network_id = namespace
        .as_ref()
        .ok()
        .and_then(|file| Some(file.metadata().ok()?.ino()));
    send(&parent, namespace.map(OwnedFd::from));
    let Some(network_id) = network_id else {
        return ExitCode::FAILURE;
    };
    let mut request = [0];
    while parent.read_exact(&mut request).is_ok() {
        let Some(&(family, kind, protocol)) = SOCKET_KINDS.get(usize::from(request[0])) else {
            return ExitCode::SUCCESS;
        };
        send(
            &parent,
            net::socket_with(family, kind, SocketFlags::CLOEXEC, protocol).map_err(Into::into),
        );
    }
    // Standard error is still open, so whoever reads it to its end also waits for this.
    kill_all_in(network_id);
    let _ = arguments.next().map(fs::remove_dir_all);
    ExitCode::SUCCESS
}

fn create_namespaces() -> io::Result<()> {
    // Root needs no user namespace, and in one would lose its rights over other users' files.
    if super::mounts::unshare(UnshareFlags::NEWNET).is_ok() {
        return Ok(());
    }
    let (user, group) = (geteuid().as_raw(), getegid().as_raw());
    super::mounts::unshare(UnshareFlags::NEWUSER | UnshareFlags::NEWNET)?;
    // Each id is mapped to itself, so the command keeps its own.
    fs::write("/proc/self/uid_map", format!("{user} {user} 1"))?;
    fs::write("/proc/self/setgroups", "deny")?;
    fs::write("/proc/self/gid_map", format!("{group} {group} 1"))
}

/// Kills every other process that is in this network.
fn kill_all_in(network_id: u64) {
    for _ in 0..MAX_KILL_ROUNDS {
        let processes = fs::read_dir("/proc").into_iter().flatten().flatten();
        let inside = processes.filter_map(|entry| {
            let pid = Pid::from_raw(entry.file_name().to_str()?.parse().ok()?)?;
            let network = fs::metadata(entry.path().join("ns/net")).ok()?;
            (network.ino() == network_id && pid != getpid()).then_some(pid)
        });
        if inside
            .filter(|pid| kill_process(*pid, Signal::KILL).is_ok())
            .count()
            == 0
        {
            return;
        }
    }
}

/// An answer is an error number, which is 0 if a file descriptor comes with it.
fn send(to: impl AsFd, result: io::Result<OwnedFd>) {
    let errno = result.as_ref().err().map_or(0, |error| {
        error.raw_os_error().unwrap_or(Errno::IO.raw_os_error())
    });
    let descriptors: Vec<_> = result.iter().map(AsFd::as_fd).collect();
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = SendAncillaryBuffer::new(&mut space);
    control.push(SendAncillaryMessage::ScmRights(&descriptors));
    // If `run` has gone, the next read says so.
    let _ = net::sendmsg(
        to,
        &[IoSlice::new(&errno.to_ne_bytes())],
        &mut control,
        SendFlags::NOSIGNAL,
    );
}

fn receive(from: &UnixStream) -> io::Result<OwnedFd> {
    let mut errno = [0; size_of::<i32>()];
    let mut space = [MaybeUninit::uninit(); rustix::cmsg_space!(ScmRights(1))];
    let mut control = RecvAncillaryBuffer::new(&mut space);
    let received = retry_on_intr(|| {
        net::recvmsg(
            from,
            &mut [IoSliceMut::new(&mut errno)],
            &mut control,
            RecvFlags::CMSG_CLOEXEC,
        )
    })?;
    let descriptor = control.drain().find_map(|message| match message {
        RecvAncillaryMessage::ScmRights(mut descriptors) => descriptors.next(),
        _ => None,
    });
    descriptor.ok_or_else(|| match i32::from_ne_bytes(errno) {
        0 if received.bytes == 0 => io::ErrorKind::UnexpectedEof.into(),
        // The kernel drops a descriptor that the receiver has no room for.
        0 => Errno::MFILE.into(),
        errno => io::Error::from_raw_os_error(errno),
    })
}
