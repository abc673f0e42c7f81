//! Finds the addresses of a host, and refuses those that the proxy must not connect to.

use std::io;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

use tracing::debug;

use super::{ChosenBy, Upstream, file_descriptors};
use crate::config::Resolve;
use crate::error::{ErrorKind, ProxyError};
use crate::net::Endpoint;

/// The addresses of an IP literal, or of `localhost`, which may listen on either family.
pub(crate) fn addresses_without_dns(host: &str, port: u16) -> Option<Vec<SocketAddr>> {
    if let Ok(ip) = host.parse::<IpAddr>() {
        return Some(vec![(ip, port).into()]);
    }
    // Every name under `localhost` is loopback too (RFC 6761, section 6.3).
    let is_localhost = host.trim_end_matches('.').rsplit('.').next() == Some("localhost");
    is_localhost.then(|| {
        vec![
            (Ipv4Addr::LOCALHOST, port).into(),
            (Ipv6Addr::LOCALHOST, port).into(),
        ]
    })
}

pub(crate) async fn look_up(host: &str, port: u16) -> io::Result<Vec<SocketAddr>> {
    let addresses = match addresses_without_dns(host, port) {
        Some(addresses) => Ok(addresses),
        None => tokio::net::lookup_host((host, port))
            .await
            .map(Vec::from_iter),
    };
    match &addresses {
        Ok(addresses) => debug!(host, ?addresses, "looked up the host"),
        Err(error) => debug!(host, %error, "could not look up the host"),
    }
    addresses
}

impl Upstream {
    /// The addresses to try for `endpoint`, in order.
    pub(super) async fn resolve(
        &self,
        endpoint: &Endpoint,
        chosen_by: ChosenBy,
    ) -> Result<Vec<SocketAddr>, ProxyError> {
        let Endpoint { host, port } = endpoint;
        if let Some(address) = Resolve::find(&self.config.resolve, host, *port) {
            debug!(host, %address, "no DNS look-up, as --resolve gives the address");
            self.refuse_loop(endpoint, &[address])?;
            return Ok(vec![address]);
        }
        let addresses = look_up(host, *port).await.map_err(|error| {
            if let Err(exhausted) = file_descriptors::check_spare() {
                return exhausted;
            }
            ErrorKind::Dns.with_message(format!(
                "DNS has no address for {host}: {error}\n\n\
                 Add a stub that answers this request, or give the address with --resolve {endpoint}:ADDR"
            ))
        })?;
        self.check_addresses(endpoint, &addresses, chosen_by)?;
        Ok(addresses)
    }

    /// The checks of [`Self::resolve`], for a host that an upstream proxy will look up. DNS is
    /// asked here only if the port is one of this proxy's own.
    pub(super) async fn check_proxied_endpoint(
        &self,
        endpoint: &Endpoint,
        chosen_by: ChosenBy,
    ) -> Result<(), ProxyError> {
        let Endpoint { host, port } = endpoint;
        let addresses = match self.own_addresses.has_port(*port) {
            true => look_up(host, *port).await.unwrap_or_default(),
            false => addresses_without_dns(host, *port).unwrap_or_default(),
        };
        self.check_addresses(endpoint, &addresses, chosen_by)
    }

    fn check_addresses(
        &self,
        endpoint: &Endpoint,
        addresses: &[SocketAddr],
        chosen_by: ChosenBy,
    ) -> Result<(), ProxyError> {
        self.refuse_loop(endpoint, addresses)?;
        match chosen_by {
            ChosenBy::RemoteClient => refuse_machine_local(endpoint, addresses),
            ChosenBy::Local | ChosenBy::IsolatedClient => Ok(()),
        }
    }

    fn refuse_loop(&self, endpoint: &Endpoint, addresses: &[SocketAddr]) -> Result<(), ProxyError> {
        if !addresses
            .iter()
            .any(|address| self.own_addresses.contains(*address))
        {
            return Ok(());
        }
        Err(ErrorKind::Loop.with_message(format!(
            "{endpoint} is this proxy itself, so the request would come back for ever\n\n\
             Add a stub that answers it, or send it to the real server with forward.to or --resolve {endpoint}:ADDR.\n\
             The control API is under /__mock/."
        )))
    }
}

fn refuse_machine_local(endpoint: &Endpoint, addresses: &[SocketAddr]) -> Result<(), ProxyError> {
    if !addresses
        .iter()
        .any(|address| is_machine_local(address.ip()))
    {
        return Ok(());
    }
    Err(ErrorKind::ProhibitedAddress.with_message(format!(
        "{endpoint} is a loopback or link-local address of the proxy's machine, which clients on other machines may not reach\n\n\
         A stub with forward.to, or --resolve, can send requests there."
    )))
}

fn is_machine_local(ip: IpAddr) -> bool {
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
            assert!(is_machine_local(private.parse().unwrap()), "{private}");
        }
        for shared in ["203.0.113.1", "2001:db8::1"] {
            assert!(!is_machine_local(shared.parse().unwrap()), "{shared}");
        }
    }
}
