//! Finds the addresses of a host, and refuses those that must not be dialled.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use super::descriptors;
use crate::config::Resolve;
use crate::failure::{Cause, Failure};
use crate::link::Endpoint;
use crate::proxy::Proxy;

/// The addresses of an IP literal, or of `localhost`, which may listen on either family.
pub(crate) fn addresses_without_dns(host: &str, port: u16) -> Option<Vec<SocketAddr>> {
    if let Ok(ip) = host.parse::<IpAddr>() {
        return Some(vec![(ip, port).into()]);
    }
    // RFC 6761, section 6.3.
    let is_localhost = host.trim_end_matches('.').rsplit('.').next() == Some("localhost");
    is_localhost.then(|| {
        vec![
            (Ipv4Addr::LOCALHOST, port).into(),
            (Ipv6Addr::LOCALHOST, port).into(),
        ]
    })
}

pub(crate) async fn look_up(host: &str, port: u16) -> io::Result<Vec<SocketAddr>> {
    match addresses_without_dns(host, port) {
        Some(addresses) => Ok(addresses),
        None => Ok(tokio::net::lookup_host((host, port)).await?.collect()),
    }
}

/// The addresses to try for `endpoint`, in order.
pub(super) async fn addresses(
    proxy: &Proxy,
    endpoint: &Endpoint,
    chosen_remotely: bool,
) -> Result<Vec<SocketAddr>, Failure> {
    let Endpoint { host, port } = endpoint;
    let configured = Resolve::find(&proxy.config.upstream.resolve, host, *port);
    let is_configured = configured.is_some();
    let addresses = match configured {
        Some(address) => vec![address],
        None => look_up(host, *port).await.map_err(|error| {
            if let Err(lack) = descriptors::check_spare() {
                return lack;
            }
            Cause::Dns.because(format!(
                "DNS has no address for {host}: {error}\n\n\
                 Add a stub that answers this request, or give the address with --resolve {endpoint}:ADDR"
            ))
        })?,
    };
    refuse_loop(proxy, endpoint, &addresses)?;
    if chosen_remotely && !is_configured {
        refuse_private(endpoint, &addresses)?;
    }
    Ok(addresses)
}

/// The same checks for a host that an upstream proxy will look up. DNS is asked here only about a
/// port of this proxy's own.
pub(super) async fn check_undialled(
    proxy: &Proxy,
    endpoint: &Endpoint,
    chosen_remotely: bool,
) -> Result<(), Failure> {
    let Endpoint { host, port } = endpoint;
    let addresses = match proxy.own_addresses.has_port(*port) {
        true => look_up(host, *port).await.unwrap_or_default(),
        false => addresses_without_dns(host, *port).unwrap_or_default(),
    };
    refuse_loop(proxy, endpoint, &addresses)?;
    if chosen_remotely {
        refuse_private(endpoint, &addresses)
    } else {
        Ok(())
    }
}

fn refuse_loop(
    proxy: &Proxy,
    endpoint: &Endpoint,
    addresses: &[SocketAddr],
) -> Result<(), Failure> {
    if addresses
        .iter()
        .any(|address| proxy.own_addresses.contains(*address))
    {
        return Err(Cause::Loop.because(format!(
            "{endpoint} is this proxy itself, so the request would come back for ever\n\n\
             Add a stub that answers it, or send it to the real server with forward.to or --resolve {endpoint}:ADDR.\n\
             The control API is under /__mock/."
        )));
    }
    Ok(())
}

fn refuse_private(endpoint: &Endpoint, addresses: &[SocketAddr]) -> Result<(), Failure> {
    if !addresses
        .iter()
        .any(|address| is_private_to_this_machine(address.ip()))
    {
        return Ok(());
    }
    Err(Cause::ProhibitedAddress.because(format!(
        "{endpoint} is a loopback or link-local address of the proxy's machine, which clients on other machines may not reach\n\n\
         A stub with forward.to, or --resolve, can send requests there."
    )))
}

fn is_private_to_this_machine(ip: IpAddr) -> bool {
    match ip.to_canonical() {
        IpAddr::V4(ip) => ip.is_loopback() || ip.is_link_local() || ip.is_unspecified(),
        IpAddr::V6(ip) => ip.is_loopback() || ip.is_unicast_link_local() || ip.is_unspecified(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_spelling_of_loopback_and_link_local_is_private() {
        for private in [
            "127.0.0.1",
            "127.9.9.9",
            "0.0.0.0",
            "169.254.0.7",
            "::1",
            "::",
            "::ffff:127.0.0.1",
            "fe80::1",
        ] {
            assert!(
                is_private_to_this_machine(private.parse().unwrap()),
                "{private}"
            );
        }
        for shared in ["203.0.113.1", "2001:db8::1"] {
            assert!(
                !is_private_to_this_machine(shared.parse().unwrap()),
                "{shared}"
            );
        }
    }
}
