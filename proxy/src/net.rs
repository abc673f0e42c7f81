//! Sockets, byte streams and addresses, with no knowledge of HTTP.

mod connection_info;
mod isolated_network;
mod own_addresses;
mod relay;
pub(crate) mod socket;
mod stream;

pub use self::connection_info::Endpoint;
pub(crate) use self::connection_info::{ClientTls, ConnectionInfo, Ingress};
pub use self::isolated_network::IsolatedNetwork;
pub(crate) use self::own_addresses::OwnAddresses;
pub use self::own_addresses::connectable_ip;
pub(crate) use self::relay::relay;
pub(crate) use self::socket::ResetHandle;
pub use self::stream::Stream;
pub(crate) use self::stream::{Writer, forward_async_write};
