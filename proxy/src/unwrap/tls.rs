//! Answers a client's TLS handshake with a certificate made for the host it wants.

use std::io;
use std::sync::Arc;

use rustls::crypto::CryptoProvider;
use rustls::server::{Acceptor, ResolvesServerCertUsingSni};
use rustls::sign::SingleCertAndKey;
use rustls::{AlertDescription, ServerConfig};
use tokio::time::timeout;
use tokio_rustls::server::StartHandshake;

use crate::link::{Link, Tls};
use crate::stream::Stream;

/// In order of preference.
const HTTP_PROTOCOLS: [&[u8]; 3] = [b"h2", b"http/1.1", b"http/1.0"];

/// The settings that all handshakes share, with their cache of sessions.
pub(crate) struct Terminator(ServerConfig);

impl Terminator {
    pub(crate) fn new(provider: Arc<CryptoProvider>) -> Result<Self, rustls::Error> {
        let mut config = ServerConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_cert_resolver(Arc::new(ResolvesServerCertUsingSni::new()));
        config.alpn_protocols = HTTP_PROTOCOLS.map(<[u8]>::to_vec).into();
        Ok(Self(config))
    }
}

pub(super) enum Accepted {
    Decrypted(Stream),
    /// The stream as it was, the client's hello unread.
    NotForHttp(Stream),
}

pub(super) async fn accept(link: &mut Link, stream: Stream) -> Option<Accepted> {
    let limit = link.proxy.config.limits.head_timeout;
    let accepted = timeout(limit, handshake(link, stream)).await;
    accepted.unwrap_or_else(|_| {
        link.proxy.config.log.warn(format_args!(
            "the TLS handshake of {} was not complete after {limit:?} (--head-timeout)",
            link.peer
        ));
        None
    })
}

async fn handshake(link: &mut Link, mut stream: Stream) -> Option<Accepted> {
    let log = &link.proxy.config.log;
    let (accepted, length) = match read_hello(&mut stream).await? {
        Ok(hello) => hello,
        Err(error) => {
            log.warn(format_args!("cannot decrypt a connection from {}, whose TLS is older than 1.2 or damaged: {error}", link.peer));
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
        .or_else(|| Some(link.tunnel.as_ref()?.host.clone()))
        .unwrap_or_else(|| link.local.ip().to_string());
    let leaf = link
        .proxy
        .authority
        .leaf(&host)
        .inspect_err(|error| log.warn(error))
        .ok()?;

    // A resolver sees only the hello, which has no name when the target is an address.
    let mut config = link.proxy.terminator.0.clone();
    config.cert_resolver = Arc::new(SingleCertAndKey::from(leaf));
    stream.take_ahead(length);
    match StartHandshake::from_parts(accepted, stream)
        .into_stream(Arc::new(config))
        .await
    {
        Ok(decrypted) => {
            link.tls = Some(Tls { server_name });
            Some(Accepted::Decrypted(Stream::new(decrypted)))
        }
        Err(error) => {
            log.warn(explain(link, &host, &error));
            None
        }
    }
}

/// The client's hello and how many bytes rustls took for it, all of which stay in the stream.
/// `None` if the client leaves first.
async fn read_hello(
    stream: &mut Stream,
) -> Option<Result<(rustls::server::Accepted, usize), rustls::Error>> {
    let (mut acceptor, mut taken) = (Acceptor::default(), 0);
    loop {
        if taken == stream.ahead().len() && !stream.look_further().await.ok()? {
            return None;
        }
        // rustls refuses to take more than one hello can be.
        taken += acceptor.read_tls(&mut &stream.ahead()[taken..]).ok()?;
        match acceptor.accept() {
            Ok(None) => {}
            Ok(Some(accepted)) => return Some(Ok((accepted, taken))),
            Err((error, _)) => return Some(Err(error)),
        }
    }
}

fn explain(link: &Link, host: &str, error: &io::Error) -> String {
    use AlertDescription::{BadCertificate, CertificateUnknown, DecryptError, UnknownCA};
    let what = match error.get_ref().and_then(|inner| inner.downcast_ref()) {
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
    let ca = match link.proxy.authority.cert_path() {
        Some(path) => path.display().to_string(),
        None => format!("http://{}/__mock/ca.pem", link.local),
    };
    format!(
        "a client {what} the certificate for {host}. Make it trust the CA at {ca} (curl --cacert, \
         NODE_EXTRA_CA_CERTS, SSL_CERT_FILE), or leave the host encrypted with --tunnel {host}"
    )
}
