//! Tells a lack of file descriptors from a fault of the server.

use std::io;

use socket2::{Domain, Socket, Type};

use crate::failure::{Cause, Failure};

/// `ENFILE` and `EMFILE`, or `WSAEMFILE`. They have no `ErrorKind`.
const EXHAUSTED: &[i32] = if cfg!(windows) { &[10024] } else { &[23, 24] };

/// The failure to report, if `error` says that no descriptor is left.
pub(super) fn lacking(error: &io::Error) -> Option<Failure> {
    EXHAUSTED.contains(&error.raw_os_error()?).then(|| {
        Cause::OutOfDescriptors.because(
            "the proxy has run out of file descriptors\n\n\
             Close some connections, or raise its hard limit (ulimit -Hn)",
        )
    })
}

/// For work that hides why it failed, as the resolver and the loader of roots do. Two are enough
/// for a folder and a file in it.
pub(super) fn check_spare() -> Result<(), Failure> {
    let spare = [(); 2].map(|()| Socket::new(Domain::IPV4, Type::STREAM, None));
    let lack = spare
        .iter()
        .find_map(|socket| lacking(socket.as_ref().err()?));
    lack.map_or(Ok(()), Err)
}
