//! The input is a rule file.

#![no_main]

use std::path::Path;
use std::sync::Arc;

use http::{HeaderMap, Method};
use mock_asap_rules::document::Node;
use mock_asap_rules::json::Json;
use mock_asap_rules::{
    ReadLimits, Request, RuleError, SignerError, State, Stub, TokenSigner, Url, from_json, parse,
    parse_duration, parse_size, parse_with,
};
use serde::de::IgnoredAny;

const LIMITS: ReadLimits = ReadLimits {
    max_bytes: 1 << 18,
    max_depth: 100,
};

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    match parse(data, "rules", Path::new("."), &LIMITS) {
        Ok(stubs) => {
            for stub in &stubs {
                definition_reads_back(stub);
                json_template_makes_json(stub);
            }
        }
        Err(error) => {
            let shown = error.to_string();
            assert!(
                !shown.contains(|c: char| c.is_control() && c != '\n'),
                "{shown:?}"
            );
        }
    }
    if let Ok(text) = str::from_utf8(data) {
        encoding_makes_no_difference(text);
        json_is_read_as_json(text);
        units_agree_with_floats(text);
    }
});

fn tree(bytes: &[u8]) -> Result<Json, RuleError> {
    parse_with(bytes, "rules", &LIMITS, Node::to_json)
}

fn definition_reads_back(stub: &Stub) {
    serde_json::from_str::<IgnoredAny>(&stub.definition.to_string()).unwrap();
    let list = Json::Array(vec![stub.definition.clone()]);
    let again = from_json(&list, Path::new(".")).unwrap();
    assert_eq!(again[0].definition, stub.definition);
}

struct FakeSigner;

impl TokenSigner for FakeSigner {
    fn sign(&self, claims: &str) -> Result<String, SignerError> {
        Ok(format!("head.{}.signature", claims.len()))
    }

    fn key_set(&self) -> Result<String, SignerError> {
        Ok(r#"{"keys":[]}"#.into())
    }
}

fn json_template_makes_json(stub: &Stub) {
    let Some(templates) = &stub.respond.templates else {
        return;
    };
    let url = Url::parse("http://a.test/a?q=%22%5C%0A").unwrap();
    let headers = HeaderMap::new();
    let request =
        Request::new(&Method::POST, &url, &headers).with_body(br#"{"a":[1.10,"\"<",null]}"#, 100);
    let rendered = templates.render(
        &request,
        Vec::new(),
        &State::default(),
        Arc::new(FakeSigner),
        4096,
    );
    let Some(body) = rendered.ok().and_then(|rendered| rendered.body) else {
        return;
    };
    assert!(body.len() <= 4096);
    if stub
        .definition
        .get("respond")
        .is_some_and(|respond| respond.get("json").is_some())
    {
        serde_json::from_slice::<IgnoredAny>(&body).unwrap();
    }
}

fn encoding_makes_no_difference(text: &str) {
    if text.contains(['\0', '\r']) {
        return;
    }
    let marked = format!("\u{feff}{text}");
    let saved: Vec<u8> = match text.len() % 5 {
        0 => marked.replace('\n', "\r\n").into(),
        1 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        2 => marked.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        3 => marked
            .chars()
            .map(u32::from)
            .flat_map(u32::to_le_bytes)
            .collect(),
        _ => marked
            .chars()
            .map(u32::from)
            .flat_map(u32::to_be_bytes)
            .collect(),
    };
    let outcome = |bytes| tree(bytes).map_err(|error| error.to_string());
    let clean = outcome(text.as_bytes());
    if let Ok(json) = &clean {
        serde_json::from_str::<IgnoredAny>(&json.to_string()).unwrap();
    }
    assert_eq!(outcome(&saved), clean);
}

/// The JSONC reader must take it. The YAML reader may refuse it, but not read something else.
fn json_is_read_as_json(text: &str) {
    let (Ok(_), Ok(exact)) = (
        serde_json::from_str::<serde_json::Value>(text),
        Json::parse(text.as_bytes(), LIMITS.max_depth),
    ) else {
        return;
    };
    match tree(format!("/**/{text}").as_bytes()) {
        Ok(read) => assert_eq!(read, exact),
        Err(error) => assert!(error.is_duplicate_key(), "{error}"),
    }
    if let Ok(read) = tree(format!("---\n{text}").as_bytes()) {
        assert_eq!(read, exact);
    }
}

fn units_agree_with_floats(text: &str) {
    let number = text.trim().trim_end_matches(char::is_alphabetic);
    let unit = text.trim()[number.len()..].to_lowercase();
    let is_near = |read: f64, scale: f64| {
        let expected = number.trim().parse::<f64>().unwrap() * scale;
        (read - expected).abs() <= 1.0 + expected * 1e-12
    };
    if let Ok(duration) = parse_duration(text) {
        let scale = match &*unit {
            "" | "ms" => 1e6,
            "s" => 1e9,
            "m" => 60e9,
            "h" => 3600e9,
            other => panic!("{other} is no unit of time"),
        };
        assert!(is_near(duration.as_nanos() as f64, scale));
    }
    if let Ok(size) = parse_size(text) {
        let base: f64 = if unit.contains('i') { 1024.0 } else { 1000.0 };
        let power = "bkmg".find(unit.chars().next().unwrap_or('b')).unwrap();
        assert!(is_near(size as f64, base.powi(power as i32)));
    }
}
