//! The errors that the harness itself detects. Those of libraries pass through boxed.

use std::io;

use crate::Error;

/// Why a measurement could not be made.
#[derive(Debug, thiserror::Error)]
pub(crate) enum HarnessError {
    #[error("there is a route off loopback; start this with bench/run")]
    NotIsolated,
    #[error("interrupted")]
    Interrupted,
    #[error("terminated")]
    Terminated,
    #[error("{command}: {cause}")]
    Spawn { command: String, cause: io::Error },
    #[error("it did not start: {log:.500}")]
    NotStarted { log: String },
    #[error("the command failed: {log:.500}")]
    CommandFailed { log: String },
    #[error("the process has ended")]
    ProcessEnded,
    #[error("not finished after two minutes")]
    Timeout,
    #[error("the delay ran out before the measurement ended")]
    DelayTooShort,
    #[error("at the stage {stage}: {cause}")]
    AtStage { stage: String, cause: Error },
    #[error("{0} of the measurements failed")]
    MeasurementsFailed(usize),
}

/// What is wrong with a proxy's response.
#[derive(Debug, thiserror::Error)]
pub(crate) enum ResponseError {
    #[error("it does not offer HTTP/2 in a tunnel")]
    NoHttp2,
    #[error("the connection closed before a response")]
    ClosedBeforeHead,
    #[error("the connection closed in a body")]
    ClosedInBody,
    #[error("the response's head is too long")]
    HeadTooLong,
    #[error("status {actual} instead of {expected}")]
    WrongStatus { actual: u16, expected: u16 },
    #[error("the response starts with {:.80}", .0.escape_ascii().to_string())]
    WrongStart(Vec<u8>),
    #[error("the body is too long")]
    BodyTooLong,
    #[error("the body has {received} of its {length} bytes")]
    BodyTooShort { received: usize, length: usize },
    #[error("the body is wrong after byte {offset}")]
    WrongBytes { offset: usize },
    #[error("the body is not the expected JSON")]
    WrongJson,
    #[error("a delayed response came early")]
    TooEarly,
}
