use std::time::Duration;

use http_body::Body as _;
use http_body_util::BodyExt;
use tokio::time::timeout;

use super::Body;

/// How long an upload may pause before it is taken for a stream that waits for the response.
const PATIENCE: Duration = Duration::from_secs(1);

/// Reads an upload that nobody wants, so that its connection stays usable and a client that writes
/// before it reads is not stuck. One that pauses, or passes `wait_for` bytes, is finished in the
/// background.
pub(crate) async fn discard(mut body: Body, wait_for: usize) {
    let mut seen = 0;
    while !body.is_end_stream() {
        match timeout(PATIENCE, body.frame()).await {
            Ok(Some(Ok(frame))) if seen < wait_for => {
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
