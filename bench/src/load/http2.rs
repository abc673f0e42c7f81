//! An HTTP/2 client. Its clones share the connection.

use bytes::Bytes;
use h2::client::SendRequest;
use http::{Request, StatusCode};

use super::{Call, Route, tls};
use crate::Result;

#[derive(Clone)]
pub(super) struct Connection(SendRequest<Bytes>);

impl Connection {
    pub(super) async fn open(proxy_port: u16, route: &Route) -> Result<Self> {
        let tls = tls::connect(route.dial(proxy_port).await?, &route.host, b"h2").await?;
        if tls.get_ref().1.alpn_protocol() != Some(b"h2") {
            return Err("it does not offer HTTP/2 in a tunnel".into());
        }
        let (sender, connection) = h2::client::handshake(tls).await?;
        tokio::spawn(connection);
        Ok(Self(sender))
    }

    pub(super) async fn call(&mut self, call: &Call) -> Result<()> {
        let request = Request::get(&call.url)
            .header("user-agent", "bench")
            .header("accept", "*/*");
        std::future::poll_fn(|context| self.0.poll_ready(context)).await?;
        let response = self.0.send_request(request.body(())?, true)?.0.await?;
        if response.status() != StatusCode::OK {
            return Err(format!("status {} instead of 200", response.status()).into());
        }
        let (mut body, mut check) = (response.into_body(), call.body.check());
        while let Some(piece) = body.data().await.transpose()? {
            check.feed(&piece)?;
            body.flow_control().release_capacity(piece.len())?;
        }
        check.finish()
    }
}
