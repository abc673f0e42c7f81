//! SOCKS5 (RFC 1928, with the user names of RFC 1929): another way to open a tunnel.
//!
//! The crates for it bring their own listeners and dial at once; this is the handshake alone.

use std::io;
use std::net::{Ipv4Addr, Ipv6Addr};

use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::timeout;

use super::tunnel::Tunnel;
use crate::failure::{Cause, Failure};
use crate::link::{Endpoint, Link};
use crate::scope::{self, Presence};
use crate::stream::Stream;

pub(super) const VERSION: u8 = 5;

const NO_LOGIN: u8 = 0;
const USER_NAME: u8 = 2;
const NO_METHOD: u8 = 0xff;
const LOGIN_VERSION: u8 = 1;
const CONNECT: u8 = 1;
const IPV4: u8 = 1;
const NAME: u8 = 3;
const IPV6: u8 = 4;

#[derive(Clone, Copy)]
enum Reply {
    Succeeded = 0,
    Failed = 1,
    NotAllowed = 2,
    HostUnreachable = 4,
    Refused = 5,
    UnknownCommand = 7,
    UnknownAddressType = 8,
}

pub(super) async fn serve(link: &Link, mut client: Stream) {
    let limit = link.proxy.config.limits.head_timeout;
    let request = timeout(limit, read_request(link, &mut client)).await;
    let (scope, endpoint) = match request.unwrap_or_else(|_| Ok(Err(Failure::slow_head(limit)))) {
        Ok(Ok(request)) => request,
        Ok(Err(failure)) => {
            link.proxy.config.log.warn(format_args!(
                "refused a SOCKS request from {}: {}",
                link.peer,
                failure.summary()
            ));
            return client.close().await;
        }
        Err(_) => return,
    };
    let tunnel = Tunnel::open(link, &scope, endpoint).await;
    drop(scope);
    let code = match tunnel.as_ref().map_err(|failure| failure.cause) {
        Ok(_) => Reply::Succeeded,
        Err(Cause::Unmatched | Cause::ProhibitedAddress | Cause::Loop) => Reply::NotAllowed,
        Err(Cause::Dns | Cause::Unreachable | Cause::ConnectTimeout) => Reply::HostUnreachable,
        Err(Cause::Refused) => Reply::Refused,
        Err(_) => Reply::Failed,
    };
    match (reply(&mut client, code).await, tunnel) {
        (Ok(()), Ok(tunnel)) => _ = tokio::spawn(tunnel.carry(client)),
        _ => client.close().await,
    }
}

/// The inner error has been told to the client.
async fn read_request(
    link: &Link,
    client: &mut Stream,
) -> io::Result<Result<(Presence, Endpoint), Failure>> {
    let scope = match log_in(link, client).await? {
        Ok(scope) => scope,
        Err(failure) => return Ok(Err(failure)),
    };
    let [version, command, _, address_type] = read_array(client).await?;
    let host = match address_type {
        IPV4 => Ipv4Addr::from(read_array::<4>(client).await?).to_string(),
        IPV6 => Ipv6Addr::from(read_array::<16>(client).await?).to_string(),
        NAME => String::from_utf8_lossy(&read_counted(client).await?).into_owned(),
        _ => {
            return refuse(
                client,
                Reply::UnknownAddressType,
                "its address is of an unknown type",
            )
            .await;
        }
    };
    let port = client.read_u16().await?;
    if version != VERSION || command != CONNECT {
        return refuse(
            client,
            Reply::UnknownCommand,
            "only the CONNECT command of SOCKS5 is served",
        )
        .await;
    }
    // The name may go on into a request line for an upstream proxy.
    if host.is_empty()
        || !host
            .bytes()
            .all(|byte| byte.is_ascii_alphanumeric() || b"-._~:[]".contains(&byte))
    {
        return refuse(
            client,
            Reply::HostUnreachable,
            &format!("{host:?} is not a host"),
        )
        .await;
    }
    Ok(Ok((scope, Endpoint::new(&host, port))))
}

async fn log_in(link: &Link, client: &mut Stream) -> io::Result<Result<Presence, Failure>> {
    client.read_u8().await?;
    let methods = read_counted(client).await?;
    // Clients offer both whether or not they were given a name, and a scope's own port needs none.
    let preferred = if link.scope.is_some() {
        [NO_LOGIN, USER_NAME]
    } else {
        [USER_NAME, NO_LOGIN]
    };
    let method = preferred
        .into_iter()
        .find(|method| methods.contains(method))
        .unwrap_or(NO_METHOD);
    send(client, &[VERSION, method]).await?;
    match method {
        NO_LOGIN => Ok(scope::enter_as(link, None)),
        USER_NAME => {
            client.read_u8().await?;
            let user = String::from_utf8_lossy(&read_counted(client).await?).into_owned();
            let _password = read_counted(client).await?;
            let scope = scope::enter_as(link, Some(user).filter(|user| !user.is_empty()));
            send(client, &[LOGIN_VERSION, scope.is_err().into()]).await?;
            Ok(scope)
        }
        _ => Ok(Err(
            Cause::BadRequest.because("it offers neither no login nor a user name")
        )),
    }
}

async fn refuse<T>(client: &mut Stream, code: Reply, why: &str) -> io::Result<Result<T, Failure>> {
    reply(client, code).await?;
    Ok(Err(Cause::BadRequest.because(why)))
}

/// The bound address is left empty, as nothing need have been dialled.
async fn reply(client: &mut Stream, code: Reply) -> io::Result<()> {
    send(client, &[VERSION, code as u8, 0, IPV4, 0, 0, 0, 0, 0, 0]).await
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

async fn read_counted(client: &mut Stream) -> io::Result<Vec<u8>> {
    let mut bytes = vec![0; client.read_u8().await?.into()];
    client.read_exact(&mut bytes).await?;
    Ok(bytes)
}
