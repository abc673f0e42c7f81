//! The load generator: clients that each send their next request as soon as they get a response.

mod expected;
mod http1;
mod http2;
mod request;
mod route;
mod tls;

use std::sync::Arc;
use std::time::{Duration, Instant};

use tokio::task::JoinSet;

pub(crate) use self::expected::Expected;
pub(crate) use self::http1::Connection;
pub(crate) use self::request::PreparedRequest;
pub(crate) use self::route::Route;
pub(crate) use self::tls::client_hello;
use crate::Result;
use crate::error::HarnessError;
use crate::process::Process;
use crate::usage::CpuTime;

pub(crate) struct Load {
    requests: Arc<[PreparedRequest]>,
    route: Route,
    clients: usize,
    style: Style,
}

enum Style {
    KeepAlive,
    NewHosts,
    Http2,
}

/// The measurements of one run of a load.
#[derive(Clone, serde::Serialize)]
pub(crate) struct Sample {
    pub(crate) requests_per_second: f64,
    pub(crate) p99_us: f64,
    pub(crate) cpu_us_per_request: f64,
    /// A value well under 1 means that the proxy was waiting: for the load, for nginx or for its
    /// core.
    pub(crate) cores_busy: f64,
}

impl Load {
    pub(crate) fn new(requests: Vec<PreparedRequest>, route: Route) -> Self {
        Self {
            requests: requests.into(),
            route,
            clients: 32,
            style: Style::KeepAlive,
        }
    }

    pub(crate) fn with_clients(self, clients: usize) -> Self {
        Self { clients, ..self }
    }

    /// Each request goes to a host never seen before, on a connection of its own.
    pub(crate) fn on_new_hosts(self) -> Self {
        Self {
            style: Style::NewHosts,
            ..self
        }
    }

    /// The clients are streams of one connection.
    pub(crate) fn over_http2(self) -> Self {
        Self {
            style: Style::Http2,
            ..self
        }
    }

    pub(crate) async fn run_for(&self, proxy: &Process, time: Duration) -> Result<Sample> {
        self.run_after(async { Ok(()) }, proxy, time).await
    }

    /// Starts the clock the moment that `prelude` ends, with the clients already connected.
    pub(crate) async fn run_after(
        &self,
        prelude: impl Future<Output = Result<()>>,
        proxy: &Process,
        time: Duration,
    ) -> Result<Sample> {
        let clients = with_timeout(self.connect(proxy.port, true)).await?;
        with_timeout(prelude).await?;
        self.run(proxy, clients, time, MAX_REQUESTS).await
    }

    pub(crate) async fn run_times(&self, proxy: &Process, requests: usize) -> Result<Sample> {
        let clients = with_timeout(self.connect(proxy.port, false)).await?;
        self.run(proxy, clients, Duration::from_secs(300), requests)
            .await
    }

    /// A first request, outside the timing, makes the proxy connect to the upstream server too.
    async fn connect(&self, port: u16, with_first_request: bool) -> Result<Vec<Client>> {
        let mut clients = Vec::new();
        let run = std::time::UNIX_EPOCH.elapsed()?.as_micros();
        for index in 0..self.clients {
            clients.push(match (&self.style, clients.first()) {
                (Style::KeepAlive, _) => Client::Http1(Connection::open(port, &self.route).await?),
                (Style::NewHosts, _) => Client::NewHosts {
                    port,
                    name: format!("{run}-{index}"),
                    visited: 0,
                },
                (Style::Http2, Some(Client::Http2(shared))) => Client::Http2(shared.clone()),
                (Style::Http2, _) => {
                    Client::Http2(http2::Connection::open(port, &self.route).await?)
                }
            });
        }
        if !with_first_request {
            return Ok(clients);
        }
        let first_requests = clients.into_iter().map(|mut client| {
            let requests = self.requests.clone();
            async move { client.round_trip(&requests[0]).await.map(|()| client) }
        });
        first_requests
            .collect::<JoinSet<_>>()
            .join_all()
            .await
            .into_iter()
            .collect()
    }

    async fn run(
        &self,
        proxy: &Process,
        clients: Vec<Client>,
        time: Duration,
        count: usize,
    ) -> Result<Sample> {
        let each = count.div_ceil(clients.len());
        let cpu_before = CpuTime::of(proxy)?;
        let start = Instant::now();
        let tasks = clients.into_iter().enumerate().map(|(index, mut client)| {
            let requests = self.requests.clone();
            async move {
                let (mut latencies, mut sent) = (Vec::new(), Instant::now());
                for request in requests.iter().cycle().skip(index * 3).take(each) {
                    client.round_trip(request).await?;
                    let received = Instant::now();
                    latencies.push(received - sent);
                    sent = received;
                    if received - start >= time {
                        break;
                    }
                }
                // Closing is left until after the clocks are read.
                Result::Ok((latencies, client))
            }
        });
        let finished = tokio::time::timeout(
            time + RESPONSE_TIMEOUT,
            tasks.collect::<JoinSet<_>>().join_all(),
        );
        let finished = finished.await.map_err(|_| HarnessError::Timeout)?;
        let elapsed = start.elapsed().as_secs_f64();
        let cpu = CpuTime::of(proxy)?.since(&cpu_before).as_secs_f64();

        let mut latencies = Vec::new();
        for outcome in finished {
            latencies.extend(outcome?.0);
        }
        let count = latencies.len();
        let p99 = *latencies.select_nth_unstable(count * 99 / 100).1;
        Ok(Sample {
            requests_per_second: count as f64 / elapsed,
            p99_us: p99.as_secs_f64() * 1e6,
            cpu_us_per_request: cpu * 1e6 / count as f64,
            cores_busy: cpu / elapsed,
        })
    }
}

enum Client {
    Http1(Connection),
    Http2(http2::Connection),
    NewHosts {
        port: u16,
        name: String,
        visited: u64,
    },
}

impl Client {
    async fn round_trip(&mut self, request: &PreparedRequest) -> Result<()> {
        match self {
            Self::Http1(connection) => connection.round_trip(request).await,
            Self::Http2(connection) => connection.round_trip(request).await,
            Self::NewHosts {
                port,
                name,
                visited,
            } => {
                *visited += 1;
                let route = Route::https(&format!("h{name}-{visited}.bench.test"), 443);
                let mut connection = Connection::open(*port, &route).await?;
                connection
                    .round_trip(&PreparedRequest::stubbed(&route, 0))
                    .await?;
                connection.close().await;
                Ok(())
            }
        }
    }
}

/// Fails if the proxy has stopped responding.
pub(crate) async fn with_timeout<T>(task: impl Future<Output = Result<T>>) -> Result<T> {
    tokio::time::timeout(RESPONSE_TIMEOUT, task)
        .await
        .map_err(|_| HarnessError::Timeout)?
}

const MAX_REQUESTS: usize = 100_000_000;
const RESPONSE_TIMEOUT: Duration = Duration::from_secs(120);
