//! The server's side of a SOCKS5 handshake (RFC 1928), with user names (RFC 1929).
//!
//! The crates for SOCKS5 bring their own listeners and connect at once, so this is our own.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr};

use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::error::{ErrorKind, ProxyError};
use crate::net::{Endpoint, Stream};

/// The first byte that a client sends.
pub const VERSION: u8 = 5;

// Authentication methods.
const NO_AUTH: u8 = 0;
const USERNAME_PASSWORD: u8 = 2;
const NO_ACCEPTABLE_METHODS: u8 = 0xff;
const USERNAME_PASSWORD_VERSION: u8 = 1;

// The one supported command, and the address types.
const CONNECT: u8 = 1;
const IPV4: u8 = 1;
const DOMAIN_NAME: u8 = 3;
const IPV6: u8 = 4;

#[derive(Clone, Copy)]
enum Reply {
    Succeeded = 0,
    GeneralFailure = 1,
    NotAllowed = 2,
    HostUnreachable = 4,
    ConnectionRefused = 5,
    CommandNotSupported = 7,
    AddressTypeNotSupported = 8,
}

/// Why a handshake failed. Except after `Io`, the client has been told.
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum SocksError {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("it offers no supported authentication method (none, or user name and password)")]
    NoAcceptableMethod,
    #[error("{}", .0.summary())]
    Unauthorized(ProxyError),
    #[error("its address is of an unknown type")]
    AddressType,
    #[error("only the CONNECT command of SOCKS5 is served")]
    Command,
    #[error("{0:?} is not a host")]
    Host(String),
}

/// Reads a client's request for a tunnel, which the caller must then [`reply`] to.
///
/// `authorize` is given the user name, if there is one. Clients offer to send a name even when they
/// have none, so the caller says which method is preferred.
pub async fn handshake<T>(
    client: &mut Stream,
    prefers_user_name: bool,
    authorize: impl FnOnce(Option<String>) -> Result<T, ProxyError>,
) -> Result<(T, Endpoint), SocksError> {
    let authorized = match negotiate_method(client, prefers_user_name).await? {
        NO_AUTH => authorize(None),
        USERNAME_PASSWORD => {
            let authorized = authorize(read_user_name(client).await?);
            send(
                client,
                &[USERNAME_PASSWORD_VERSION, authorized.is_err().into()],
            )
            .await?;
            authorized
        }
        _ => return Err(SocksError::NoAcceptableMethod),
    };
    let authorized = authorized.map_err(SocksError::Unauthorized)?;
    Ok((authorized, read_request(client).await?))
}

/// Tells the client that its tunnel is open, or of the `error` that prevented that.
pub async fn reply(client: &mut Stream, error: Option<&ProxyError>) -> io::Result<()> {
    use ErrorKind as Kind;
    let reply = match error.map(|error| error.kind) {
        None => Reply::Succeeded,
        Some(Kind::Unmatched | Kind::ProhibitedAddress | Kind::Loop) => Reply::NotAllowed,
        Some(Kind::Dns | Kind::Unreachable | Kind::ConnectTimeout) => Reply::HostUnreachable,
        Some(Kind::Refused) => Reply::ConnectionRefused,
        Some(_) => Reply::GeneralFailure,
    };
    send_reply(client, reply).await
}

async fn negotiate_method(client: &mut Stream, prefers_user_name: bool) -> io::Result<u8> {
    let _version = client.read_u8().await?;
    let offered = read_length_prefixed(client).await?;
    let preferred = match prefers_user_name {
        true => [USERNAME_PASSWORD, NO_AUTH],
        false => [NO_AUTH, USERNAME_PASSWORD],
    };
    let method = preferred
        .into_iter()
        .find(|method| offered.contains(method));
    let method = method.unwrap_or(NO_ACCEPTABLE_METHODS);
    send(client, &[VERSION, method]).await?;
    Ok(method)
}

