//! TLS interception: answers a client's handshake with a certificate for the requested host.

use std::io;
use std::sync::Arc;

use rustls::AlertDescription;
use rustls::sign::SingleCertAndKey;
use tokio::time::timeout;
use tokio_rustls::server::StartHandshake;

use crate::net::{ClientTls, Stream};
use crate::pipeline::ClientConnection;
use crate::protocol::tls::{HTTP_PROTOCOLS, peek_client_hello, rustls_error, trace_handshake};

pub(super) enum Accepted {
    Decrypted(Stream),
    /// The stream as it was, with the ClientHello still unread.
    NotForHttp(Stream),
}

pub(super) async fn accept(connection: &mut ClientConnection, stream: Stream) -> Option<Accepted> {
    let limit = connection.limits().head_timeout;
    let accepted = timeout(limit, handshake(connection, stream)).await;
    accepted.unwrap_or_else(|_| {
        connection.proxy.log.warn(format_args!(
            "the TLS handshake of {} was not complete after {limit:?} (--head-timeout)",
            connection.info.peer
        ));
        None
    })
}

async fn handshake(connection: &mut ClientConnection, mut stream: Stream) -> Option<Accepted> {
    let log = &connection.proxy.log;
    let (accepted, length) = match peek_client_hello(&mut stream).await? {
        Ok(hello) => hello,
        Err(error) => {
            log.warn(format_args!("cannot decrypt a connection from {}, whose TLS is older than 1.2 or damaged: {error}", connection.info.peer));
            return Some(Accepted::NotForHttp(stream));
        }
    };
    let hello = accepted.client_hello();
    if hello
        .alpn()
        .is_some_and(|mut offers| !offers.any(|offer| HTTP_PROTOCOLS.contains(&offer)))
    {
        return Some(Accepted::NotForHttp(stream));
    }
    let server_name = hello.server_name().map(str::to_owned);
    let host = server_name
        .clone()
        .or_else(|| Some(connection.info.tunnel.as_ref()?.host.clone()))
        .unwrap_or_else(|| connection.info.local.ip().to_string());
    let leaf = connection
        .proxy
        .authority
        .leaf(&host)
        .inspect_err(|error| log.warn(error))
        .ok()?;

    // A shared resolver would see only the ClientHello, which has no name for an IP address.
    let mut config = connection.proxy.tls_config.clone();
    config.cert_resolver = Arc::new(SingleCertAndKey::from(leaf));
    stream.take_buffered(length);
    match StartHandshake::from_parts(accepted, stream)
        .into_stream(Arc::new(config))
        .await
    {
        Ok(decrypted) => {
            trace_handshake("the client", &host, decrypted.get_ref().1);
            connection.info.tls = Some(ClientTls { server_name });
            Some(Accepted::Decrypted(Stream::new(decrypted)))
        }
        Err(error) => {
            tracing::debug!(name = host, %error, "the TLS handshake with the client failed");
            log.warn(explain_handshake_error(connection, &host, &error));
            None
        }
    }
}

fn explain_handshake_error(connection: &ClientConnection, host: &str, error: &io::Error) -> String {
    use AlertDescription::{BadCertificate, CertificateUnknown, DecryptError, UnknownCA};
    let what = match rustls_error(error) {
        // OpenSSL sends its alert unencrypted, which rustls then fails to decrypt.
        Some(
            rustls::Error::AlertReceived(
                UnknownCA | BadCertificate | CertificateUnknown | DecryptError,
            )
            | rustls::Error::DecryptError,
        ) => "does not trust",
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
