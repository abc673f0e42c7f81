//! An HTTP/2 client. Its clones share the connection.

use bytes::Bytes;
use h2::client::SendRequest;
use http::{Request, StatusCode};

use super::{PreparedRequest, Route, tls};
use crate::Result;
use crate::error::ResponseError;

#[derive(Clone)]
pub(super) struct Connection(SendRequest<Bytes>);

impl Connection {
    pub(super) async fn open(proxy_port: u16, route: &Route) -> Result<Self> {
        let tls = tls::connect(route.connect(proxy_port).await?, &route.host, b"h2").await?;
        if tls.get_ref().1.alpn_protocol() != Some(b"h2") {
            return Err(ResponseError::NoHttp2.into());
        }
        let (sender, connection) = h2::client::handshake(tls).await?;
        tokio::spawn(connection);
        Ok(Self(sender))
    }

    pub(super) async fn round_trip(&mut self, request: &PreparedRequest) -> Result<()> {
        let head = Request::get(&request.url)
            .header("user-agent", "bench")
            .header("accept", "*/*");
        std::future::poll_fn(|context| self.0.poll_ready(context)).await?;
        let response = self.0.send_request(head.body(())?, true)?.0.await?;
        if response.status() != StatusCode::OK {
            let (actual, expected) = (response.status().as_u16(), 200);
            return Err(ResponseError::WrongStatus { actual, expected }.into());
        }
        let (mut body, mut check) = (response.into_body(), request.body.check());
        while let Some(chunk) = body.data().await.transpose()? {
            check.feed(&chunk)?;
            body.flow_control().release_capacity(chunk.len())?;
        }
        check.finish()
    }
}
