//! Gives each name that is looked up an address of its own, so that a connection's address tells
//! which name was meant. They come from the ranges for benchmarks, which the internet does not route:
//! 198.18.0.0/15 (RFC 2544) and 2001:2::/48 (RFC 5180).

use std::collections::HashMap;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::sync::{Arc, Mutex, PoisonError};

/// The addresses of the isolated network's own interface: IPv4, then IPv6.
pub(super) const OWN_ADDRESSES: [IpAddr; 2] = [
    IpAddr::V4(Ipv4Addr::new(198, 19, 255, 254)),
    IpAddr::V6(Ipv6Addr::new(0x2001, 2, 0, 0, 0, 0, 0xffff, 0xfffe)),
];
pub(super) const NAME_SERVER: Ipv4Addr = Ipv4Addr::new(198, 19, 255, 253);

/// An address is never given to a second name, as a client may have kept it. So this many is all.
pub(super) const MAX_NAMES: u32 = 100_000;
const FIRST_IPV4: Ipv4Addr = Ipv4Addr::new(198, 18, 1, 1);
const FIRST_IPV6: Ipv6Addr = Ipv6Addr::new(0x2001, 2, 0, 0, 0, 0, 1, 1);

#[derive(Default)]
pub(super) struct FakeAddresses(Mutex<Names>);

#[derive(Default)]
struct Names {
    in_order: Vec<Arc<str>>,
    positions: HashMap<Arc<str>, u32>,
}

impl FakeAddresses {
    /// The same addresses each time. `None` for a new name once there are [`MAX_NAMES`].
    pub(super) fn addresses_of(&self, name: &str) -> Option<(Ipv4Addr, Ipv6Addr)> {
        let names = &mut *self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let position = match names.positions.get(name) {
            Some(position) => *position,
            None => {
                let position = u32::try_from(names.in_order.len())
                    .ok()
                    .filter(|count| *count < MAX_NAMES)?;
                let name = Arc::<str>::from(name);
                names.in_order.push(name.clone());
                names.positions.insert(name, position);
                position
            }
        };
        let ipv6 = FIRST_IPV6.to_bits() + u128::from(position);
        Some(((FIRST_IPV4.to_bits() + position).into(), ipv6.into()))
    }

    /// The name that was given this address, if any.
    pub(super) fn name_of(&self, address: IpAddr) -> Option<Arc<str>> {
        let position = match address {
            IpAddr::V4(address) => address.to_bits().checked_sub(FIRST_IPV4.to_bits())?.into(),
            IpAddr::V6(address) => address.to_bits().checked_sub(FIRST_IPV6.to_bits())?,
        };
        let names = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        names.in_order.get(usize::try_from(position).ok()?).cloned()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_name_keeps_its_own_addresses_up_to_the_limit() {
        let addresses = FakeAddresses::default();
        for number in 0..MAX_NAMES {
            let name = format!("{number}.test");
            let (ipv4, ipv6) = addresses.addresses_of(&name).unwrap();
            assert!(ipv4 < NAME_SERVER);
            assert_eq!(addresses.name_of(ipv4.into()).as_deref(), Some(&*name));
            assert_eq!(addresses.name_of(ipv6.into()).as_deref(), Some(&*name));
        }
        assert_eq!(addresses.addresses_of("new.test"), None);
        assert_eq!(
            addresses.addresses_of("0.test"),
            Some((FIRST_IPV4, FIRST_IPV6))
        );
        for other in ["10.0.0.1", "203.0.113.1", "::1", "2001:db8::1"] {
            assert_eq!(addresses.name_of(other.parse().unwrap()), None);
        }
    }
}
