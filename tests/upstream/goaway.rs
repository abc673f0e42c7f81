//! HTTP/2 servers that turn requests away, played frame by frame (RFC 9113, sections 6.8 and 8.7).

use tokio::join;

use super::*;
use crate::support::frames::*;

const REFUSED_STREAM: u32 = 7;

struct Server(Wire);

impl Server {
    async fn accept(origin: &RawOrigin) -> Self {
        let mut server = Self(origin.accept().await);
        server.0.read_until(GREETING).await;
        server.send(SETTINGS, 0, 0, &[]).await;
        server
    }

    async fn send(&mut self, kind: u8, flags: u8, stream: u32, payload: &[u8]) {
        self.0.send(frame(kind, flags, stream, payload)).await;
    }

    /// The stream and the body of the next request.
    async fn request(&mut self) -> (u32, Vec<u8>) {
        let mut body = Vec::new();
        loop {
            let frame = self.0.read_frame().await;
            if frame.kind == DATA {
                body.extend(frame.payload);
            }
            if matches!(frame.kind, DATA | HEADERS) && frame.flags & END_STREAM != 0 {
                return (frame.stream, body);
            }
        }
    }

    async fn respond(&mut self, stream: u32) {
        // `:status: 200` is entry 8 of HPACK's static table.
        self.send(HEADERS, END_STREAM | END_HEADERS, stream, &[0x88])
            .await;
    }

    async fn go_away(&mut self, last_stream: u32) {
        self.send(GOAWAY, 0, 0, &[last_stream.to_be_bytes(), [0; 4]].concat())
            .await;
    }
}

async fn pay(proxy: &Proxy) -> Reply {
    proxy
        .client(Via::Http2)
        .post("https://shop.test/")
        .body("pay")
        .fetch()
        .await
}

async fn take_payment(origin: &RawOrigin) -> Server {
    let mut server = Server::accept(origin).await;
    let (stream, body) = server.request().await;
    assert_eq!(body, b"pay");
    server.respond(stream).await;
    server
}

#[tokio::test]
async fn a_post_that_the_server_says_it_did_not_process_goes_on_a_new_connection() {
    for by_goaway in [true, false] {
        let origin = RawOrigin::tls(H2).await;
        let proxy = proxy_to(&origin).await;
        let (_, mut old) = join!(pay(&proxy), take_payment(&origin));
        let (reply, _new) = join!(pay(&proxy), async {
            let (stream, _) = old.request().await;
            match by_goaway {
                true => old.go_away(1).await,
                false => {
                    old.send(RST_STREAM, 0, stream, &REFUSED_STREAM.to_be_bytes())
                        .await
                }
            }
            take_payment(&origin).await
        });
        assert_eq!(reply.status, 200, "{reply:?}");
    }
}

#[tokio::test]
async fn a_request_under_way_finishes_after_goaway_and_the_next_goes_elsewhere() {
    let origin = RawOrigin::tls(H2).await;
    let proxy = proxy_to(&origin).await;
    let (first, (second, _servers)) = join!(pay(&proxy), async {
        let mut old = Server::accept(&origin).await;
        let (stream, _) = old.request().await;
        old.go_away(stream).await;
        let (second, new) = join!(pay(&proxy), take_payment(&origin));
        old.respond(stream).await;
        (second, [old, new])
    });
    assert_eq!((first.status, second.status), (200, 200));
}

#[tokio::test]
async fn a_post_that_goaway_counts_as_taken_is_not_sent_again() {
    let origin = RawOrigin::tls(H2).await;
    let proxy = proxy_to(&origin).await;
    let (_, mut old) = join!(pay(&proxy), take_payment(&origin));
    let (reply, ()) = join!(pay(&proxy), async {
        let (stream, _) = old.request().await;
        old.go_away(stream).await;
        old.0.shutdown().await;
    });
    reply.assert_error(502, "connection_terminated", &["shop.test"]);
    assert_eq!(origin.connections(), 1);
}

#[tokio::test]
async fn a_post_goes_again_over_http1_when_the_server_demands_that() {
    const HTTP_1_1_REQUIRED: u32 = 13;
    let origin = RawOrigin::tls(&["h2", "http/1.1"]).await;
    let proxy = proxy_to(&origin).await;
    let (reply, _connections) = join!(pay(&proxy), async {
        let mut server = Server::accept(&origin).await;
        let (stream, _) = server.request().await;
        server
            .send(RST_STREAM, 0, stream, &HTTP_1_1_REQUIRED.to_be_bytes())
            .await;
        let mut old_style = origin.accept().await;
        assert_eq!(old_style.read_request().await.1, b"pay");
        old_style
            .send("HTTP/1.1 201 Created\r\nContent-Length: 0\r\n\r\n")
            .await;
        (server, old_style)
    });
    assert_eq!(reply.status, 201);
}
