use super::*;

/// A proxy and the HTTP/1 server behind it, with the test writing the bytes at both ends.
pub(super) struct Route {
    proxy: Proxy,
    pub(super) origin: RawOrigin,
    scheme: &'static str,
}

impl Route {
    /// One to a plain server, and one to a server with TLS.
    pub(super) async fn both(rules: &str) -> [Self; 2] {
        let start = async |origin: RawOrigin, scheme| {
            let setup = Proxy::with_rules(rules).route("*:*", origin.port());
            Self {
                proxy: setup.start().await,
                origin,
                scheme,
            }
        };
        [
            start(RawOrigin::plain().await, "http").await,
            start(RawOrigin::tls(H1).await, "https").await,
        ]
    }

    pub(super) fn head(&self, method: &str, fields: &str) -> String {
        let scheme = self.scheme;
        format!("{method} {scheme}://shop.test/ HTTP/1.1\r\nHost: shop.test\r\n{fields}\r\n")
    }

    /// Gives the client's and the server's end, both of new connections.
    pub(super) async fn send(&self, request: String) -> (Wire, Wire) {
        let mut client = self.proxy.wire().await;
        client.send(request).await;
        (client, self.origin.accept().await)
    }

    /// The same, once a GET has had this response, whose body is `ok`.
    pub(super) async fn exchange(&self, response: &str) -> (Wire, Wire) {
        let (mut client, mut server) = self.send(self.head("GET", "")).await;
        server.read_head().await;
        server.send(response).await;
        assert_eq!(client.read_response().await.1, b"ok");
        (client, server)
    }
}
