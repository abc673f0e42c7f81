use bytes::Bytes;
use http::{HeaderMap, Version};
use reqwest::{ClientBuilder, RequestBuilder};
use serde_json::Value;

use super::{DEADLINE, client_config};

/// The ways in which a client's request reaches the proxy.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Via {
    /// A plain proxy request.
    Http,
    /// HTTP/1.1 in TLS in a tunnel.
    Https,
    /// HTTP/2 in TLS in a tunnel.
    Http2,
}

impl Via {
    pub(crate) const ALL: [Self; 3] = [Self::Http, Self::Https, Self::Http2];

    /// Puts the scheme before `host/path`.
    pub(crate) fn url(self, rest: &str) -> String {
        match self {
            Self::Http => format!("http://{rest}"),
            Self::Https | Self::Http2 => format!("https://{rest}"),
        }
    }

    pub(crate) fn version(self) -> Version {
        match self {
            Self::Http | Self::Https => Version::HTTP_11,
            Self::Http2 => Version::HTTP_2,
        }
    }
}

pub(super) fn builder(ca_pem: &str, alpn: &[&str]) -> ClientBuilder {
    ClientBuilder::new()
        .tls_backend_preconfigured(client_config(ca_pem, alpn))
        .no_proxy()
        .redirect(reqwest::redirect::Policy::none())
        .timeout(DEADLINE)
}

/// Shorthands for reqwest's requests.
pub(crate) trait Fetch {
    fn json_body(self, json: &Value) -> Self;

    /// Sends the request and reads the whole response.
    async fn fetch(self) -> Reply;
}

impl Fetch for RequestBuilder {
    fn json_body(self, json: &Value) -> Self {
        self.header("content-type", "application/json")
            .body(json.to_string())
    }

    async fn fetch(self) -> Reply {
        let response = self.send().await.unwrap();
        Reply {
            status: response.status().as_u16(),
            version: response.version(),
            headers: response.headers().clone(),
            body: response.bytes().await.unwrap(),
        }
    }
}

/// A whole response. Its body still has its content coding.
#[derive(Debug)]
pub(crate) struct Reply {
    pub(crate) status: u16,
    pub(crate) version: Version,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Bytes,
}

impl Reply {
    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        Some(self.headers.get(name)?.to_str().unwrap())
    }

    pub(crate) fn text(&self) -> &str {
        str::from_utf8(&self.body).unwrap()
    }

    /// Checks that this is the proxy's own error of this RFC 9209 type, and says all of `parts`.
    #[track_caller]
    pub(crate) fn assert_error(&self, status: u16, error: &str, parts: &[&str]) {
        let expected = format!("mock-asap; error={error}");
        let actual = (self.status, self.header("proxy-status"));
        assert_eq!(actual, (status, Some(&*expected)), "{self:?}");
        for part in parts {
            assert!(self.text().contains(part), "no {part:?} in {self:?}");
        }
    }

    #[track_caller]
    pub(crate) fn json(&self) -> Value {
        match serde_json::from_slice(&self.body) {
            Ok(json) => json,
            Err(error) => panic!("{error} in {self:?}"),
        }
    }
}