async fn read_user_name(client: &mut Stream) -> io::Result<Option<String>> {
    let _version = client.read_u8().await?;
    let user = read_length_prefixed(client).await?;
    let _password = read_length_prefixed(client).await?;
    Ok((!user.is_empty()).then(|| String::from_utf8_lossy(&user).into_owned()))
}

async fn read_request(client: &mut Stream) -> Result<Endpoint, SocksError> {
    let [version, command, _, address_type] = read_array(client).await?;
    let host = match address_type {
        IPV4 => Ipv4Addr::from(read_array::<4>(client).await?).to_string(),
        IPV6 => Ipv6Addr::from(read_array::<16>(client).await?).to_string(),
        DOMAIN_NAME => String::from_utf8_lossy(&read_length_prefixed(client).await?).into_owned(),
        _ => {
            send_reply(client, Reply::AddressTypeNotSupported).await?;
            return Err(SocksError::AddressType);
        }
    };
    let port = client.read_u16().await?;
    if version != VERSION || command != CONNECT {
        send_reply(client, Reply::CommandNotSupported).await?;
        return Err(SocksError::Command);
    }
    // The name may later be written into a request line for an upstream proxy.
    let is_allowed = |byte: u8| byte.is_ascii_alphanumeric() || b"-._~:[]".contains(&byte);
    if host.is_empty() || !host.bytes().all(is_allowed) {
        send_reply(client, Reply::HostUnreachable).await?;
        return Err(SocksError::Host(host));
    }
    Ok(Endpoint::new(&host, port))
}

/// The bound address is all zeros, because the proxy may not have connected to anything.
async fn send_reply(client: &mut Stream, reply: Reply) -> io::Result<()> {
    send(client, &[VERSION, reply as u8, 0, IPV4, 0, 0, 0, 0, 0, 0]).await
}

async fn send(client: &mut Stream, bytes: &[u8]) -> io::Result<()> {
    client.write_all(bytes).await?;
    client.flush().await
}

async fn read_array<const N: usize>(client: &mut Stream) -> io::Result<[u8; N]> {
    let mut bytes = [0; N];
    client.read_exact(&mut bytes).await?;
    Ok(bytes)
}

async fn read_length_prefixed(client: &mut Stream) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; client.read_u8().await?.into()];
    client.read_exact(&mut bytes).await?;
    Ok(bytes)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The result of a handshake with a client that sends these bytes, and what it is sent.
    async fn run_handshake(
        sent: &[u8],
    ) -> (Result<(Option<String>, Endpoint), SocksError>, Vec<u8>) {
        let (mut client, server) = tokio::io::duplex(1024);
        client.write_all(sent).await.unwrap();
        let result = handshake(&mut Stream::new(server), true, Ok).await;
        let mut received = Vec::new();
        client.read_to_end(&mut received).await.unwrap();
        (result, received)
    }

    #[tokio::test]
    async fn a_handshake_gives_the_user_name_and_the_target() {
        let sent = b"\x05\x02\x00\x02\x01\x02me\x01x\x05\x01\x00\x03\x06A.test\x01\xbb";
        let (result, received) = run_handshake(sent).await;
        assert_eq!(
            result.unwrap(),
            (Some("me".into()), Endpoint::new("a.test", 443))
        );
        assert_eq!(received, [5, USERNAME_PASSWORD, 1, 0]);
    }

    #[tokio::test]
    async fn a_refused_handshake_is_answered_with_its_code() {
        let (result, received) = run_handshake(b"\x05\x01\x01").await;
        assert!(matches!(result, Err(SocksError::NoAcceptableMethod)));
        assert_eq!(received, [5, 0xff]);

        let (result, received) =
            run_handshake(b"\x05\x01\x00\x05\x01\x00\x03\x03a\r\n\x00\x50").await;
        assert!(matches!(result, Err(SocksError::Host(_))));
        assert_eq!(received[..4], [5, NO_AUTH, 5, 4]);
    }
}
