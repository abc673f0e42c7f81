use std::time::Duration;

use http_body::Body as _;
use http_body_util::BodyExt;
use tokio::time::timeout;

use super::Body;

/// A client that pauses for this long is probably streaming, and waiting for the response.
const PAUSE_TIMEOUT: Duration = Duration::from_secs(1);

/// Reads and drops a request body. That keeps the connection usable, and unblocks a client that
/// writes its whole request before it reads. After a pause, or `max_awaited_bytes`, the rest
/// is read in the background.
pub(crate) async fn discard(mut body: Body, max_awaited_bytes: usize) {
    let mut seen = 0;
    while !body.is_end_stream() {
        match timeout(PAUSE_TIMEOUT, body.frame()).await {
            Ok(Some(Ok(frame))) if seen < max_awaited_bytes => {
                seen += frame.data_ref().map_or(0, |data| data.len())
            }
            Ok(None | Some(Err(_))) => return,
            Ok(Some(Ok(_))) | Err(_) => {
                tokio::spawn(async move { while let Some(Ok(_)) = body.frame().await {} });
                return;
            }
        }
    }
}
