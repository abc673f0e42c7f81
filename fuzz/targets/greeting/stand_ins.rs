//! As much of the proxy as its SOCKS5 handshake calls. A tunnel is noted, and nothing is dialled.

use std::fmt::Arguments;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::io::AsyncReadExt;

use crate::stream::Stream;

#[derive(Debug, PartialEq)]
pub struct Opened {
    pub user: Option<String>,
    pub host: String,
    pub port: u16,
    /// What the client sent after the handshake.
    pub carried: Vec<u8>,
}

#[derive(Default)]
pub struct Link {
    pub proxy: Proxy,
    pub peer: &'static str,
    pub scope: Option<()>,
    pub opened: Arc<Mutex<Option<Opened>>>,
}

#[derive(Default)]
pub struct Proxy {
    pub config: Config,
}

#[derive(Default)]
pub struct Config {
    pub limits: Limits,
    pub log: Log,
}

/// A peer in memory never keeps a reader waiting, so even no time is enough.
#[derive(Default)]
pub struct Limits {
    pub head_timeout: Duration,
}

#[derive(Default)]
pub struct Log {}

impl Log {
    pub fn warn(&self, line: Arguments) {
        assert!(!line.to_string().contains(char::is_control));
    }
}

pub struct Presence(Option<String>);

pub fn enter_as(_: &Link, user: Option<String>) -> Result<Presence, Failure> {
    Ok(Presence(user))
}

pub struct Endpoint(String, u16);

impl Endpoint {
    pub fn new(host: &str, port: u16) -> Self {
        Self(host.to_owned(), port)
    }
}

pub struct Tunnel(Opened, Arc<Mutex<Option<Opened>>>);

impl Tunnel {
    pub async fn open(
        link: &Link,
        scope: &Presence,
        Endpoint(host, port): Endpoint,
    ) -> Result<Self, Failure> {
        let opened = Opened {
            user: scope.0.clone(),
            host,
            port,
            carried: Vec::new(),
        };
        Ok(Self(opened, link.opened.clone()))
    }

    pub async fn carry(mut self, mut client: Stream) {
        client.read_to_end(&mut self.0.carried).await.unwrap();
        *self.1.lock().unwrap() = Some(self.0);
    }
}

pub struct Failure {
    pub cause: Cause,
    why: String,
}

impl Failure {
    pub fn slow_head(_: Duration) -> Self {
        panic!("the handshake waits on a client that has closed")
    }

    pub fn summary(&self) -> &str {
        &self.why
    }
}

#[derive(Clone, Copy)]
pub enum Cause {
    BadRequest,
    ConnectTimeout,
    Dns,
    Loop,
    ProhibitedAddress,
    Refused,
    Unmatched,
    Unreachable,
}

impl Cause {
    pub fn because(self, why: &str) -> Failure {
        Failure {
            cause: self,
            why: why.to_owned(),
        }
    }
}
