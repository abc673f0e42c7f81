//! A tunnel, however it was asked for.

use std::sync::OnceLock;

use super::opaque;
use crate::config::HostRule;
use crate::failure::Failure;
use crate::link::{Endpoint, Link};
use crate::relay::relay;
use crate::scope::Presence;
use crate::socket::ResetSwitch;
use crate::stream::Stream;

pub(super) struct Tunnel {
    inside: Link,
    /// Only a `--tunnel` host is dialled at once: for any other, stubs may answer all that is asked.
    server: Option<(Stream, ResetSwitch)>,
}

impl Tunnel {
    pub(super) async fn open(
        link: &Link,
        scope: &Presence,
        endpoint: Endpoint,
    ) -> Result<Self, Failure> {
        let stays_encrypted =
            HostRule::any_matches(&link.proxy.config.tunnels, &endpoint.host, endpoint.port);
        let inside = Link {
            scope: scope.id().map(|_| scope.scope().clone()),
            tunnel: Some(endpoint),
            tls: None,
            owner: OnceLock::new(),
            ..link.clone()
        };
        let server = if stays_encrypted {
            Some(opaque::open(&inside).await?)
        } else {
            None
        };
        Ok(Self { inside, server })
    }

    /// Serves the client, once it has been told that the tunnel is open.
    pub(super) async fn carry(self, client: Stream) {
        match self.server {
            Some((server, reset)) => {
                Box::pin(relay(client, server, [self.inside.reset, reset])).await
            }
            None => super::serve(self.inside, client).await,
        }
    }
}
