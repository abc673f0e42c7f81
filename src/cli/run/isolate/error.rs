//! Why the command could not be isolated, and what would help.

use std::path::PathBuf;
use std::{fs, io};

use mock_asap_proxy::ListenError;
use rustix::io::Errno;

#[derive(Debug, thiserror::Error)]
pub(super) enum IsolateError {
    #[error("cannot start the process that keeps the network: {0}")]
    Keeper(io::Error),
    #[error("this system does not allow a user and network namespace: {0}")]
    Namespace(io::Error),
    #[error("cannot set up the network's addresses and routes: {0}")]
    Routing(io::Error),
    #[error("cannot redirect the network's connections with nftables: {0}")]
    Nftables(io::Error),
    #[error("cannot answer DNS queries: {0}")]
    Dns(io::Error),
    #[error(transparent)]
    Listen(#[from] ListenError),
    #[error("--host-port {0} is the proxy's own port")]
    OwnPort(u16),
    #[error("cannot enter the network: {0}")]
    Enter(io::Error),
    #[error("cannot replace {path} for the command: {1}", path = .0.display())]
    Mount(PathBuf, io::Error),
}

const DOCKER_CURE: &str = "in Docker, whose default profiles forbid this, start the container with \
     --security-opt seccomp=unconfined --security-opt apparmor=unconfined";

impl IsolateError {
    pub(super) fn cure(&self) -> String {
        match self {
            Self::OwnPort(_) | Self::Listen(_) => "give the proxy another port with --port".into(),
            Self::Nftables(error) if Errno::from_io_error(error) != Some(Errno::PERM) => {
                "the kernel needs nftables with NAT: sudo modprobe -a nft_chain_nat nft_redir"
                    .into()
            }
            Self::Keeper(_) | Self::Enter(_) => {
                "/proc must be mounted, for this process's own PID namespace".into()
            }
            _ => find_restriction(|path| fs::read_to_string(path).ok()),
        }
    }
}

/// Looks at the settings that can forbid namespaces, which `read` gives, and says how to lift them.
fn find_restriction(read: impl Fn(&str) -> Option<String>) -> String {
    let is = |name: &str, value| {
        read(&format!("/proc/sys/{name}")).is_some_and(|text| text.trim() == value)
    };
    let has_seccomp_filter = || {
        let status = read("/proc/self/status").unwrap_or_default();
        status
            .lines()
            .any(|line| line.split_whitespace().eq(["Seccomp:", "2"]))
    };
    if is("user/max_user_namespaces", "0") || is("user/max_net_namespaces", "0") {
        "namespaces are turned off: sudo sysctl -w user.max_user_namespaces=15000 user.max_net_namespaces=15000".into()
    } else if has_seccomp_filter() {
        // A container also sees the settings below, which are its host's and may not be the cause.
        format!("a seccomp filter is in force; {DOCKER_CURE}")
    } else if is("kernel/unprivileged_userns_clone", "0") {
        "user namespaces are for root only: sudo sysctl -w kernel.unprivileged_userns_clone=1"
            .into()
    } else if is("kernel/apparmor_restrict_unprivileged_userns", "1") {
        "Ubuntu's AppArmor rule restricts user namespaces: sudo sysctl -w \
         kernel.apparmor_restrict_unprivileged_userns=0, or give mock-asap a profile with `userns,`"
            .into()
    } else {
        format!("run it outside any chroot or sandbox; {DOCKER_CURE}")
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const APPARMOR: (&str, &str) = (
        "/proc/sys/kernel/apparmor_restrict_unprivileged_userns",
        "1\n",
    );
    const SECCOMP: (&str, &str) = ("/proc/self/status", "Name:\tsh\nSeccomp:\t2\n");

    #[test]
    fn the_cure_is_for_the_restriction_that_is_in_force() {
        for (files, cure) in [
            (&[APPARMOR][..], "apparmor_restrict_unprivileged_userns=0"),
            (
                &[APPARMOR, SECCOMP],
                "a seccomp filter is in force; in Docker",
            ),
            (
                &[("/proc/sys/kernel/unprivileged_userns_clone", "0\n")],
                "unprivileged_userns_clone=1",
            ),
            (
                &[("/proc/self/status", "Seccomp:\t0\n")],
                "outside any chroot",
            ),
        ] {
            let read = |path: &str| Some(files.iter().find(|file| file.0 == path)?.1.to_owned());
            let found = find_restriction(read);
            assert!(found.contains(cure), "{files:?}: {found}");
        }
    }
}
