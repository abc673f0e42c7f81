//! HTTP/1 through the proxy, with the test writing the bytes at both ends.

use crate::support::{Proxy, RawOrigin, Wire};

pub(super) const GET: &str = "GET / HTTP/1.1\r\nHost: shop.test\r\n\r\n";
pub(super) const OK: &str = "HTTP/1.1 200 OK\r\nContent-Length: 2\r\n\r\nok";

/// A proxy that sends every host to one plain origin.
pub(super) struct Line {
    pub(super) proxy: Proxy,
    pub(super) origin: RawOrigin,
}

impl Line {
    pub(super) async fn start() -> Self {
        Self::with_rules("[]").await
    }

    pub(super) async fn with_rules(rules: &str) -> Self {
        let origin = RawOrigin::plain().await;
        let proxy = Proxy::with_rules(rules).route("*:*", origin.port());
        Self {
            proxy: proxy.start().await,
            origin,
        }
    }

    /// Sends bytes in a new tunnel, and gives the client's and the server's end.
    pub(super) async fn send(&self, request: impl AsRef<[u8]>) -> (Wire, Wire) {
        let mut client = self.proxy.tunnel("shop.test:80").await;
        client.send(request).await;
        (client, self.origin.accept().await)
    }
}

/// Asserts that exactly these bytes come next.
pub(super) async fn expect(wire: &mut Wire, bytes: impl AsRef<[u8]>) {
    for line in bytes.as_ref().split_inclusive(|byte| *byte == b'\n') {
        let read = match line.ends_with(b"\n") {
            true => wire.read_until("\n").await,
            false => wire.read_exact(line.len()).await,
        };
        assert_eq!(
            read.escape_ascii().to_string(),
            line.escape_ascii().to_string()
        );
    }
}
