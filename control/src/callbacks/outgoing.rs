//! The messages that the proxy sends to a peer.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use mock_asap_proxy::callback::RequestSnapshot;
use mock_asap_proxy::journal::headers_json;
use serde::Serialize;
use serde_json::{Map, Value};

#[derive(Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
pub(super) enum Outgoing<'a> {
    Serving {
        name: &'a str,
    },
    Stopped {
        name: &'a str,
    },
    Request {
        id: u64,
        name: &'a str,
        stub: String,
        scope: Option<&'a str>,
        #[serde(flatten)]
        head: Head<'a>,
        has_body: bool,
        preflight: bool,
    },
    Body {
        id: u64,
        #[serde(flatten)]
        content: Content<'a>,
    },
    Edit {
        id: u64,
        name: &'a str,
        parent: Option<u64>,
        message: &'a str,
        #[serde(flatten)]
        head: Head<'a>,
        json: &'a str,
    },
    Drained {
        id: u64,
        bytes: u64,
    },
    Done {
        id: u64,
        reason: DoneReason,
    },
    Error {
        id: Option<u64>,
        message: &'a str,
    },
}

/// Why a call ended.
#[derive(Clone, Copy, Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum DoneReason {
    Finished,
    Cancelled,
    Timeout,
    Failed,
}

#[derive(Serialize)]
pub(super) struct Head<'a> {
    method: &'a str,
    url: &'a str,
    headers: Map<String, Value>,
    params: Map<String, Value>,
}

#[derive(Serialize)]
#[serde(rename_all = "lowercase")]
pub(super) enum Content<'a> {
    Text(&'a str),
    Base64(String),
}

impl Outgoing<'_> {
    pub(super) fn to_text(&self) -> String {
        serde_json::to_string(self).expect("every key is a string")
    }
}

impl<'a> From<&'a RequestSnapshot> for Head<'a> {
    fn from(request: &'a RequestSnapshot) -> Self {
        let params = request.params.iter().cloned();
        Self {
            method: request.method.as_str(),
            url: request.url.as_str(),
            headers: headers_json(&request.headers),
            params: params.map(|(name, value)| (name, value.into())).collect(),
        }
    }
}

impl<'a> From<&'a [u8]> for Content<'a> {
    fn from(bytes: &'a [u8]) -> Self {
        match str::from_utf8(bytes) {
            Ok(text) => Self::Text(text),
            Err(_) => Self::Base64(BASE64_STANDARD.encode(bytes)),
        }
    }
}
