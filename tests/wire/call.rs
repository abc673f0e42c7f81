//! One request through the proxy, in each pairing of protocols.

use http::HeaderMap;

use super::end::{End, Fields};
use crate::support::{H1, H2, Proxy, RawOrigin};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Speaks {
    Http1,
    Http2,
    /// HTTP/2 without TLS.
    H2c,
}

/// The client's protocol and the server's.
pub(super) const PAIRINGS: [(Speaks, Speaks); 5] = [
    (Speaks::Http1, Speaks::Http1),
    (Speaks::Http2, Speaks::Http1),
    (Speaks::Http2, Speaks::Http2),
    (Speaks::H2c, Speaks::H2c),
    (Speaks::Http1, Speaks::Http2),
];

/// A POST whose head has reached the server, and whose body is still open.
pub(super) struct Call {
    pub(super) client: End,
    pub(super) server: End,
    /// The fields that the server got, with `:authority` as `host`.
    pub(super) request: HeaderMap,
    _running: (Proxy, RawOrigin),
}

impl Call {
    pub(super) async fn open(pairing: (Speaks, Speaks), fields: Fields<'_>) -> Self {
        println!("{pairing:?}");
        let origin = match pairing.1 {
            Speaks::Http1 => RawOrigin::tls(H1).await,
            Speaks::Http2 => RawOrigin::tls(&["h2"]).await,
            Speaks::H2c => RawOrigin::plain().await,
        };
        let proxy = Proxy::setup().route("shop.test:*", origin.port());
        let proxy = proxy.start().await;
        let client = match pairing.0 {
            Speaks::Http1 => End::post_http1(proxy.tls_tunnel("shop.test", H1).await, fields).await,
            Speaks::Http2 => {
                End::post_http2(proxy.tls_tunnel("shop.test", H2).await, "https", fields).await
            }
            Speaks::H2c => {
                End::post_http2(proxy.tunnel("shop.test:80").await, "http", fields).await
            }
        };
        let (server, request) = match pairing.1 {
            Speaks::Http1 => End::accept_http1(origin.accept().await).await,
            _ => End::accept_http2(origin.accept().await).await,
        };
        Self {
            client,
            server,
            request,
            _running: (proxy, origin),
        }
    }

    /// The same with the request ended, and nothing in its body.
    pub(super) async fn sent(pairing: (Speaks, Speaks), fields: Fields<'_>) -> Self {
        let mut call = Self::open(pairing, fields).await;
        call.client.finish(&[]).await;
        assert_eq!(
            call.server.read_rest().await,
            (vec![], Some(HeaderMap::new()))
        );
        call
    }

    /// Sends a response head, and gives the fields that the client got with it.
    pub(super) async fn answer(&mut self, status: u16, fields: Fields<'_>) -> HeaderMap {
        self.server.respond(status, fields).await;
        let (got, fields) = self.client.read_response().await;
        assert_eq!(got, status, "{fields:?}");
        fields
    }
}
