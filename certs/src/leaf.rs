//! Issues leaf certificates, which are the ones served for each host.

use std::ops::Range;
use std::sync::Arc;

use rcgen::{DistinguishedName, DnType, ExtendedKeyUsagePurpose, IsCa, KeyPair, KeyUsagePurpose};
use rustls::RootCertStore;
use rustls::client::verify_server_cert_signed_by_trust_anchor;
use rustls::crypto::{CryptoProvider, aws_lc_rs};
use rustls::pki_types::{PrivatePkcs8KeyDer, UnixTime};
use rustls::server::ParsedCertificate;
use rustls::sign::{CertifiedKey, SigningKey};
use time::{Duration, OffsetDateTime};

use crate::ca::Ca;
use crate::host::Host;
use crate::{Error, generate};

/// Issues leaves. They share one key, generated once, so that each costs only one signature.
pub(crate) struct LeafIssuer {
    ca: Ca,
    leaf_key: KeyPair,
    handshake_key: Arc<dyn SigningKey>,
}

pub(crate) struct Leaf {
    pub(crate) certified: Arc<CertifiedKey>,
    /// When it may be served from the cache. This ends long before it expires, unless its CA
    /// expires first.
    pub(crate) reuse_period: Range<OffsetDateTime>,
}

impl LeafIssuer {
    /// Issues and verifies one leaf, so that a bad CA fails at start-up and not in a handshake.
    pub(crate) fn new(ca: Ca) -> Result<Self, Error> {
        let provider = aws_lc_rs::default_provider();
        let leaf_key = generate::key()?;
        let handshake_key = provider
            .key_provider
            .load_private_key(PrivatePkcs8KeyDer::from(leaf_key.serialize_der()).into())
            .map_err(Error::crypto)?;
        let leaf_issuer = Self {
            ca,
            leaf_key,
            handshake_key,
        };

        let probe = leaf_issuer.issue(&Host::parse("localhost")?, OffsetDateTime::now_utc())?;
        verify(&probe.certified, &provider).map_err(|cause| Error::Unverifiable {
            path: leaf_issuer.ca.path.clone(),
            cause: cause.to_string(),
        })?;
        Ok(leaf_issuer)
    }

    pub(crate) fn ca(&self) -> &Ca {
        &self.ca
    }

    pub(crate) fn issue(&self, host: &Host, now: OffsetDateTime) -> Result<Leaf, Error> {
        self.ca.check_valid_at(now)?;
        let mut params = generate::params(now, LIFETIME)?;
        params.not_before = params.not_before.max(self.ca.validity.start);
        params.not_after = params.not_after.min(self.ca.validity.end);
        let reuse_period = params.not_before..params.not_after.min(now.saturating_add(RENEW_AFTER));

        if self.ca.constrains_subjects {
            // An empty subject is exempt from name constraints.
            params.distinguished_name = DistinguishedName::new();
        } else if let Some(name) = host.common_name() {
            params.distinguished_name.push(DnType::CommonName, name);
        }
        params.subject_alt_names = vec![host.alternative_name()?];
        params.is_ca = IsCa::ExplicitNoCa;
        params.key_usages = vec![KeyUsagePurpose::DigitalSignature];
        params.extended_key_usages = vec![ExtendedKeyUsagePurpose::ServerAuth];

        let mut chain = vec![self.ca.issuer.sign(params, &self.leaf_key)?];
        // Even a root is sent: Chromium's SPKI flag looks only at the chain as presented.
        chain.extend_from_slice(&self.ca.chain);
        let certified = Arc::new(CertifiedKey::new(chain, Arc::clone(&self.handshake_key)));
        Ok(Leaf {
            certified,
            reuse_period,
        })
    }
}

fn verify(served: &CertifiedKey, provider: &CryptoProvider) -> Result<(), rustls::Error> {
    let [leaf, ca, ..] = &served.cert[..] else {
        return Err(rustls::Error::NoCertificatesPresented);
    };
    let mut store = RootCertStore::empty();
    store.add(ca.clone())?;
    // Ignore name constraints: the probe is for `localhost`, which the CA may never be asked for.
    for root in &mut store.roots {
        root.name_constraints = None;
    }
    verify_server_cert_signed_by_trust_anchor(
        &ParsedCertificate::try_from(leaf)?,
        &store,
        &[],
        UnixTime::now(),
        provider.signature_verification_algorithms.all,
    )
}

const LIFETIME: Duration = Duration::days(90);
const RENEW_AFTER: Duration = Duration::days(30);
