mod closures;
mod edits;
pub(super) mod properties;
mod reading;
mod scanning;

use super::{Edit, EditError, EditLimits, Json};

fn json(text: &str) -> Json {
    Json::parse(text.as_bytes(), 512).unwrap()
}

fn wide(keys: impl Iterator<Item = u32>, value: &str) -> String {
    let members: Vec<_> = keys.map(|key| format!(r#""{key}":{value}"#)).collect();
    format!("{{{}}}", members.join(","))
}

fn merge(patch: &str) -> Edit {
    Edit::merge(json(patch))
}

fn operations(list: &str) -> Vec<Json> {
    match json(list) {
        Json::Array(operations) => operations,
        other => vec![other],
    }
}

fn patch(list: &str) -> Edit {
    Edit::patch(&operations(list)).unwrap()
}

fn apply(edit: &Edit, body: &str) -> Result<String, EditError> {
    let limits = EditLimits {
        jq_timeout: std::time::Duration::MAX,
        ..EditLimits::default()
    };
    Ok(String::from_utf8(edit.apply(body.as_bytes(), &limits)?).unwrap())
}
