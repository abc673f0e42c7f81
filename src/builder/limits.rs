use std::time::Duration;

use super::Builder;

/// Limits. A request that exceeds one is refused with a message that names the limit.
impl Builder {
    /// The maximum size of a request's or a response's head, in bytes. The default is 256 KiB.
    pub fn max_header_size(mut self, bytes: usize) -> Self {
        self.config.limits.header_size = bytes;
        self
    }

    /// The maximum number of headers in a request or a response. The default is 1,000.
    pub fn max_header_fields(mut self, count: usize) -> Self {
        self.config.limits.header_fields = count;
        self
    }

    /// The maximum decoded size of a body that is matched or edited, of a rule file and of a
    /// control API request. The default is 64 MiB. Other bodies stream, and have no limit.
    pub fn max_body_size(mut self, bytes: usize) -> Self {
        self.config.limits.body_size = bytes;
        self
    }

    /// The maximum size of a HAR file and its side files together. The default is 512 MiB.
    pub fn max_har_size(mut self, bytes: usize) -> Self {
        self.config.limits.har_size = bytes;
        self
    }

    /// The maximum nesting depth of JSON and YAML. The default is 128.
    pub fn max_json_depth(mut self, levels: usize) -> Self {
        self.config.limits.json_depth = levels;
        self
    }

    /// How long a client may take to send a request's head or to finish a TLS handshake. The
    /// default is 30 seconds.
    pub fn head_timeout(mut self, time: Duration) -> Self {
        self.config.limits.head_timeout = time;
        self
    }

    /// How long connecting to a real server may take. The default is 10 seconds.
    pub fn connect_timeout(mut self, time: Duration) -> Self {
        self.config.limits.connect_timeout = time;
        self
    }

    /// How long one run of a jq program may take. The default is 2 seconds.
    pub fn jq_timeout(mut self, time: Duration) -> Self {
        self.config.limits.jq_timeout = time;
        self
    }

    /// How long a callback peer of the control API may take to respond. The default is 30 seconds.
    pub fn callback_timeout(mut self, time: Duration) -> Self {
        self.config.limits.callback_timeout = time;
        self
    }

    /// The maximum number of requests in one journal. The default is 10,000.
    pub fn max_journal_requests(mut self, count: usize) -> Self {
        self.config.limits.journal_requests = count;
        self
    }

    /// The maximum size of one journal. The default is 64 MiB.
    pub fn max_journal_size(mut self, bytes: usize) -> Self {
        self.config.limits.journal_size = bytes;
        self
    }

    /// How many bytes of each body the journal keeps. The default is 1 MiB.
    pub fn max_journal_body(mut self, bytes: usize) -> Self {
        self.config.limits.journal_body = bytes;
        self
    }

    /// The maximum number of open scopes. The default is 1,000.
    pub fn max_scopes(mut self, count: usize) -> Self {
        self.config.limits.scopes = count;
        self
    }

    /// How long a scope may be idle before it ends. The default is 10 minutes.
    pub fn scope_timeout(mut self, time: Duration) -> Self {
        self.config.limits.scope_timeout = time;
        self
    }
}
