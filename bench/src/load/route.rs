//! The ways to reach a host through the proxy.

use tokio::io::{AsyncWriteExt, BufReader};
use tokio::net::TcpStream;

use super::http1::Head;
use crate::Result;
use crate::fixtures::MOCKED_HOST;

#[derive(Clone)]
pub(crate) struct Route {
    pub(super) kind: Kind,
    pub(super) host: String,
    port: u16,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Kind {
    Direct,
    Http,
    Https,
}

impl Route {
    /// To the proxy itself.
    pub(crate) fn direct(port: u16) -> Self {
        Self {
            kind: Kind::Direct,
            host: "127.0.0.1".into(),
            port,
        }
    }

    pub(crate) fn http(host: &str, port: u16) -> Self {
        Self {
            kind: Kind::Http,
            host: host.into(),
            port,
        }
    }

    pub(crate) fn https(host: &str, port: u16) -> Self {
        Self {
            kind: Kind::Https,
            host: host.into(),
            port,
        }
    }

    pub(crate) fn mocked() -> Self {
        Self::https(MOCKED_HOST, 443)
    }

    /// An HTTP/1.1 head. Each line of `headers` ends in CRLF.
    pub(crate) fn head(&self, method: &str, path: &str, headers: &str) -> String {
        let host = self.authority();
        let target = match self.kind {
            Kind::Http => &format!("http://{host}{path}"),
            Kind::Direct | Kind::Https => path,
        };
        format!(
            "{method} {target} HTTP/1.1\r\nHost: {host}\r\nUser-Agent: bench\r\nAccept: */*\r\n{headers}\r\n"
        )
    }

    /// Connects to the proxy. For HTTPS, it also sends CONNECT and waits for the 200.
    pub(crate) async fn connect(&self, proxy_port: u16) -> Result<TcpStream> {
        let mut socket = TcpStream::connect(("127.0.0.1", proxy_port)).await?;
        socket.set_nodelay(true)?;
        if self.kind == Kind::Https {
            let to = format!("{}:{}", self.host, self.port);
            let connect = format!("CONNECT {to} HTTP/1.1\r\nHost: {to}\r\n\r\n");
            socket.write_all(connect.as_bytes()).await?;
            Head::read(&mut BufReader::new(&mut socket))
                .await?
                .require(200)?;
        }
        Ok(socket)
    }

    pub(super) fn authority(&self) -> String {
        match self.port {
            80 | 443 => self.host.clone(),
            port => format!("{}:{port}", self.host),
        }
    }
}
