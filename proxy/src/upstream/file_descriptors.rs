//! Recognises that the proxy has run out of file descriptors, so that the server is not blamed.

use std::io;

use socket2::{Domain, Socket, Type};

use crate::error::{ErrorKind, ProxyError};

/// `ENFILE` and `EMFILE`, or `WSAEMFILE`. They have no `ErrorKind`.
const EXHAUSTED: &[i32] = if cfg!(windows) { &[10024] } else { &[23, 24] };

/// The error to report, if `error` says that no descriptor is left.
pub(super) fn exhausted(error: &io::Error) -> Option<ProxyError> {
    EXHAUSTED.contains(&error.raw_os_error()?).then(|| {
        ErrorKind::OutOfDescriptors.with_message(
            "the proxy has run out of file descriptors\n\n\
             Close some connections, or raise its hard limit (ulimit -Hn)",
        )
    })
}

/// Checks that descriptors are left, for calls that hide why they failed: DNS look-ups, and loading
/// the root certificates. Two are enough for a folder and a file in it.
pub(super) fn check_spare() -> Result<(), ProxyError> {
    let spare = [(); 2].map(|()| Socket::new(Domain::IPV4, Type::STREAM, None));
    let error = spare
        .iter()
        .find_map(|socket| exhausted(socket.as_ref().err()?));
    error.map_or(Ok(()), Err)
}
