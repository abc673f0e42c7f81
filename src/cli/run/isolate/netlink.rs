//! Requests to the kernel over netlink (RFC 3549).
//!
//! The crates for nftables need a C library or the `nft` program, or are under the GPL. The few
//! messages that are needed here are short enough to write directly.

use std::io;
use std::net::IpAddr;
use std::os::fd::OwnedFd;

use rustix::io::retry_on_intr;
use rustix::net::{RecvFlags, SendFlags, recv, send};

pub(super) const NLM_F_ACK: u16 = 0x4;
pub(super) const NLM_F_CREATE: u16 = 0x400;
pub(super) const NLM_F_APPEND: u16 = 0x800;

const AF_INET: u8 = 2;
pub(super) const AF_INET6: u8 = 10;
const NLM_F_REQUEST: u16 = 0x1;
const NLMSG_ERROR: u16 = 0x2;
const NLA_F_NESTED: u16 = 0x8000;
const HEADER_LEN: usize = 16;

/// A message of this type. Its body is a fixed header, followed by attributes.
pub(super) fn message(kind: u16, flags: u16, body: &[&[u8]]) -> Vec<u8> {
    let body = body.concat();
    let length = (HEADER_LEN + body.len()) as u32;
    let flags = flags | NLM_F_REQUEST;
    // The sequence number and the port id are left 0.
    [
        &length.to_ne_bytes()[..],
        &kind.to_ne_bytes(),
        &flags.to_ne_bytes(),
        &[0; 8],
        &body,
    ]
    .concat()
}

pub(super) fn attribute(kind: u16, value: impl AsRef<[u8]>) -> Vec<u8> {
    let length = 4 + value.as_ref().len();
    let mut bytes = [
        &(length as u16).to_ne_bytes()[..],
        &kind.to_ne_bytes(),
        value.as_ref(),
    ]
    .concat();
    bytes.resize(length.next_multiple_of(4), 0);
    bytes
}

pub(super) fn string(kind: u16, value: &str) -> Vec<u8> {
    attribute(kind, format!("{value}\0"))
}

pub(super) fn nested(kind: u16, attributes: &[Vec<u8>]) -> Vec<u8> {
    attribute(kind | NLA_F_NESTED, attributes.concat())
}

pub(super) fn family_and_octets(address: IpAddr) -> (u8, Vec<u8>) {
    match address {
        IpAddr::V4(address) => (AF_INET, address.octets().into()),
        IpAddr::V6(address) => (AF_INET6, address.octets().into()),
    }
}

/// Sends messages, and returns the first error that the kernel reports for any of them.
pub(super) fn request(socket: &OwnedFd, messages: &[Vec<u8>]) -> io::Result<()> {
    retry_on_intr(|| send(socket, &messages.concat(), SendFlags::empty()))?;
    // The kernel has done the work, and queued its answers, by the time `send` returns.
    let mut errors = Vec::new();
    let mut answer = [0; HEADER_LEN + size_of::<i32>()];
    while recv(socket, &mut answer, RecvFlags::DONTWAIT).is_ok() {
        if answer[4..6] == NLMSG_ERROR.to_ne_bytes() {
            errors.extend(answer.last_chunk().map(|error| -i32::from_ne_bytes(*error)));
        }
    }
    // An acknowledgement is an error with the number 0.
    match errors.iter().find(|error| **error != 0) {
        Some(error) => Err(io::Error::from_raw_os_error(*error)),
        None if errors.is_empty() => Err(io::Error::other("the kernel did not answer")),
        None => Ok(()),
    }
}
