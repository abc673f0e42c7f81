use std::net::SocketAddr;
use std::sync::Arc;
use std::{fmt, io};

use rustls::pki_types::ServerName;
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::TcpStream;
use tokio_rustls::TlsConnector;

use super::{client_config, within};

/// One end of a connection, plain or TLS, as raw bytes. Every wait has a deadline.
pub(crate) struct Wire {
    stream: BufReader<Box<dyn Stream>>,
    alpn: Option<Vec<u8>>,
}

pub(crate) trait Stream: AsyncRead + AsyncWrite + Send + Unpin + 'static {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin + 'static> Stream for T {}

impl Wire {
    pub(crate) fn new(stream: impl Stream, alpn: Option<Vec<u8>>) -> Self {
        Self {
            stream: BufReader::new(Box::new(stream)),
            alpn,
        }
    }

    pub(crate) async fn connect(address: SocketAddr) -> Self {
        let socket = within("a connection", TcpStream::connect(address)).await;
        let socket = socket.unwrap();
        socket.set_nodelay(true).unwrap();
        Self::new(socket, None)
    }

    /// Shakes hands as a client that trusts only `ca_pem`.
    pub(crate) async fn start_tls(
        self,
        host: &str,
        ca_pem: &str,
        alpn: &[&str],
    ) -> io::Result<Self> {
        let name = ServerName::try_from(host.trim_matches(['[', ']']).to_owned()).unwrap();
        let connector = TlsConnector::from(Arc::new(client_config(ca_pem, alpn)));
        let stream = within("a TLS handshake", connector.connect(name, self.stream)).await?;
        let alpn = stream.get_ref().1.alpn_protocol().map(<[u8]>::to_vec);
        Ok(Self::new(stream, alpn))
    }

    pub(crate) fn alpn(&self) -> Option<&str> {
        str::from_utf8(self.alpn.as_ref()?).ok()
    }

    /// For another protocol's client or server to take over. No byte is lost.
    pub(crate) fn into_stream(self) -> impl Stream {
        self.stream
    }

    pub(crate) async fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.try_send(bytes).await.unwrap();
    }

    pub(crate) async fn try_send(&mut self, bytes: impl AsRef<[u8]>) -> io::Result<()> {
        within("room to send", self.stream.write_all(bytes.as_ref())).await?;
        within("room to send", self.stream.flush()).await
    }

    /// Closes the sending half only.
    pub(crate) async fn shutdown(&mut self) {
        within("a shutdown", self.stream.shutdown()).await.unwrap();
    }

    pub(crate) async fn read_exact(&mut self, count: usize) -> Vec<u8> {
        let mut bytes = vec![0; count];
        let read = within("more bytes", self.stream.read_exact(&mut bytes)).await;
        read.unwrap();
        bytes
    }

    /// Waits for input, and says how many bytes can be read at once: none if the peer has closed.
    pub(crate) async fn peek(&mut self) -> usize {
        let arrived = within("more bytes", self.stream.fill_buf()).await;
        arrived.map_or(0, <[u8]>::len)
    }

    /// Reads up to and including `end`.
    pub(crate) async fn read_until(&mut self, end: impl AsRef<[u8]>) -> Vec<u8> {
        let (end, mut bytes) = (end.as_ref(), Vec::new());
        while !bytes.ends_with(end) {
            let read = self.stream.read_until(end[end.len() - 1], &mut bytes);
            let read = within(&format!("\"{}\"", end.escape_ascii()), read).await;
            assert!(
                matches!(read, Ok(1..)),
                "the stream ended ({read:?}) after \"{}\"",
                bytes.escape_ascii()
            );
        }
        bytes
    }

    /// Reads until the peer closes the connection, cleanly or not.
    pub(crate) async fn read_to_end(&mut self) -> Vec<u8> {
        self.try_read_to_end().await.0
    }

    /// The same, and how the connection ended.
    pub(crate) async fn try_read_to_end(&mut self) -> (Vec<u8>, io::Result<usize>) {
        let mut bytes = Vec::new();
        let end = within("the peer to close", self.stream.read_to_end(&mut bytes)).await;
        (bytes, end)
    }

    pub(crate) async fn read_head(&mut self) -> Head {
        Head(self.read_until("\r\n\r\n").await)
    }

    /// A request's head, and its body without the chunk framing.
    pub(crate) async fn read_request(&mut self) -> (Head, Vec<u8>) {
        let head = self.read_head().await;
        let body = self.read_framed(&head).await.unwrap_or_default();
        (head, body)
    }

    /// The same for a response. After HEAD or CONNECT, use `read_head`.
    pub(crate) async fn read_response(&mut self) -> (Head, Vec<u8>) {
        let head = self.read_head().await;
        if matches!(head.status(), 100..200 | 204 | 304) {
            return (head, Vec::new());
        }
        match self.read_framed(&head).await {
            Some(body) => (head, body),
            None => (head, self.read_to_end().await),
        }
    }

    /// The next chunk's data. After the last, empty one, the trailers are still to be read.
    pub(crate) async fn read_chunk(&mut self) -> Vec<u8> {
        let line = String::from_utf8(self.read_until("\r\n").await).unwrap();
        let size = line.split([';', '\r']).next().unwrap();
        let size = usize::from_str_radix(size, 16).unwrap();
        let data = self.read_exact(size).await;
        if size > 0 {
            assert_eq!(self.read_exact(2).await, b"\r\n");
        }
        data
    }

    async fn read_framed(&mut self, head: &Head) -> Option<Vec<u8>> {
        if head.header("transfer-encoding").is_none() {
            let length = head.header("content-length")?.parse().unwrap();
            return Some(self.read_exact(length).await);
        }
        let mut body = Vec::new();
        loop {
            match self.read_chunk().await {
                chunk if chunk.is_empty() => break,
                chunk => body.extend(chunk),
            }
        }
        while self.read_until("\r\n").await != b"\r\n" {}
        Some(body)
    }
}

/// An HTTP/1 head as it was sent, with its closing empty line.
pub(crate) struct Head(pub(crate) Vec<u8>);

impl Head {
    pub(crate) fn text(&self) -> &str {
        str::from_utf8(&self.0).unwrap()
    }

    pub(crate) fn first_line(&self) -> &str {
        self.lines().next().unwrap()
    }

    pub(crate) fn status(&self) -> u16 {
        let status = self.first_line().split(' ').nth(1);
        let status = status.and_then(|status| status.parse().ok());
        status.unwrap_or_else(|| panic!("not a response: {self:?}"))
    }

    pub(crate) fn header(&self, name: &str) -> Option<&str> {
        let mut fields = self.lines().skip(1).filter_map(|line| line.split_once(':'));
        let (_, value) = fields.find(|(field, _)| field.eq_ignore_ascii_case(name))?;
        Some(value.trim())
    }

    /// The lines that are UTF-8.
    fn lines(&self) -> impl Iterator<Item = &str> {
        let lines = self.0.split(|byte| *byte == b'\n');
        lines.filter_map(|line| Some(str::from_utf8(line).ok()?.trim_end_matches('\r')))
    }
}

impl fmt::Debug for Head {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "\"{}\"", self.0.escape_ascii())
    }
}
