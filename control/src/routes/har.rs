//! The journal as a HAR file, written entry by entry.

use mock_asap_proxy::journal::Entry;
use serde_json::json;

use super::requests::size_of_bodies;
use crate::api_request::ApiRequest;
use crate::response::{self, ApiResult};

pub(super) async fn export(request: ApiRequest) -> ApiResult {
    let snapshot = request.scope.journal.snapshot();
    let creator = json!({ "name": "mock-asap", "version": env!("CARGO_PKG_VERSION") });
    let start = format!(
        r#"{{"log":{{"version":"1.2","creator":{creator},"_dropped":{},"entries":["#,
        snapshot.dropped
    );
    let entries = (snapshot.entries.into_iter().enumerate())
        .map(|(index, entry)| format!("{}\n{}", if index == 0 { "" } else { "," }, text(&entry)));
    let chunks = [start].into_iter().chain(entries).chain(["\n]}}\n".into()]);
    Ok(response::with_body(
        "application/json",
        response::streamed_body(chunks),
    ))
}

fn text(entry: &Entry) -> String {
    mock_asap_proxy::in_place_if_large(size_of_bodies(entry), || entry.to_har().to_string())
}
