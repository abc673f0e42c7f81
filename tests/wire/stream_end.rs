//! An HTTP/2 server may end its stream after an HTTP/1 client has all of the response.

use bytes::Bytes;
use http::Response;

use super::line::GET;
use crate::support::{H1, Proxy, RawOrigin, within};

#[tokio::test]
async fn a_stream_whose_whole_body_was_delivered_is_not_reset() {
    for (method, status, body) in [
        ("GET", 200, "ok"),
        ("GET", 200, ""),
        ("GET", 204, ""),
        ("HEAD", 200, ""),
    ] {
        let origin = RawOrigin::tls(&["h2"]).await;
        let proxy = Proxy::setup().route("*:*", origin.port()).start().await;
        let mut client = proxy.tls_tunnel("shop.test", H1).await;
        client.send(GET.replace("GET", method)).await;
        let wire = origin.accept().await.into_stream();
        let mut server = h2::server::handshake(wire).await.unwrap();
        let (_, mut responder) = within("a request", server.accept()).await.unwrap().unwrap();
        let head = Response::builder()
            .status(status)
            .header("content-length", body.len());
        let mut stream = responder
            .send_response(head.body(()).unwrap(), false)
            .unwrap();
        if !body.is_empty() {
            stream.send_data(Bytes::from(body), false).unwrap();
        }

        // A reset would come before the next request.
        let (next, ()) = tokio::join!(within("the next request", server.accept()), async {
            assert_eq!(client.read_response().await.1, body.as_bytes());
            client.send(GET).await;
        });
        next.unwrap().unwrap();
        stream.send_data(Bytes::new(), true).unwrap();
    }
}
