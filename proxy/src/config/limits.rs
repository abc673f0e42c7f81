use std::fmt;
use std::time::Duration;

use mock_asap_rules::json::EditLimits;
use mock_asap_rules::{LoadOptions, ReadLimits};

use super::ConfigError;

/// The proxy's size limits and timeouts. Each size or number is a maximum.
#[derive(Clone, Debug)]
pub struct Limits {
    /// The size of one message's start line and headers.
    pub header_size: usize,
    /// The number of headers in one message.
    pub header_fields: usize,
    /// The decoded size of a body that is matched or edited, a rule file or a control request.
    pub body_size: usize,
    /// The size of a HAR file and its side files together.
    pub har_size: usize,
    /// The nesting of JSON and YAML.
    pub json_depth: usize,
    /// How long a client may take to send a request head, or to finish a TLS or SOCKS5 handshake.
    pub head_timeout: Duration,
    /// How long reaching a real server may take, from DNS to the end of the TLS handshake.
    pub connect_timeout: Duration,
    /// How long one run of a jq program may take.
    pub jq_timeout: Duration,
    /// How long a peer of the control API may take to answer a callback.
    pub callback_timeout: Duration,
    /// The requests in one scope's journal.
    pub journal_requests: usize,
    /// The size of one scope's journal.
    pub journal_size: usize,
    /// How much of each body the journal keeps.
    pub journal_body: usize,
    /// The number of scopes.
    pub scopes: usize,
    /// How long a scope may be unused before it ends.
    pub scope_timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            header_size: 256 << 10,
            header_fields: 1000,
            body_size: 64 << 20,
            har_size: LoadOptions::default().max_har_bytes,
            json_depth: 128,
            head_timeout: Duration::from_secs(30),
            connect_timeout: Duration::from_secs(10),
            jq_timeout: Duration::from_secs(2),
            callback_timeout: Duration::from_secs(30),
            journal_requests: 10_000,
            journal_size: 64 << 20,
            journal_body: 1 << 20,
            scopes: 1000,
            scope_timeout: Duration::from_secs(600),
        }
    }
}

impl Limits {
    /// Refuses values that the proxy could not honour.
    pub fn check(&self) -> Result<(), ConfigError> {
        // `HeaderMap` has room for 24,576 names, and deeper JSON would overflow a thread's stack.
        let ranges = [
            ("--max-header-size", self.header_size, 1024, 64 << 20),
            ("--max-header-fields", self.header_fields, 1, 20_000),
            ("--max-body-size", self.body_size, 1, usize::MAX / 4),
            ("--max-json-depth", self.json_depth, 8, 255),
        ];
        for (flag, value, min, max) in ranges {
            if !(min..=max).contains(&value) {
                return Err(ConfigError::LimitOutOfRange {
                    flag,
                    value,
                    min,
                    max,
                });
            }
        }
        let timeouts = [
            ("--head-timeout", self.head_timeout),
            ("--connect-timeout", self.connect_timeout),
            ("--jq-timeout", self.jq_timeout),
            ("--callback-timeout", self.callback_timeout),
            ("--scope-timeout", self.scope_timeout),
        ];
        for (flag, value) in timeouts {
            if value.is_zero() || value > Duration::from_secs(86_400) {
                return Err(ConfigError::TimeoutOutOfRange { flag, value });
            }
        }
        Ok(())
    }

    /// The limits that apply to rule documents.
    pub fn for_rules(&self) -> ReadLimits {
        ReadLimits {
            max_bytes: self.body_size,
            max_depth: self.json_depth,
        }
    }

    pub(crate) fn for_edits(&self) -> EditLimits {
        EditLimits {
            max_depth: self.json_depth,
            max_bytes: self.body_size,
            jq_timeout: self.jq_timeout,
        }
    }
}

/// Shows a number of bytes in the largest binary unit that divides it.
pub struct ByteSize(pub usize);

impl fmt::Display for ByteSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let unit = [(30, "GiB"), (20, "MiB"), (10, "KiB")]
            .into_iter()
            .find(|(shift, _)| self.0 > 0 && self.0.trailing_zeros() >= *shift);
        let (shift, name) = unit.unwrap_or((0, "bytes"));
        write!(f, "{} {name}", self.0 >> shift)
    }
}
