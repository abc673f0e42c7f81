//! The parts of TLS that need neither a certificate nor a trusted root.

pub(crate) mod hidden_name;

use std::io;
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::server::{Accepted, Acceptor, ResolvesServerCertUsingSni};
use rustls::{InvalidMessage, PeerMisbehaved, ServerConfig};

use crate::net::Stream;

/// The ALPN names that the proxy accepts, in order of preference.
pub(crate) const HTTP_PROTOCOLS: [&[u8]; 3] = [b"h2", b"http/1.1", b"http/1.0"];

/// The settings and the session cache that all handshakes share. Each adds its own certificate.
pub(crate) fn server_config(provider: Arc<CryptoProvider>) -> Result<ServerConfig, rustls::Error> {
    let mut config = ServerConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()?
        .with_no_client_auth()
        .with_cert_resolver(Arc::new(ResolvesServerCertUsingSni::new()));
    config.alpn_protocols = HTTP_PROTOCOLS.map(<[u8]>::to_vec).into();
    Ok(config)
}

pub(crate) struct ClientHello {
    pub(crate) accepted: Accepted,
    /// How many bytes rustls read for it.
    pub(crate) length: usize,
    /// A server name that rustls refuses, and so has not been shown. See [`hidden_name`].
    pub(crate) hidden_name: Option<String>,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum ClientHelloError {
    #[error("whose server name (SNI) cannot be read")]
    ServerName,
    #[error("whose TLS is older than 1.2 or damaged: {0}")]
    Other(rustls::Error),
}

/// The ClientHello's bytes stay in the stream's buffer as they came, so that the connection can
/// still be relayed. `None` if the client closes first.
pub(crate) async fn peek_client_hello(
    stream: &mut Stream,
) -> Option<Result<ClientHello, ClientHelloError>> {
    use PeerMisbehaved::ServerNameMustContainOneHostName;
    let mut hidden_name = None;
    let mut peeked = peek_with_rustls(stream).await?;
    if let Err(rustls::Error::PeerMisbehaved(ServerNameMustContainOneHostName)) = peeked {
        let mut copy = Stream::new(tokio::io::empty());
        copy.unread(stream.buffered());
        hidden_name = hidden_name::hide(copy.buffer_mut());
        peeked = peek_with_rustls(&mut copy).await?;
    }
    Some(match peeked {
        Ok((accepted, length)) => Ok(ClientHello {
            accepted,
            length,
            hidden_name,
        }),
        Err(
            rustls::Error::PeerMisbehaved(ServerNameMustContainOneHostName)
            | rustls::Error::InvalidMessage(InvalidMessage::InvalidServerName),
        ) => Err(ClientHelloError::ServerName),
        Err(error) => Err(ClientHelloError::Other(error)),
    })
}

async fn peek_with_rustls(stream: &mut Stream) -> Option<Result<(Accepted, usize), rustls::Error>> {
    let (mut acceptor, mut read) = (Acceptor::default(), 0);
    loop {
        if read == stream.buffered().len() && !stream.fill_buffer().await.ok()? {
            return None;
        }
        // rustls limits the size of a ClientHello, which bounds the buffer.
        read += acceptor.read_tls(&mut &stream.buffered()[read..]).ok()?;
        match acceptor.accept() {
            Ok(None) => {}
            Ok(Some(accepted)) => return Some(Ok((accepted, read))),
            Err((error, _)) => return Some(Err(error)),
        }
    }
}

/// The TLS error inside an I/O error, if there is one.
pub(crate) fn rustls_error(error: &io::Error) -> Option<&rustls::Error> {
    error.get_ref()?.downcast_ref()
}

/// Traces a finished handshake with `peer`, in which the certificate was for `name`.
pub(crate) fn trace_handshake(peer: &str, name: &str, session: &rustls::CommonState) {
    tracing::debug!(
        name,
        version = session
            .protocol_version()
            .and_then(|version| version.as_str()),
        alpn = session
            .alpn_protocol()
            .and_then(|alpn| str::from_utf8(alpn).ok()),
        resumed = session.handshake_kind() == Some(rustls::HandshakeKind::Resumed),
        "TLS handshake with {peer}"
    );
}
