//! Memory and file descriptors after many connections that end part-way.

use std::sync::Arc;
use std::time::Duration;

use serde_json::json;
use socket2::SockRef;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::TcpStream;
use tokio::task::JoinSet;

use crate::contender::{Contender, Setup};
use crate::error::{HarnessError, ResponseError};
use crate::fixtures::MOCKED_HOST;
use crate::harness::Harness;
use crate::load::{Connection, PreparedRequest, Route, client_hello, with_timeout};
use crate::process::Process;
use crate::report::{Report, Target, with_thousands_separators};
use crate::startup::time_to_first_response;
use crate::work::Work;
use crate::{Result, upstream, usage};

pub(crate) async fn measure(harness: &Harness, report: &mut Report) -> Result<()> {
    let more_rules = vec![json!({"when": {"path": "/read", "body": "never sent"}, "respond": {}})];
    let proxy = Contender::MockAsap
        .start(
            harness,
            &Setup {
                more_rules,
                ..Work::PassThrough.setup()
            },
        )
        .await?;
    time_to_first_response(&proxy, 0).await?;
    tokio::time::sleep(Duration::from_millis(500)).await;
    let idle = usage::descriptors(&proxy)? as f64;

    // A first batch of the same size fills the journal and reaches the peak number of connections.
    // Both use memory, and neither is a leak.
    let count = harness.options.scaled(100_000);
    with_timeout(abandon_many(proxy.port, count)).await?;
    settled_descriptors(&proxy, idle).await?;
    let before = usage::resident_megabytes(&proxy)?;
    with_timeout(abandon_many(proxy.port, count)).await?;
    time_to_first_response(&proxy, 0).await?;
    let descriptors = settled_descriptors(&proxy, idle).await?;
    let after = usage::resident_megabytes(&proxy)?;

    let ends = format!("{} abrupt ends", with_thousands_separators(count));
    report.figure(format!("Memory before {ends}"), before, "MB", None);
    report.figure(
        "Memory after them",
        after,
        "MB",
        Some(Target::AtMost(before * 1.1)),
    );
    report.figure(format!("File descriptors before {ends}"), idle, "", None);
    report.figure(
        "File descriptors after them",
        descriptors,
        "",
        Some(Target::AtMost(idle)),
    );
    Ok(())
}

#[derive(Clone, Copy, Debug)]
enum Stage {
    Silent,
    Head,
    ClientHello,
    Handshake,
    MatchedBody,
    ForwardedBody,
    LiveResponse,
}

const STAGES: [Stage; 7] = [
    Stage::Silent,
    Stage::Head,
    Stage::ClientHello,
    Stage::Handshake,
    Stage::MatchedBody,
    Stage::ForwardedBody,
    Stage::LiveResponse,
];

async fn abandon_many(port: u16, count: usize) -> Result<()> {
    const CLIENTS: usize = 16;
    let hello: Arc<[u8]> = client_hello(MOCKED_HOST)?.into();
    let clients = (0..CLIENTS).map(|first| {
        let hello = hello.clone();
        async move {
            for number in (first..count).step_by(CLIENTS) {
                let stage = STAGES[number % STAGES.len()];
                let ended = abandon(port, stage, &hello, number / STAGES.len() % 2 == 1).await;
                ended.map_err(|cause| HarnessError::AtStage {
                    stage: format!("{stage:?}"),
                    cause,
                })?;
            }
            Ok(())
        }
    });
    clients
        .collect::<JoinSet<_>>()
        .join_all()
        .await
        .into_iter()
        .collect()
}

/// Where it can, a stage waits for a response, which shows that the proxy has reached that stage.
async fn abandon(port: u16, stage: Stage, hello: &[u8], with_reset: bool) -> Result<()> {
    const EXPECT_BODY_HEADERS: &str = "Content-Length: 1000\r\nExpect: 100-continue\r\n";
    let live = Route::http("127.0.0.1", upstream::HTTP_PORT);
    let route = match stage {
        Stage::ClientHello | Stage::Handshake | Stage::MatchedBody => Route::mocked(),
        Stage::Silent | Stage::Head => Route::http(MOCKED_HOST, 80),
        Stage::ForwardedBody | Stage::LiveResponse => live,
    };
    let mut socket = route.connect(port).await?;
    if with_reset {
        SockRef::from(&socket).set_linger(Some(Duration::ZERO))?;
    }
    match stage {
        Stage::Silent => {}
        Stage::Head => {
            let head = PreparedRequest::stubbed(&route, 0).head;
            let one_and_a_half = format!("{head}{}", &head[..head.len() / 2]);
            exchange(&mut socket, one_and_a_half.as_bytes(), b"HTTP/1.1 200").await?;
        }
        Stage::ClientHello => socket.write_all(&hello[..hello.len() / 2]).await?,
        Stage::Handshake => exchange(&mut socket, hello, b"\x16\x03\x03").await?,
        Stage::MatchedBody | Stage::ForwardedBody => {
            let path = if matches!(stage, Stage::MatchedBody) {
                "/read"
            } else {
                "/upload.bin"
            };
            let mut connection = Connection::over(socket, port, &route).await?;
            connection
                .send(route.head("PUT", path, EXPECT_BODY_HEADERS).as_bytes())
                .await?;
            connection.receive_status(100).await?;
            connection.send(&[b'x'; 500]).await?;
        }
        Stage::LiveResponse => {
            let head = route.head("GET", "/slow", "");
            exchange(&mut socket, head.as_bytes(), b"HTTP/1.1 200").await?;
        }
    }
    Ok(())
}

async fn exchange(socket: &mut TcpStream, message: &[u8], expected_start: &[u8]) -> Result<()> {
    socket.write_all(message).await?;
    let mut response = Vec::with_capacity(4096);
    while response.len() < expected_start.len() && socket.read_buf(&mut response).await? > 0 {}
    if !response.starts_with(expected_start) {
        return Err(ResponseError::WrongStart(response).into());
    }
    Ok(())
}

/// The count once it is back at `idle`, or after five seconds.
async fn settled_descriptors(proxy: &Process, idle: f64) -> Result<f64> {
    for _ in 0..50 {
        if usage::descriptors(proxy)? as f64 <= idle {
            break;
        }
        tokio::time::sleep(Duration::from_millis(100)).await;
    }
    Ok(usage::descriptors(proxy)? as f64)
}
