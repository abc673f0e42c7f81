//! The input is a body, then a second document that serves as each kind of edit.

#![no_main]

use mock_asap_fuzz::parts;
use mock_asap_rules::json::{Edit, EditError, EditLimits, Json, Sniffer, to_value, write_back};
use serde::de::IgnoredAny;
use serde_json::Value;

const DEPTH: usize = 100;

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let [body, change] = parts::split(data);
    sniffer_agrees_with_serde(body);
    edits_read_what_serde_reads(body);
    let (Some(body), Some(change)) = (Document::read(body), Document::read(change)) else {
        return;
    };
    assert!(body.exact.contains(&body.exact));
    assert_eq!(
        body.exact.differences(&change.exact).is_empty(),
        body.exact.contains(&change.exact)
    );

    let unchanged = Edit::jq(".").unwrap().apply(body.bytes, &limits());
    assert_eq!(Json::parse(&unchanged.unwrap(), DEPTH).unwrap(), body.exact);
    let lent = to_value(change.bytes, DEPTH).unwrap();
    assert_eq!(
        to_value(&write_back(body.bytes, &lent), DEPTH).unwrap(),
        lent
    );

    merge_agrees_with_json_patch(&body, &change);
    patch_agrees_with_json_patch(&body, &change);
});

struct Document<'a> {
    bytes: &'a [u8],
    exact: Json,
    reference: Value,
}

impl<'a> Document<'a> {
    /// `None` unless both readers take it: a `Value` has no room for `1e400` or a lone surrogate.
    fn read(bytes: &'a [u8]) -> Option<Self> {
        let exact = Json::parse(bytes, usize::MAX);
        let text = str::from_utf8(without_mark(bytes));
        let is_json = text.is_ok_and(|text| serde_json::from_str::<IgnoredAny>(text).is_ok());
        assert_eq!(exact.is_ok(), is_json);
        let exact = exact.ok()?;
        let written = exact.to_string();
        assert_eq!(serde_json::to_string(&exact).unwrap(), written);

        let reference = serde_json::from_slice(without_mark(bytes)).ok()?;
        assert_eq!(value(written.as_bytes()), reference);
        Json::parse(bytes, DEPTH).ok()?;
        Some(Self {
            bytes,
            exact,
            reference,
        })
    }
}

fn without_mark(bytes: &[u8]) -> &[u8] {
    bytes.strip_prefix("\u{feff}".as_bytes()).unwrap_or(bytes)
}

fn value(bytes: &[u8]) -> Value {
    serde_json::from_slice(bytes).unwrap()
}

fn limits() -> EditLimits {
    EditLimits {
        max_depth: DEPTH,
        max_bytes: 1 << 16,
        jq_timeout: std::time::Duration::from_secs(600),
    }
}

fn sniffer_agrees_with_serde(body: &[u8]) {
    let whole = Sniffer::default().could_be_json(body);
    let mut sniffer = Sniffer::default();
    assert_eq!(
        body.chunks(1).all(|byte| sniffer.could_be_json(byte)),
        whole
    );
    match serde_json::from_slice::<IgnoredAny>(without_mark(body)) {
        Ok(_) => assert!(whole),
        // The sniffer leaves escapes to the parser, and may be in the midst of a byte-order mark.
        Err(_) if body.contains(&b'\\') || body.len() < 3 => {}
        // A number that is cut short is a syntax error to serde_json.
        Err(error) if whole && !error.is_eof() => {
            let longer = serde_json::from_slice::<IgnoredAny>(&[without_mark(body), b"0"].concat());
            assert!(longer.err().is_none_or(|error| error.is_eof()), "{error}");
        }
        Err(_) => {}
    }
}

/// An edit scans the top level part by part, which `Json::parse` does not.
fn edits_read_what_serde_reads(body: &[u8]) {
    let text = str::from_utf8(without_mark(body));
    let is_json = text.is_ok_and(|text| serde_json::from_str::<IgnoredAny>(text).is_ok());
    let edit = Edit::patch(&[]).unwrap();
    for max_depth in [0, 2, DEPTH] {
        let limits = EditLimits {
            max_depth,
            ..EditLimits::default()
        };
        let edited = edit.apply(body, &limits);
        assert_eq!(matches!(edited, Err(EditError::NotJson(_))), !is_json);
        assert_eq!(
            edited.map(|edited| Json::parse(&edited, max_depth).unwrap()),
            Json::parse(body, max_depth).map_err(EditError::from)
        );
    }
}

fn merge_agrees_with_json_patch(body: &Document, change: &Document) {
    let ours = Edit::merge(change.exact.clone()).apply(body.bytes, &limits());
    let mut theirs = body.reference.clone();
    json_patch::merge(&mut theirs, &change.reference);
    assert_eq!(value(&ours.unwrap()), theirs);
}

fn patch_agrees_with_json_patch(body: &Document, change: &Document) {
    let Json::Array(operations) = &change.exact else {
        return;
    };
    let Ok(edit) = Edit::patch(operations) else {
        return;
    };
    let ours = match edit.apply(body.bytes, &limits()) {
        Err(EditError::TooDeep { .. } | EditError::TooLarge { .. }) => return,
        ours => ours.ok().map(|bytes| value(&bytes)),
    };
    let patch: json_patch::Patch = serde_json::from_value(change.reference.clone()).unwrap();
    // The reference tells `1` from `1.0`, rounds long numbers, and will not move the root onto itself.
    let differs = patch.iter().any(|operation| match operation {
        json_patch::PatchOperation::Test(_) => {
            has_float(&body.reference) || has_float(&change.reference)
        }
        json_patch::PatchOperation::Move(moved) => moved.from.is_root(),
        _ => false,
    });
    if !differs {
        let mut theirs = body.reference.clone();
        assert_eq!(
            ours,
            json_patch::patch(&mut theirs, &patch).ok().map(|()| theirs)
        );
    }
}

fn has_float(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().any(has_float),
        Value::Object(members) => members.values().any(has_float),
        other => other.is_f64(),
    }
}
