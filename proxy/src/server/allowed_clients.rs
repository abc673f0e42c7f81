use std::net::IpAddr;

use ipnet::IpNet;

/// Loopback, private and link-local clients are served, as are those in `also_allowed`. A proxy
/// that the whole internet could use would be an open relay.
pub(super) fn is_allowed(client: IpAddr, also_allowed: &[IpNet]) -> bool {
    let is_private = match client {
        IpAddr::V4(ip) => ip.is_loopback() || ip.is_private() || ip.is_link_local(),
        IpAddr::V6(ip) => ip.is_loopback() || ip.is_unique_local() || ip.is_unicast_link_local(),
    };
    is_private || also_allowed.iter().any(|range| range.contains(&client))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn public_addresses_are_served_only_when_listed() {
        let listed = ["203.0.113.0/24".parse().unwrap()];
        for near in [
            "127.0.0.1",
            "::1",
            "10.1.2.3",
            "172.31.0.1",
            "192.168.1.1",
            "fd00::1",
            "203.0.113.9",
        ] {
            assert!(is_allowed(near.parse().unwrap(), &listed), "{near}");
        }
        for far in ["198.51.100.1", "172.32.0.1", "2001:db8::1"] {
            assert!(!is_allowed(far.parse().unwrap(), &listed), "{far}");
        }
    }
}
