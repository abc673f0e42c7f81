//! TLS interception: answers a client's handshake with a certificate for the requested host.

use std::io;
use std::sync::Arc;

use rustls::sign::{CertifiedKey, SingleCertAndKey};
use rustls::{AlertDescription, HandshakeKind, ServerConfig};
use tokio::io::AsyncWriteExt;
use tokio::time::timeout;
use tokio_rustls::server::{StartHandshake, TlsStream};

use crate::net::{ClientTls, Stream};
use crate::pipeline::ClientConnection;
use crate::protocol::tls::{
    ClientHello, ClientHelloError, HTTP_PROTOCOLS, hidden_name, peek_client_hello, rustls_error,
    server_config, trace_handshake,
};

pub(super) enum Accepted {
    Decrypted(Stream),
    /// The stream as it was, with the ClientHello still unread.
    NotForHttp(Stream),
}

pub(super) async fn accept(connection: &mut ClientConnection, stream: Stream) -> Option<Accepted> {
    let limit = connection.limits().head_timeout;
    let accepted = timeout(limit, handshake(connection, stream)).await;
    accepted.unwrap_or_else(|_| {
        tracing::debug!("the TLS handshake with the client timed out");
        connection.proxy.log.warn(format_args!(
            "the TLS handshake of {} was not complete after {limit:?} (--head-timeout)",
            connection.info.peer
        ));
        None
    })
}

async fn handshake(connection: &mut ClientConnection, mut stream: Stream) -> Option<Accepted> {
    let log = &connection.proxy.log;
    let ClientHello {
        accepted,
        length,
        hidden_name,
    } = match peek_client_hello(&mut stream).await? {
        Ok(hello) => hello,
        Err(error) => {
            tracing::debug!("could not read the client's TLS handshake");
            log.warn(format_args!(
                "cannot decrypt a connection from {}, {error}",
                connection.info.peer
            ));
            return match error {
                // It may well carry requests that a stub matches, so it must not be relayed.
                ClientHelloError::ServerName => None,
                ClientHelloError::Other(_) => Some(Accepted::NotForHttp(stream)),
            };
        }
    };
    let hello = accepted.client_hello();
    if hello
        .alpn()
        .is_some_and(|mut offers| !offers.any(|offer| HTTP_PROTOCOLS.contains(&offer)))
    {
        return Some(Accepted::NotForHttp(stream));
    }
    let (authority, is_name_hidden) = (&connection.proxy.authority, hidden_name.is_some());
    // What is no host name at all, such as `example.com:443`, counts as absent.
    let server_name = hidden_name
        .filter(|name| authority.leaf(name).is_ok())
        .or_else(|| hello.server_name().map(str::to_owned));
    let host = server_name
        .clone()
        .or_else(|| Some(connection.info.tunnel.as_ref()?.host.clone()))
        .unwrap_or_else(|| connection.info.local.ip().to_string());
    let leaf = authority
        .leaf(&host)
        .inspect_err(|error| log.warn(error))
        .ok()?;

    stream.take_buffered(length);
    let start = StartHandshake::from_parts(accepted, stream);
    let finished = match is_name_hidden {
        true => Box::pin(finish_with_hidden_name(start, leaf)).await,
        false => {
            start
                .into_stream(with_leaf(connection.proxy.tls_config.clone(), leaf))
                .await
        }
    };
    match finished {
        Ok(decrypted) => {
            trace_handshake("the client", &host, decrypted.get_ref().1);
            let is_for_http = decrypted.get_ref().1.alpn_protocol().is_some();
            connection.info.tls = Some(ClientTls {
                server_name,
                is_for_http,
            });
            Some(Accepted::Decrypted(Stream::new(decrypted)))
        }
        Err(error) => {
            tracing::debug!(name = host, %error, "the TLS handshake with the client failed");
            log.warn(explain_handshake_error(connection, &host, &error));
            None
        }
    }
}

/// A shared resolver would see only the ClientHello, which has no name for an IP address.
fn with_leaf(mut config: ServerConfig, leaf: Arc<CertifiedKey>) -> Arc<ServerConfig> {
    config.cert_resolver = Arc::new(SingleCertAndKey::from(leaf));
    Arc::new(config)
}

async fn finish_with_hidden_name(
    start: StartHandshake<Stream>,
    leaf: Arc<CertifiedKey>,
) -> io::Result<TlsStream<Stream>> {
    let config = server_config(hidden_name::provider()).map_err(io::Error::other)?;
    // A HelloRetryRequest is sent from here, so that rustls does not read the reply first.
    let mut retry_request = Vec::new();
    let mut handshake = start.into_stream_with(with_leaf(config, leaf), |session| {
        if session.handshake_kind() == Some(HandshakeKind::FullWithHelloRetryRequest) {
            while session.wants_write() && session.write_tls(&mut retry_request).is_ok() {}
        }
    });
    if !retry_request.is_empty()
        && let Some(stream) = handshake.get_mut()
    {
        stream.write_all(&retry_request).await?;
        stream.flush().await?;
        hidden_name::hide_in_next_hello(stream).await?;
    }
    handshake.await
}

fn explain_handshake_error(connection: &ClientConnection, host: &str, error: &io::Error) -> String {
    use AlertDescription::{BadCertificate, CertificateUnknown, DecryptError, UnknownCA};
    use rustls::PeerIncompatible::{NoCipherSuitesInCommon, NoSignatureSchemesInCommon};
    let what = match rustls_error(error) {
        // OpenSSL sends its alert unencrypted, which rustls then fails to decrypt.
        Some(
            rustls::Error::AlertReceived(
                UnknownCA | BadCertificate | CertificateUnknown | DecryptError,
            )
            | rustls::Error::DecryptError,
        ) => "does not trust",
        Some(rustls::Error::PeerIncompatible(
            NoCipherSuitesInCommon | NoSignatureSchemesInCommon,
        )) => {
            return format!(
                "a client of {host} shares no cipher suite with the proxy, whose certificates are \
                 ECDSA. Let it offer TLS 1.3, or ECDHE-ECDSA with AES-GCM or ChaCha20, or leave the \
                 host encrypted with --tunnel {host}"
            );
        }
        None => "hung up during the handshake, as many do when they do not trust",
        Some(other) => return format!("the TLS handshake with a client of {host} failed: {other}"),
    };
    let ca = match connection.proxy.authority.cert_path() {
        Some(path) => path.display().to_string(),
        None => format!("http://{}/__mock/ca.pem", connection.info.local),
    };
    format!(
        "a client {what} the certificate for {host}. Make it trust the CA at {ca} (curl --cacert, \
         NODE_EXTRA_CA_CERTS, SSL_CERT_FILE), or leave the host encrypted with --tunnel {host}"
    )
}
