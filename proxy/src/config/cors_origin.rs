use std::str::FromStr;

use mock_asap_rules::Origin;

use super::ConfigError;

/// The pages that `--cors-origin` names: those of one origin, or with `*` all.
#[derive(Clone, Debug)]
pub struct CorsOrigin(Option<String>);

impl CorsOrigin {
    /// `origin` is a request's `Origin` header.
    pub(crate) fn matches(&self, origin: &str) -> bool {
        (self.0.as_ref()).is_none_or(|allowed| allowed.eq_ignore_ascii_case(origin))
    }
}

impl From<&Origin> for CorsOrigin {
    fn from(origin: &Origin) -> Self {
        Self(Some(origin.to_string()))
    }
}

impl FromStr for CorsOrigin {
    type Err = ConfigError;

    fn from_str(text: &str) -> Result<Self, ConfigError> {
        let invalid = || ConfigError::CorsOrigin(text.into());
        match text.split_once("://") {
            None if text == "*" => Ok(Self(None)),
            // A page from a file or in a sandbox sends this.
            None if text == "null" => Ok(Self(Some(text.into()))),
            None => Err(invalid()),
            Some((scheme, _)) if ["http", "https"].contains(&&*scheme.to_ascii_lowercase()) => {
                Ok(Self::from(&Origin::parse(text).map_err(|_| invalid())?))
            }
            // The scheme of an app or an extension has no default port to leave out.
            Some((scheme, rest)) => {
                let is_scheme_byte =
                    |byte: u8| byte.is_ascii_alphanumeric() || b"+-.".contains(&byte);
                let is_scheme = !scheme.is_empty() && scheme.bytes().all(is_scheme_byte);
                match is_scheme && Origin::parse(&format!("http://{rest}")).is_ok() {
                    true => Ok(Self(Some(text.trim_end_matches('/').into()))),
                    false => Err(invalid()),
                }
            }
        }
    }
}
