//! A small HTTP/1.1 client. hyper's uses as much CPU as the floor does, and would be the
//! bottleneck.

use serde_json::Value;
use tokio::io::{
    AsyncBufRead, AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader,
};
use tokio::net::TcpStream;

use super::route::Kind;
use super::{PreparedRequest, Route, tls};
use crate::Result;
use crate::error::ResponseError;

pub(crate) struct Connection {
    stream: BufReader<Box<dyn Stream>>,
    proxy_port: u16,
    route: Route,
    /// The proxy has said that it will close this connection.
    will_close: bool,
}

trait Stream: AsyncRead + AsyncWrite + Send + Unpin {}
impl<T: AsyncRead + AsyncWrite + Send + Unpin> Stream for T {}

impl Connection {
    pub(crate) async fn open(proxy_port: u16, route: &Route) -> Result<Self> {
        Self::over(route.connect(proxy_port).await?, proxy_port, route).await
    }

    /// Takes over a socket from [`Route::dial`].
    pub(crate) async fn over(socket: TcpStream, proxy_port: u16, route: &Route) -> Result<Self> {
        let stream: Box<dyn Stream> = match route.kind {
            Kind::Https => Box::new(tls::connect(socket, &route.host, b"http/1.1").await?),
            Kind::Http | Kind::Direct => Box::new(socket),
        };
        let stream = BufReader::with_capacity(16 * 1024, stream);
        Ok(Self {
            stream,
            proxy_port,
            route: route.clone(),
            will_close: false,
        })
    }

    pub(crate) async fn round_trip(&mut self, request: &PreparedRequest) -> Result<()> {
        if self.will_close {
            *self = Box::pin(Self::open(self.proxy_port, &self.route)).await?;
        }
        self.send(request.head.as_bytes()).await?;
        self.receive(request).await
    }

    /// Posts JSON to a control API.
    pub(crate) async fn create(&mut self, path: &str, json: &Value) -> Result<()> {
        let body = json.to_string();
        let headers = format!(
            "Content-Type: application/json\r\nContent-Length: {}\r\n",
            body.len()
        );
        self.send((self.route.head("POST", path, &headers) + &body).as_bytes())
            .await?;
        self.receive_status(201).await
    }

    pub(crate) async fn send(&mut self, bytes: &[u8]) -> Result<()> {
        self.stream.write_all(bytes).await?;
        Ok(self.stream.flush().await?)
    }

    pub(crate) async fn receive(&mut self, request: &PreparedRequest) -> Result<()> {
        let mut check = request.body.check();
        self.read_response(200, |chunk| check.feed(chunk)).await?;
        check.finish()
    }

    pub(crate) async fn receive_status(&mut self, status: u16) -> Result<()> {
        self.read_response(status, |_| Ok(())).await
    }

    pub(crate) async fn close(mut self) {
        let _ = self.stream.shutdown().await;
    }

    async fn read_response(
        &mut self,
        status: u16,
        mut on_chunk: impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        let head = Head::read(&mut self.stream).await?;
        head.require(status)?;
        self.will_close = head.closes;
        if !head.is_chunked {
            return self.read_exactly(head.length, &mut on_chunk).await;
        }
        loop {
            let size = usize::from_str_radix(self.read_line().await?.trim_end(), 16)?;
            self.read_exactly(size, &mut on_chunk).await?;
            self.read_line().await?;
            if size == 0 {
                return Ok(());
            }
        }
    }

    async fn read_exactly(
        &mut self,
        mut left: usize,
        on_chunk: &mut impl FnMut(&[u8]) -> Result<()>,
    ) -> Result<()> {
        while left > 0 {
            let buffered = self.stream.fill_buf().await?;
            let count = buffered.len().min(left);
            if count == 0 {
                return Err(ResponseError::ClosedInBody.into());
            }
            on_chunk(&buffered[..count])?;
            self.stream.consume(count);
            left -= count;
        }
        Ok(())
    }

    async fn read_line(&mut self) -> Result<String> {
        let mut line = String::new();
        (&mut self.stream).take(64).read_line(&mut line).await?;
        Ok(line)
    }
}

#[derive(Default)]
pub(super) struct Head {
    status: u16,
    length: usize,
    is_chunked: bool,
    closes: bool,
}

impl Head {
    pub(super) async fn read(stream: &mut (impl AsyncBufRead + Unpin)) -> Result<Self> {
        let mut earlier = Vec::new();
        while earlier.len() < 64 * 1024 {
            let buffered = stream.fill_buf().await?;
            let (earlier_len, count) = (earlier.len(), buffered.len());
            if count == 0 {
                return Err(ResponseError::ClosedBeforeHead.into());
            }
            if earlier_len > 0 {
                earlier.extend_from_slice(buffered);
            }
            if let Some((head, size)) =
                Self::parse(if earlier_len > 0 { &earlier } else { buffered })?
            {
                stream.consume(size - earlier_len);
                return Ok(head);
            }
            if earlier_len == 0 {
                earlier.extend_from_slice(buffered);
            }
            stream.consume(count);
        }
        Err(ResponseError::HeadTooLong.into())
    }

    pub(super) fn require(&self, status: u16) -> Result<()> {
        if self.status != status {
            return Err(ResponseError::WrongStatus {
                actual: self.status,
                expected: status,
            }
            .into());
        }
        Ok(())
    }

    fn parse(bytes: &[u8]) -> Result<Option<(Self, usize)>> {
        let mut headers = [httparse::EMPTY_HEADER; 24];
        let mut response = httparse::Response::new(&mut headers);
        let httparse::Status::Complete(size) = response.parse(bytes)? else {
            return Ok(None);
        };
        let mut head = Self {
            status: response.code.unwrap_or_default(),
            ..Self::default()
        };
        for header in response.headers {
            if header.name.eq_ignore_ascii_case("content-length") {
                head.length = str::from_utf8(header.value)?.parse()?;
            }
            head.is_chunked |= header.name.eq_ignore_ascii_case("transfer-encoding");
            head.closes |= header.name.eq_ignore_ascii_case("connection")
                && header.value.eq_ignore_ascii_case(b"close");
        }
        Ok(Some((head, size)))
    }
}
