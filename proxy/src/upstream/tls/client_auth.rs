//! Client certificates: which server gets which, and noticing that a server wants one.

use std::cell::Cell;
use std::io;
use std::net::IpAddr;
use std::sync::Arc;

use rustls::client::ResolvesClientCert;
use rustls::sign::CertifiedKey;
use rustls::{AlertDescription, SignatureScheme};

use crate::config::{HostRule, UpstreamConfig};
use crate::net::Endpoint;
use crate::protocol::tls::rustls_error;

tokio::task_local! {
    /// rustls resumes a session only with the same resolver, so a handshake cannot have its own.
    static WAS_ASKED: Cell<bool>;
}

/// The index of the certificate for the server at `endpoint`, which is asked for `name`.
///
/// A client may open a tunnel to one host and name another in its handshake. So the certificate
/// must be for both, unless the endpoint is a bare address that has to prove the name.
pub(in crate::upstream) fn choose(
    config: &UpstreamConfig,
    endpoint: &Endpoint,
    name: &str,
) -> Option<usize> {
    let Endpoint { host, port } = endpoint;
    let proves_name =
        || host.parse::<IpAddr>().is_ok() && !HostRule::any_matches(&config.insecure, name, *port);
    (config.client_certs.iter())
        .rposition(|cert| cert.is_for(name, *port) && (cert.is_for(host, *port) || proves_name()))
}

/// Answers a server's request for a certificate with this one, or with none.
#[derive(Debug)]
pub(super) struct Resolver(pub(super) Option<Arc<CertifiedKey>>);

impl ResolvesClientCert for Resolver {
    fn resolve(&self, _: &[&[u8]], _: &[SignatureScheme]) -> Option<Arc<CertifiedKey>> {
        _ = WAS_ASKED.try_with(|was_asked| was_asked.set(true));
        self.0.clone()
    }

    fn has_certs(&self) -> bool {
        self.0.is_some()
    }
}

/// Runs a handshake, and says whether the server asked for a certificate in it. In TLS 1.2, the
/// alert for a missing certificate is the same as for a missing cipher suite.
pub(super) async fn watch<T>(handshake: impl Future<Output = T>) -> (T, bool) {
    let watched = async { (handshake.await, WAS_ASKED.with(Cell::get)) };
    WAS_ASKED.scope(Cell::new(false), watched).await
}

/// The alert, if a read failed because the server refuses our certificate or the lack of one. In
/// TLS 1.3 that comes only after the handshake.
pub(in crate::upstream) fn refusal(error: &io::Error) -> Option<AlertDescription> {
    use AlertDescription as Alert;
    match rustls_error(error)? {
        rustls::Error::AlertReceived(
            alert @ (Alert::CertificateRequired
            | Alert::BadCertificate
            | Alert::UnsupportedCertificate
            | Alert::CertificateRevoked
            | Alert::CertificateExpired
            | Alert::CertificateUnknown
            | Alert::UnknownCA
            | Alert::AccessDenied
            | Alert::DecryptError
            | Alert::HandshakeFailure),
        ) => Some(*alert),
        _ => None,
    }
}

/// What follows the server's name in the error.
pub(in crate::upstream) fn explain_refusal(name: &str, cause: &dyn std::fmt::Display) -> String {
    let advice = advice(name);
    format!("wants a client certificate that it trusts: {cause}\n\n{advice}")
}

pub(in crate::upstream) fn advice(name: &str) -> String {
    format!(
        "Give it one with --client-cert {name}=FILE, or leave the handshake to the client with --tunnel {name}"
    )
}
