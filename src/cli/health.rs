//! `mock-asap health`: checks that a proxy is running.

use std::io::{self, Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::time::Duration;

use serde_json::Value;

use crate::args::AddressOptions;
use crate::exit::{ExitError, print};

const REQUEST_TIMEOUT: Duration = Duration::from_secs(3);

pub(crate) fn probe(options: &AddressOptions) -> Result<(), ExitError> {
    let address = options.connect_address();
    // Development servers return 200 for every path, so the status alone proves nothing.
    let health: Value = serde_json::from_str(&get(address, "health")?).unwrap_or_default();
    if health["status"] != "ok" || !health["version"].is_string() {
        return Err(ExitError::failure(format_args!(
            "what answers at {address} is not mock-asap: it sent no health report"
        )));
    }
    print("ok")
}

/// Fetches a control API route that needs no token. One fixed request needs no HTTP client.
pub(crate) fn get(address: SocketAddr, route: &str) -> Result<String, ExitError> {
    let fetch = || {
        let mut stream = TcpStream::connect_timeout(&address, REQUEST_TIMEOUT)?;
        stream.set_read_timeout(Some(REQUEST_TIMEOUT))?;
        stream.write_all(
            format!("GET /__mock/{route} HTTP/1.1\r\nHost: {address}\r\nConnection: close\r\n\r\n")
                .as_bytes(),
        )?;
        let mut response = String::new();
        stream.take(1 << 20).read_to_string(&mut response)?;
        io::Result::Ok(response)
    };
    let response = fetch().map_err(|error| {
        ExitError::failure(format_args!("no proxy answers at {address}: {error}"))
    })?;
    match response.split_once("\r\n\r\n") {
        Some((head, body)) if head.starts_with("HTTP/1.1 200") => Ok(body.to_owned()),
        _ => Err(ExitError::failure(format_args!(
            "what answers at {address} is not mock-asap: {:?}",
            response.lines().next().unwrap_or_default()
        ))),
    }
}
