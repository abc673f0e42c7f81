//! The journal as a HAR file, written entry by entry.

use mock_asap_proxy::journal::Entry;
use serde_json::json;

use super::requests::size_of_bodies;
use crate::call::Call;
use crate::reply::{self, Reply};

pub(super) async fn export(call: Call) -> Reply {
    let page = call.scope.journal.page();
    let creator = json!({ "name": "mock-asap", "version": env!("CARGO_PKG_VERSION") });
    let start = format!(
        r#"{{"log":{{"version":"1.2","creator":{creator},"_dropped":{},"entries":["#,
        page.dropped
    );
    let entries = (page.entries.into_iter().enumerate())
        .map(|(at, entry)| format!("{}\n{}", if at == 0 { "" } else { "," }, text(&entry)));
    let pieces = [start].into_iter().chain(entries).chain(["\n]}}\n".into()]);
    Ok(reply::typed("application/json", reply::in_pieces(pieces)))
}

fn text(entry: &Entry) -> String {
    mock_asap_proxy::in_place_if_large(size_of_bodies(entry), || entry.to_har().to_string())
}
