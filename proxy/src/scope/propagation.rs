//! The hosts of the application under test, to which a scope passes its id.

use crate::config::{ConfigError, HostRule};

const MAX_HOSTS: usize = 100;
/// Room for the longest DNS name, with a wildcard and a port.
const MAX_HOST_BYTES: usize = 300;

/// A scope's `propagate` hosts. Requests to them get `baggage: mock-asap=ID`, are never blocked,
/// and are not recorded.
#[derive(Default)]
pub struct Propagation(Vec<HostRule>);

/// Why a host cannot be added to a [`Propagation`].
#[derive(Debug, thiserror::Error)]
#[expect(missing_docs, reason = "each message says what its variant means")]
pub enum PropagationError {
    #[error("a scope can propagate to at most {MAX_HOSTS} hosts; *.example.com names many at once")]
    TooMany,
    #[error("a host can be at most {MAX_HOST_BYTES} bytes long")]
    TooLong,
    #[error(transparent)]
    Host(#[from] ConfigError),
}

impl Propagation {
    /// Adds hosts that are written as for `--tunnel`.
    pub fn add(&mut self, hosts: &str) -> Result<(), PropagationError> {
        if self.0.len() >= MAX_HOSTS {
            return Err(PropagationError::TooMany);
        }
        if hosts.len() > MAX_HOST_BYTES {
            return Err(PropagationError::TooLong);
        }
        self.0.push(hosts.parse()?);
        Ok(())
    }

    pub(super) fn hosts(&self) -> &[HostRule] {
        &self.0
    }
}
