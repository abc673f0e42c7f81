//! A request for an `http` URL may come over TLS.

use super::end::End;
use crate::support::{H2, Proxy, RawOrigin, within};

#[tokio::test]
async fn stubs_see_the_scheme_that_an_http2_request_names() {
    let proxy =
        Proxy::blocking("{ when: { url: 'http://shop.test/' }, respond: { status: 201 } }").await;
    for (scheme, status) in [("http", 201), ("https", 501)] {
        let wire = proxy.tls_tunnel("shop.test", H2).await;
        let mut client = End::post_http2(wire, scheme, &[]).await;
        client.finish(&[]).await;
        assert_eq!(client.read_response().await.0, status);
    }
}

#[tokio::test]
async fn the_server_of_a_tunnel_gets_that_scheme_and_still_over_tls() {
    let origin = RawOrigin::tls(H2).await;
    let proxy = Proxy::setup().route("shop.test:443", origin.port());
    let proxy = proxy.start().await;
    let _client = End::post_http2(proxy.tls_tunnel("shop.test", H2).await, "http", &[]).await;
    let wire = origin.accept().await.into_stream();
    let mut server = h2::server::handshake(wire).await.unwrap();
    let (request, _) = within("a request", server.accept()).await.unwrap().unwrap();
    assert_eq!(request.uri(), "http://shop.test/");
}
