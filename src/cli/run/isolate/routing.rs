//! The isolated network's interfaces and routes. With `ip`, for each address family, it would be:
//!
//! ```text
//! ip link set lo up
//! ip link add eth0 type veth peer name eth0-peer
//! ip link set eth0 addrgenmode none up     # and eth0-peer
//! ip address add OWN_ADDRESS dev eth0
//! ip route add local default dev lo
//! ```
//!
//! The route delivers every packet to this network itself, so none can leave. UDP then finds no
//! socket, and is refused at once.

use std::net::IpAddr;

use super::fake_addresses::OWN_ADDRESSES;
use super::keeper::SocketKind;
use super::netlink::{
    self, AF_INET6, NLM_F_ACK, NLM_F_CREATE, attribute, family_and_octets, message, nested, string,
};
use super::{IsolateError, Keeper};

// From <linux/rtnetlink.h>, <linux/if_link.h>, <linux/if_addr.h> and <linux/veth.h>.
const RTM_NEWLINK: u16 = 16;
const RTM_NEWADDR: u16 = 20;
const RTM_NEWROUTE: u16 = 24;
const IFF_UP: u32 = 1;
const IFLA_IFNAME: u16 = 3;
const IFLA_LINKINFO: u16 = 18;
const IFLA_AF_SPEC: u16 = 26;
const IFLA_INET6_ADDR_GEN_MODE: u16 = 8;
const IN6_ADDR_GEN_MODE_NONE: u8 = 1;
const IFLA_INFO_KIND: u16 = 1;
const IFLA_INFO_DATA: u16 = 2;
const VETH_INFO_PEER: u16 = 1;
const IFA_LOCAL: u16 = 2;
const IFA_F_NODAD: u8 = 2;
const RTA_OIF: u16 = 4;
const RTA_PREFSRC: u16 = 7;
const RT_TABLE_MAIN: u8 = 254;
const RTPROT_BOOT: u8 = 3;
const RT_SCOPE_UNIVERSE: u8 = 0;
const RT_SCOPE_HOST: u8 = 254;
const RTN_LOCAL: u8 = 2;

// Interface indexes. Only loopback's is fixed. The others are clear of a new network's own devices.
const LOOPBACK: u32 = 1;
const ETH0: u32 = 100;
const ETH0_PEER: u32 = 101;

/// Returns whether the network has IPv6 too, which a kernel may have turned off.
pub(super) fn configure(keeper: &Keeper) -> Result<bool, IsolateError> {
    let socket = keeper
        .socket(SocketKind::Route)
        .map_err(IsolateError::Routing)?;
    let request = |messages: &[Vec<u8>]| netlink::request(&socket, messages);
    request(&[link_up(LOOPBACK)]).map_err(IsolateError::Routing)?;

    // No traffic uses this interface, but a browser that sees only loopback says that it is offline.
    let created = request(&[veth_pair()]).and_then(|()| {
        // This fails only without IPv6, where it is not needed.
        let _ = request(&[ETH0, ETH0_PEER].map(no_link_local_address));
        request(&[ETH0, ETH0_PEER].map(link_up))
    });
    let interface = match created {
        Ok(()) => ETH0,
        Err(_) => LOOPBACK,
    };
    let [ipv4, ipv6] =
        OWN_ADDRESSES.map(|own| request(&[address(own, interface), local_default_route(own)]));
    ipv4.map_err(IsolateError::Routing)?;
    Ok(ipv6.is_ok())
}

/// `struct ifinfomsg`, which sets `flags` on an interface.
fn link_header(index: u32, flags: u32) -> Vec<u8> {
    [0, index, flags, flags].map(u32::to_ne_bytes).concat()
}

fn link_up(index: u32) -> Vec<u8> {
    message(RTM_NEWLINK, NLM_F_ACK, &[&link_header(index, IFF_UP)])
}

/// Such an address would appear a second or two later, and Chromium would then fail the requests in
/// flight with `ERR_NETWORK_CHANGED`.
fn no_link_local_address(index: u32) -> Vec<u8> {
    let mode = attribute(IFLA_INET6_ADDR_GEN_MODE, [IN6_ADDR_GEN_MODE_NONE]);
    let settings = nested(IFLA_AF_SPEC, &[nested(AF_INET6.into(), &[mode])]);
    message(RTM_NEWLINK, NLM_F_ACK, &[&link_header(index, 0), &settings])
}

fn veth_pair() -> Vec<u8> {
    let link = |index, name| [link_header(index, 0), string(IFLA_IFNAME, name)].concat();
    let peer = attribute(VETH_INFO_PEER, link(ETH0_PEER, "eth0-peer"));
    let info = [
        string(IFLA_INFO_KIND, "veth"),
        nested(IFLA_INFO_DATA, &[peer]),
    ];
    message(
        RTM_NEWLINK,
        NLM_F_ACK | NLM_F_CREATE,
        &[&link(ETH0, "eth0"), &nested(IFLA_LINKINFO, &info)],
    )
}

fn address(own: IpAddr, interface: u32) -> Vec<u8> {
    let (family, octets) = family_and_octets(own);
    // `struct ifaddrmsg`.
    let header = [
        family,
        8 * octets.len() as u8,
        IFA_F_NODAD,
        RT_SCOPE_UNIVERSE,
    ];
    let body = [
        &header[..],
        &interface.to_ne_bytes(),
        &attribute(IFA_LOCAL, octets),
    ];
    message(RTM_NEWADDR, NLM_F_ACK | NLM_F_CREATE, &body)
}

fn local_default_route(own: IpAddr) -> Vec<u8> {
    let (family, octets) = family_and_octets(own);
    // `struct rtmsg`, with a prefix length of 0.
    let header = [
        family,
        0,
        0,
        0,
        RT_TABLE_MAIN,
        RTPROT_BOOT,
        RT_SCOPE_HOST,
        RTN_LOCAL,
        0,
        0,
        0,
        0,
    ];
    let (device, source) = (
        attribute(RTA_OIF, LOOPBACK.to_ne_bytes()),
        attribute(RTA_PREFSRC, octets),
    );
    message(
        RTM_NEWROUTE,
        NLM_F_ACK | NLM_F_CREATE,
        &[&header, &device, &source],
    )
}
