use std::ffi::OsStr;
use std::net::{Ipv4Addr, SocketAddr};
use std::process::Command;

use http::Method;
use reqwest::{Client, ClientBuilder, RequestBuilder};

use super::{
    DEADLINE, Fetch, Folder, H1, H2, Lines, Process, Reply, Via, Wire, client, origin_ca_pem,
};

/// The real binary, serving on a free port. It is killed when dropped.
pub(crate) struct Proxy {
    pub(crate) process: Process,
    pub(crate) folder: Folder,
    pub(crate) address: SocketAddr,
    pub(crate) ca_pem: String,
}

/// A proxy that is yet to start. Relative paths are relative to its folder.
pub(crate) struct Setup {
    pub(crate) folder: Folder,
    command: Command,
}

impl Proxy {
    /// Serves these rules and blocks everything else.
    pub(crate) async fn blocking(rules: &str) -> Self {
        Self::with_rules(rules).block().start().await
    }

    /// Starts from these rules, saved as `rules.yaml`.
    pub(crate) fn with_rules(rules: &str) -> Setup {
        Self::setup().file("rules.yaml", rules).args(["rules.yaml"])
    }

    /// Starts from no rules.
    pub(crate) fn setup() -> Setup {
        let folder = Folder::new();
        let mut command = folder.command();
        command.args(["--port", "0"]);
        // A busy machine may need longer than the defaults. A test's own flags win over these.
        for name in ["MOCK_ASAP_CONNECT_TIMEOUT", "MOCK_ASAP_JQ_TIMEOUT"] {
            command.env(name, DEADLINE.as_millis().to_string());
        }
        Setup { folder, command }
    }

    pub(crate) fn url(&self) -> String {
        format!("http://{}", self.address)
    }

    pub(crate) fn pid(&self) -> u32 {
        self.process.pid()
    }

    pub(crate) fn log(&self) -> &Lines {
        &self.process.stderr
    }

    /// A client that goes through the proxy, trusts only its CA and follows no redirect.
    pub(crate) fn client(&self, via: Via) -> Client {
        self.client_builder(via).build().unwrap()
    }

    pub(crate) fn client_builder(&self, via: Via) -> ClientBuilder {
        let alpn = if via == Via::Http2 { H2 } else { H1 };
        client::builder(&self.ca_pem, alpn).proxy(reqwest::Proxy::all(self.url()).unwrap())
    }

    /// A request through the proxy, in HTTP/1.1 on a new connection.
    pub(crate) fn request(&self, method: Method, url: &str) -> RequestBuilder {
        self.client(Via::Https).request(method, url)
    }

    pub(crate) async fn get(&self, url: &str) -> Reply {
        self.request(Method::GET, url).fetch().await
    }

    /// A request made to the proxy as if it were the server.
    pub(crate) fn direct(&self, method: Method, path: &str) -> RequestBuilder {
        let client = client::builder(&self.ca_pem, H1).build().unwrap();
        client.request(method, format!("{}{path}", self.url()))
    }

    /// A call to a control route, such as `/stubs`.
    pub(crate) fn control(&self, method: Method, route: &str) -> RequestBuilder {
        self.direct(method, &format!("/__mock{route}"))
    }

    /// Adds a rule document over the control API, and returns its stubs' ids.
    pub(crate) async fn add_stubs(&self, document: serde_json::Value) -> Vec<String> {
        let reply = self.control(Method::POST, "/stubs").json_body(&document);
        let reply = reply.fetch().await;
        assert_eq!(reply.status, 201, "{reply:?}");
        serde_json::from_value(reply.json()["ids"].take()).unwrap()
    }

    /// The stubs in force, as the control API lists them.
    pub(crate) async fn stubs(&self) -> Vec<serde_json::Value> {
        let reply = self.control(Method::GET, "/stubs").fetch().await;
        serde_json::from_value(reply.json()["stubs"].take()).unwrap()
    }

    pub(crate) async fn reset(&self) {
        let reply = self.control(Method::POST, "/reset").fetch().await;
        assert_eq!(reply.status, 204, "{reply:?}");
    }

    /// A raw connection to the proxy.
    pub(crate) async fn wire(&self) -> Wire {
        Wire::connect(self.address).await
    }

    /// A raw connection on which `CONNECT authority` has succeeded.
    pub(crate) async fn tunnel(&self, authority: &str) -> Wire {
        let mut wire = self.wire().await;
        let request = format!("CONNECT {authority} HTTP/1.1\r\nHost: {authority}\r\n\r\n");
        wire.send(request).await;
        let head = wire.read_head().await;
        assert_eq!(head.status(), 200, "{head:?}");
        wire
    }

    /// A tunnel to port 443 of `host`, with verified TLS inside it.
    pub(crate) async fn tls_tunnel(&self, host: &str, alpn: &[&str]) -> Wire {
        let wire = self.tunnel(&format!("{host}:443")).await;
        wire.start_tls(host, &self.ca_pem, alpn).await.unwrap()
    }
}

impl Setup {
    pub(crate) fn file(self, name: &str, content: impl AsRef<[u8]>) -> Self {
        self.folder.write(name, content);
        self
    }

    pub(crate) fn args(mut self, args: impl IntoIterator<Item: AsRef<OsStr>>) -> Self {
        self.command.args(args);
        self
    }

    pub(crate) fn env(mut self, name: &str, value: impl AsRef<OsStr>) -> Self {
        self.command.env(name, value);
        self
    }

    pub(crate) fn block(self) -> Self {
        self.args(["--unmatched", "block"])
    }

    /// Listens on `127.0.0.{last}`, where no other test can take a port that the proxy has freed.
    /// Only Linux has all of those addresses.
    pub(crate) fn own_address(self, last: u8) -> Self {
        let last = if cfg!(target_os = "linux") { last } else { 1 };
        self.args(["--host", &format!("127.0.0.{last}")])
    }

    /// Sends `HOST:PORT` (either may be `*`) to a loopback port, and trusts the origins' CA.
    pub(crate) fn route(self, authority: &str, port: u16) -> Self {
        self.resolve(authority, port).trust_origins()
    }

    /// The same without the trust.
    pub(crate) fn resolve(self, authority: &str, port: u16) -> Self {
        self.args(["--resolve", &format!("{authority}:127.0.0.1:{port}")])
    }

    pub(crate) fn trust_origins(self) -> Self {
        self.file("origin-ca.pem", origin_ca_pem())
            .args(["--upstream-ca", "origin-ca.pem"])
    }

    pub(crate) async fn start(mut self) -> Proxy {
        let process = Process::spawn(&mut self.command);
        let line = process.stdout.wait_for("listening on ").await;
        let address = line.strip_prefix("listening on http://").unwrap();
        let mut address: SocketAddr = address.parse().unwrap();
        if address.ip().is_unspecified() {
            address.set_ip(Ipv4Addr::LOCALHOST.into());
        }
        Proxy {
            process,
            address,
            // Empty if the test gave the proxy another CA; that test then sets this field.
            ca_pem: std::fs::read_to_string(self.folder.join("ca/ca.pem")).unwrap_or_default(),
            folder: self.folder,
        }
    }
}
