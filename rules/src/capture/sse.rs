//! Turns a captured event stream into `sse`. It is parsed as in section 9.2.6 of the HTML standard.

use super::{Options, compact_json, credentials, object, string};
use crate::json::Json;

/// Returns `None` if the stream ended in the middle of an event, which `sse` cannot reproduce.
pub(super) fn script(bytes: &[u8], is_open: bool, options: &Options) -> Option<Json> {
    let text = String::from_utf8_lossy(bytes);
    let text = text.strip_prefix('\u{feff}').unwrap_or(&text);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let (whole, rest) = text.split_at(text.rfind("\n\n").map_or(0, |at| at + 2));
    if !is_open
        && rest
            .lines()
            .any(|line| !line.is_empty() && !line.starts_with(':'))
    {
        return None;
    }

    let mut events = Vec::new();
    let (mut name, mut id, mut data) = (None, None, Vec::new());
    for line in whole.lines() {
        let (field, value) = line.split_once(':').unwrap_or((line, ""));
        let value = value.strip_prefix(' ').unwrap_or(value);
        match field {
            "data" => data.push(value),
            "event" if !value.contains('\0') => name = Some(value),
            "id" if !value.contains('\0') => id = Some(value),
            // An event without data is not dispatched, but its id carries over to the next.
            _ if line.is_empty() && data.is_empty() => name = None,
            _ if line.is_empty() => {
                events.push(event(name.take(), id.take(), &data.join("\n"), options));
                data.clear();
            }
            _ => {}
        }
    }
    Some(Json::Array(events))
}

fn event(name: Option<&str>, id: Option<&str>, data: &str, options: &Options) -> Json {
    let data = credentials::redact_unless_kept(data, options);
    let mut fields = Vec::new();
    fields.extend(name.map(|name| ("event", string(name))));
    fields.extend(id.map(|id| ("id", string(id))));
    fields.push(("data", compact_json(&data).unwrap_or(Json::String(data))));
    object(fields)
}
