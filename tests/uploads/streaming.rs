//! The real server gets the start of an upload before the client sends the rest.

use bytes::Bytes;
use http::HeaderMap;

use super::JSON_STUBS;
use crate::support::{H2, Proxy, RawOrigin, encode, within};

async fn before(origin: &RawOrigin) -> Proxy {
    let setup = Proxy::with_rules(JSON_STUBS).route("*:*", origin.port());
    setup.args(["--record", "recording"]).start().await
}

#[tokio::test]
async fn the_rest_and_the_trailers_follow_what_was_read() {
    let origin = RawOrigin::plain().await;
    let proxy = before(&origin).await;
    let lines = b"{\"a\":1}\n{".to_vec();
    for (coding, start) in [("gzip", encode("gzip", &lines).await), ("identity", lines)] {
        let mut client = proxy.wire().await;
        client
            .send(format!(
                "POST http://shop.test/ HTTP/1.1\r\nHost: shop.test\r\nExpect: 100-continue\r\n\
                 Content-Encoding: {coding}\r\nTrailer: x-sum\r\nTransfer-Encoding: chunked\r\n\r\n"
            ))
            .await;
        assert_eq!(client.read_head().await.status(), 100);
        for byte in &start {
            client
                .send([b"1\r\n", &[*byte][..], b"\r\n"].concat())
                .await;
        }

        let mut server = origin.accept().await;
        server.read_head().await;
        server.send("HTTP/1.1 100 Continue\r\n\r\n").await;
        let mut received = Vec::new();
        while received.len() < start.len() {
            received.extend(server.read_chunk().await);
        }
        assert_eq!(received, start);
        client.send("4\r\nrest\r\n0\r\nx-sum: 1\r\n\r\n").await;
        assert_eq!(
            server.read_until("\r\n\r\n").await.to_ascii_lowercase(),
            b"4\r\nrest\r\n0\r\nx-sum: 1\r\n\r\n"
        );
        server
            .send("HTTP/1.1 204 No Content\r\nConnection: close\r\n\r\n")
            .await;
        assert_eq!(client.read_head().await.status(), 204);
    }
}

#[tokio::test]
async fn a_full_duplex_stream_is_not_held_up() {
    let origin = RawOrigin::tls(H2).await;
    let proxy = before(&origin).await;
    // The server of a gRPC stream may speak first.
    for (content_type, first) in [("application/grpc", ""), ("application/x-ndjson", "{}\n")] {
        let host = format!("{}.test", content_type.len());
        let tunnel = proxy.tls_tunnel(&host, H2).await.into_stream();
        let (mut client, connection) = h2::client::handshake(tunnel).await.unwrap();
        tokio::spawn(connection);
        let request = http::Request::post(format!("https://{host}/"));
        let request = request
            .header("content-type", content_type)
            .body(())
            .unwrap();
        let (response, mut upload) = client.send_request(request, false).unwrap();
        if !first.is_empty() {
            upload.send_data(Bytes::from(first), false).unwrap();
        }

        let wire = origin.accept().await.into_stream();
        let mut server = h2::server::handshake(wire).await.unwrap();
        let (request, mut respond) = within("a request", server.accept()).await.unwrap().unwrap();
        tokio::spawn(async move { server.accept().await.is_some() });
        let _download = respond
            .send_response(http::Response::new(()), false)
            .unwrap();
        let response = within("a response", response).await.unwrap();
        assert_eq!(response.status(), 200);

        let trailers = HeaderMap::from_iter([("x-sum".parse().unwrap(), 1.into())]);
        upload.send_data(Bytes::from("rest"), false).unwrap();
        upload.send_trailers(trailers.clone()).unwrap();
        let (mut body, mut received) = (request.into_body(), Vec::new());
        while let Some(data) = within("data", body.data()).await {
            received.extend(data.unwrap());
        }
        assert_eq!(received, format!("{first}rest").as_bytes());
        assert_eq!(
            within("trailers", body.trailers()).await.unwrap(),
            Some(trailers)
        );
    }
}
