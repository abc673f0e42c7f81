//! The baseline: a minimal proxy built on hyper and rustls. It handles CONNECT with one
//! certificate, and sends a fixed response, except that it forwards requests for `localhost` over a
//! pool.
//!
//! Usage: `floor PORT CERTIFICATE_FOLDER UPSTREAM_PORT BODY`

use std::collections::VecDeque;
use std::convert::Infallible;
use std::io;
use std::path::Path;
use std::sync::Arc;

use bytes::Bytes;
use http::header::{CONTENT_TYPE, HeaderValue};
use http::{Method, Request, Response};
use http_body_util::Full;
use hyper::body::Incoming;
use hyper::client::conn::http1::SendRequest;
use hyper::server::conn::http1;
use hyper::service::service_fn;
use hyper_util::rt::TokioIo;
use parking_lot::Mutex;
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{CertificateDer, PrivateKeyDer};
use rustls::{ClientConfig, RootCertStore, ServerConfig};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::server::TlsStream;
use tokio_rustls::{TlsAcceptor, TlsConnector};

type Result<T> = std::result::Result<T, Box<dyn std::error::Error + Send + Sync>>;

#[derive(Debug, thiserror::Error)]
enum FloorError {
    #[error("usage: floor PORT CERTIFICATE_FOLDER UPSTREAM_PORT BODY")]
    Usage,
    #[error("not a socket")]
    NotSocket,
}

/// The same as mock-asap's.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

#[tokio::main]
async fn main() -> Result<()> {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let [port, folder, upstream_port, fixed_body] = arguments.as_slice() else {
        return Err(FloorError::Usage.into());
    };
    let floor = Floor::new(Path::new(folder), upstream_port.parse()?, fixed_body)?;
    let floor: &'static Floor = Box::leak(Box::new(floor));
    let listener = TcpListener::bind(("127.0.0.1", port.parse()?)).await?;
    loop {
        let (socket, _) = listener.accept().await?;
        tokio::spawn(floor.serve(socket));
    }
}

struct Floor {
    acceptor: TlsAcceptor,
    connector: TlsConnector,
    upstream_port: u16,
    fixed_body: &'static [u8],
    pool: Mutex<VecDeque<SendRequest<Incoming>>>,
}

impl Floor {
    fn new(folder: &Path, upstream_port: u16, fixed_body: &str) -> Result<Self> {
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let mut server = ServerConfig::builder_with_provider(provider.clone())
            .with_safe_default_protocol_versions()?
            .with_no_client_auth()
            .with_single_cert(
                vec![CertificateDer::from_pem_file(folder.join("leaf.pem"))?],
                PrivateKeyDer::from_pem_file(folder.join("leaf.key"))?,
            )?;
        server.alpn_protocols = vec![b"h2".into(), b"http/1.1".into()];
        let mut roots = RootCertStore::empty();
        roots.add(CertificateDer::from_pem_file(folder.join("ca.pem"))?)?;
        let client = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()?
            .with_root_certificates(roots)
            .with_no_client_auth();
        Ok(Self {
            acceptor: Arc::new(server).into(),
            connector: Arc::new(client).into(),
            upstream_port,
            fixed_body: fixed_body.to_owned().leak().as_bytes(),
            pool: Mutex::default(),
        })
    }

    async fn serve(&'static self, socket: TcpStream) -> Result<()> {
        socket.set_nodelay(true)?;
        let service = service_fn(|request: Request<Incoming>| async move {
            if request.method() != Method::CONNECT {
                return Ok::<_, Infallible>(self.fixed_response());
            }
            tokio::spawn(self.serve_tunnel(request));
            Ok(Response::default())
        });
        let connection = http1::Builder::new().serve_connection(TokioIo::new(socket), service);
        Ok(connection.with_upgrades().await?)
    }

    async fn serve_tunnel(&'static self, connect: Request<Incoming>) -> Result<()> {
        let is_forwarded = connect.uri().host() == Some("localhost");
        let upgraded = hyper::upgrade::on(connect).await?;
        let parts = upgraded
            .downcast::<TokioIo<TcpStream>>()
            .map_err(|_| FloorError::NotSocket)?;
        let tls = self.acceptor.accept(parts.io.into_inner()).await?;
        if tls.get_ref().1.alpn_protocol() == Some(b"h2") {
            return self.serve_http2(tls).await;
        }
        let (builder, io) = (http1::Builder::new(), TokioIo::new(tls));
        if is_forwarded {
            let relay = service_fn(|request| self.relay(request));
            return Ok(builder.serve_connection(io, relay).await?);
        }
        let respond = service_fn(|_| async { Ok::<_, Infallible>(self.fixed_response()) });
        Ok(builder.serve_connection(io, respond).await?)
    }

    /// Uses h2, the library under hyper's HTTP/2, directly, as mock-asap does.
    async fn serve_http2(&self, tls: TlsStream<TcpStream>) -> Result<()> {
        let mut connection = h2::server::handshake(tls).await?;
        while let Some(stream) = connection.accept().await {
            let mut body = stream?
                .1
                .send_response(self.fixed_response().map(drop), false)?;
            body.send_data(Bytes::from_static(self.fixed_body), true)?;
        }
        Ok(())
    }

    fn fixed_response(&self) -> Response<Full<Bytes>> {
        let mut response = Response::new(Full::new(Bytes::from_static(self.fixed_body)));
        let json = const { HeaderValue::from_static("application/json") };
        response.headers_mut().insert(CONTENT_TYPE, json);
        response
    }

    async fn relay(&self, request: Request<Incoming>) -> io::Result<Response<Incoming>> {
        let mut sender = match self.take_idle() {
            Some(sender) => sender,
            None => Box::pin(self.connect()).await.map_err(io::Error::other)?,
        };
        let response = sender
            .send_request(request)
            .await
            .map_err(io::Error::other)?;
        // It becomes ready again once the body has been read.
        self.pool.lock().push_back(sender);
        Ok(response)
    }

    fn take_idle(&self) -> Option<SendRequest<Incoming>> {
        let mut pool = self.pool.lock();
        let idle = pool.iter().position(SendRequest::is_ready)?;
        pool.remove(idle)
    }

    async fn connect(&self) -> Result<SendRequest<Incoming>> {
        self.pool.lock().retain(|sender| !sender.is_closed());
        let socket = TcpStream::connect(("127.0.0.1", self.upstream_port)).await?;
        socket.set_nodelay(true)?;
        let tls = self
            .connector
            .connect("localhost".try_into()?, socket)
            .await?;
        let (sender, connection) = hyper::client::conn::http1::handshake(TokioIo::new(tls)).await?;
        tokio::spawn(connection);
        Ok(sender)
    }
}
