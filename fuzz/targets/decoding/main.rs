//! The input is a letter that picks a check, then up to four texts.
//!
//! Each check writes a request as a client would, or asks a reference, and so knows the verdict.

#![no_main]

mod glob;

use http::{HeaderMap, HeaderName, HeaderValue, Method};
use mock_asap_fuzz::parts;
use mock_asap_rules::json::Json;
use mock_asap_rules::{Request, Scheme, Url, Verdict, When, from_json_with};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use serde_json::{Value, json};

const ALL_BUT_SLASH: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/');

libfuzzer_sys::fuzz_target!(|data: &[u8]| {
    let Some((check, rest)) = data.split_first().filter(|_| str::from_utf8(data).is_ok()) else {
        return;
    };
    let [Ok(a), Ok(b), Ok(c), Ok(d)] = parts::split(rest).map(str::from_utf8) else {
        return;
    };
    match check {
        b'q' => query(a, b),
        b'c' => cookies(a, b, c),
        b'm' => multipart(a, b, c, d),
        b'o' => operation(a, b, c),
        b's' => spelling(a, b),
        b't' => path_template(a, b, c, d),
        b'g' => glob::agrees_with_reference(a, b),
        _ => {}
    }
});

fn read(when: Value) -> Option<When> {
    let json = Json::parse(when.to_string().as_bytes(), 8).unwrap();
    from_json_with(&json, When::read).ok()
}

fn url(target: &str) -> Url {
    Url::new(Scheme::Http, "a.test", 80, target)
}

fn matches(when: Value, target: &str, header: Option<(&'static str, &str)>, body: &str) -> bool {
    let field = |(name, value)| {
        (
            HeaderName::from_static(name),
            HeaderValue::from_str(value).unwrap(),
        )
    };
    let (url, headers) = (url(target), HeaderMap::from_iter(header.map(field)));
    let request = Request::new(&Method::POST, &url, &headers).with_body(body.as_bytes(), 8);
    read(when).unwrap().test(&request) == Verdict::Yes
}

fn encode(text: &str) -> String {
    utf8_percent_encode(text, NON_ALPHANUMERIC).to_string()
}

fn query(encoded: &str, other_name: &str) {
    let pairs: Vec<_> = form_urlencoded::parse(encoded.as_bytes())
        .take(64)
        .collect();
    // Bytes that are not UTF-8 are read as Latin-1, which the reference replaces.
    if pairs.len() == 64
        || pairs
            .iter()
            .any(|(name, value)| format!("{name}{value}").contains('\u{fffd}'))
    {
        return;
    }
    let form = Some(("content-type", "application/x-www-form-urlencoded"));
    let passes = |test: Value| {
        matches(
            json!({"query": test, "form": test}),
            &format!("/?{encoded}"),
            form,
            encoded,
        )
    };
    for (name, value) in &pairs {
        assert!(passes(json!({&**name: value})));
    }
    let is_absent = pairs.iter().all(|(name, _)| name != other_name);
    assert!(passes(json!({other_name: {"absent": is_absent}})));
}

fn cookies(before: &str, name: &str, value: &str) {
    let name = encode(name);
    let header = format!("{before}; {name}=\"{}\"; z=1", encode(value));
    if HeaderValue::from_str(&header).is_ok() {
        assert!(matches(
            json!({"cookies": {name: value}}),
            "/",
            Some(("cookie", &header)),
            ""
        ));
    }
}

/// As a browser writes it: see "multipart/form-data encoding algorithm" in the HTML standard.
fn multipart(boundary: &str, name: &str, value: &str, file_name: &str) {
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "'()+_,-./:=?".contains(c);
    if boundary.is_empty()
        || !boundary.chars().all(is_allowed)
        || value.contains(&format!("--{boundary}"))
        // No reader can tell these from what they stand for.
        || name.contains('%')
        || name.contains(['\r', '\n'])
    {
        return;
    }
    let escape = |text: &str| {
        text.replace('"', "%22")
            .replace('\r', "%0D")
            .replace('\n', "%0A")
    };
    let body = format!(
        "--{boundary}\r\nContent-Disposition: form-data; name=\"{}\"; filename=\"{}\"\r\n\r\n{value}\r\n--{boundary}--\r\n",
        escape(name),
        escape(file_name),
    );
    let content_type = format!("multipart/form-data; boundary=\"{boundary}\"");
    let header = Some(("content-type", &*content_type));
    assert!(matches(json!({"form": {name: value}}), "/", header, &body));
}

/// Whatever a comment, a string and a block string hold, the name after them is found.
fn operation(comment: &str, string: &str, block: &str) {
    let document = format!(
        "#{}\nfragment F on T {{ a(s: {}, b: \"\"\"{} \"\"\") }} query Wanted {{ ...F }}",
        comment.replace(['\r', '\n'], " "),
        json!(string),
        block.replace("\"\"\"", "\\\"\"\""),
    );
    let body = json!({"query": document}).to_string();
    assert!(matches(
        json!({"graphql": {"operation": "Wanted"}}),
        "/",
        None,
        &body
    ));
}

/// Two paths are the same if their segments decode alike, however much of them is encoded.
fn spelling(written: &str, sent: &str) {
    let every_byte = |text: &str| -> String {
        let spell = |byte| {
            if byte == b'/' {
                "/".to_owned()
            } else {
                format!("%{byte:02x}")
            }
        };
        text.bytes().map(spell).collect()
    };
    let when = json!({"path": format!("/{}", utf8_percent_encode(written, ALL_BUT_SLASH))});
    assert!(matches(
        when.clone(),
        &format!("/{}", every_byte(written)),
        None,
        ""
    ));
    assert_eq!(
        matches(when, &format!("/{}", every_byte(sent)), None, ""),
        written == sent
    );
}

/// A path made from a template matches it, with parameters that make the same path again.
fn path_template(first: &str, between: &str, second: &str, end: &str) {
    if [first, between, second].contains(&"") {
        return;
    }
    let [between, end] =
        [between, end].map(|text| utf8_percent_encode(text, ALL_BUT_SLASH).to_string());
    let fill =
        |first: &str, second: &str| format!("/{}{between}{}{end}", encode(first), encode(second));
    let when = read(json!({"path": format!("/{{a}}{between}{{b}}{end}")})).unwrap();
    let (url, headers) = (url(&fill(first, second)), HeaderMap::new());
    let request = Request::new(&Method::GET, &url, &headers);
    assert_eq!(when.test(&request), Verdict::Yes);
    let params = when.path_params(&request);
    assert_eq!(fill(&params[0].1, &params[1].1), url.path(), "{params:?}");
}
