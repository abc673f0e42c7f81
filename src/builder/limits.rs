use std::time::Duration;

use super::Builder;

/// Limits. A request that passes one is refused with a message that names it.
impl Builder {
    /// The bytes in one message's head, instead of 256 KiB.
    pub fn max_header_size(mut self, bytes: usize) -> Self {
        self.config.limits.header_size = bytes;
        self
    }

    /// The header fields in one message, instead of 1,000.
    pub fn max_header_fields(mut self, count: usize) -> Self {
        self.config.limits.header_fields = count;
        self
    }

    /// The decoded bytes of a body that is matched or edited, of a rule file and of a control
    /// request, instead of 64 MiB. Other bodies stream, and have no limit.
    pub fn max_body_size(mut self, bytes: usize) -> Self {
        self.config.limits.body_size = bytes;
        self
    }

    /// The bytes in a HAR file and its side files together, instead of 512 MiB.
    pub fn max_har_size(mut self, bytes: usize) -> Self {
        self.config.limits.har_size = bytes;
        self
    }

    /// The nesting of JSON and YAML, instead of 128.
    pub fn max_json_depth(mut self, levels: usize) -> Self {
        self.config.limits.json_depth = levels;
        self
    }

    /// The time a client may take over a request's head or a TLS handshake, instead of 30 seconds.
    pub fn head_timeout(mut self, time: Duration) -> Self {
        self.config.limits.head_timeout = time;
        self
    }

    /// The time that connecting to a real server may take, instead of 10 seconds.
    pub fn connect_timeout(mut self, time: Duration) -> Self {
        self.config.limits.connect_timeout = time;
        self
    }

    /// The time one run of a jq program may take, instead of 2 seconds.
    pub fn jq_timeout(mut self, time: Duration) -> Self {
        self.config.limits.jq_timeout = time;
        self
    }

    /// The time a peer of the control API may take over a callback, instead of 30 seconds.
    pub fn callback_timeout(mut self, time: Duration) -> Self {
        self.config.limits.callback_timeout = time;
        self
    }

    /// The requests in one journal, instead of 10,000.
    pub fn max_journal_requests(mut self, count: usize) -> Self {
        self.config.limits.journal_requests = count;
        self
    }

    /// The size of one journal, instead of 64 MiB.
    pub fn max_journal_size(mut self, bytes: usize) -> Self {
        self.config.limits.journal_size = bytes;
        self
    }

    /// How much of each body the journal keeps, instead of 1 MiB.
    pub fn max_journal_body(mut self, bytes: usize) -> Self {
        self.config.limits.journal_body = bytes;
        self
    }

    /// The scopes at one time, instead of 1,000.
    pub fn max_scopes(mut self, count: usize) -> Self {
        self.config.limits.scopes = count;
        self
    }

    /// The time a scope may be unused before it ends, instead of 10 minutes.
    pub fn scope_timeout(mut self, time: Duration) -> Self {
        self.config.limits.scope_timeout = time;
        self
    }
}
