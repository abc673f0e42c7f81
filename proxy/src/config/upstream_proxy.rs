use std::str::FromStr;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use http::HeaderValue;
use mock_asap_rules::Origin;
use percent_encoding::percent_decode_str;

use super::ConfigError;

/// The next proxy in a chain: `http://HOST:PORT` or `https://HOST:PORT`, with an optional
/// `user:password@`.
#[derive(Clone)]
pub struct UpstreamProxy {
    pub(crate) origin: Origin,
    pub(crate) authorization: Option<HeaderValue>,
}

impl FromStr for UpstreamProxy {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        let (scheme, rest) = text.split_once("://").unwrap_or(("http", text));
        let (credentials, authority) = match rest.rsplit_once('@') {
            Some((credentials, authority)) => (Some(credentials), authority),
            None => (None, rest),
        };
        // The credentials are left out before anything can quote the URL in an error.
        let origin = Origin::parse(&format!("{scheme}://{authority}"))?;
        Ok(Self {
            origin,
            authorization: credentials.and_then(basic_authorization),
        })
    }
}

fn basic_authorization(credentials: &str) -> Option<HeaderValue> {
    let mut pair: Vec<u8> = percent_decode_str(credentials).collect();
    if !credentials.contains(':') {
        pair.push(b':');
    }
    let mut value =
        HeaderValue::try_from(format!("Basic {}", BASE64_STANDARD.encode(pair))).ok()?;
    value.set_sensitive(true);
    Some(value)
}
