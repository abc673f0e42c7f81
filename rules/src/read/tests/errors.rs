use super::*;

#[test]
fn an_error_shows_its_place_its_line_and_a_hint() {
    let error = read("stubs:\n  - respond: { staus: 404 }\n").unwrap_err();
    let expected = "\
rules:2:16: unknown field `staus`
  |
2 |   - respond: { staus: 404 }
  |                ^^^^^
hint: did you mean `status`?";
    assert_eq!(error.to_string(), expected);
}

#[test]
fn an_unknown_field_gets_the_likeliest_hint() {
    assert_rejected("stub: []", "stub", "did you mean `stubs`?");
    assert_rejected("- response: {}", "response", "did you mean `respond`?");
    assert_rejected("- When: {}", "When", "did you mean `when`?");
    assert_rejected("- when:\n  url: /a", "url", "belongs inside `when`");
    assert_rejected("status: 404", "status", "belongs inside `respond`");
    assert_rejected("respond: {status:404}", "status", "space after the colon");
    assert_rejected("respond: {body: a}", "body", "`text`, `html`");
}

#[test]
fn a_value_of_the_wrong_kind_says_what_was_expected() {
    assert_rejected("hello", "hello", "a list of stubs");
    assert_rejected("stubs: {name: a}", "{", "expected a list, found a map");
    assert_rejected(
        "- name: a\n  respond:\n- name: b",
        "respond",
        "expected a map, found nothing",
    );
    assert_rejected("priority: 1.5", "1.5", "whole number");
    assert_rejected(r#"name: "a\nb""#, "\"", "line break");
    assert_rejected("times: 0", "0", "at least 1");
    assert_rejected("respond: {cors: no}", "no", "`true` or `false`");
}

#[test]
fn an_error_in_a_huge_line_stays_short() {
    let padding = "é".repeat(100_000);
    let text = format!(r#"{{"name": "{padding}", "typo{padding}": 1}}"#);
    assert_rejected(&text, "\"typo", "unknown field");
    let shown = read(text).unwrap_err().to_string();
    assert!(shown.len() < 1000 && shown.contains("\"typo"), "{shown}");
}

#[test]
fn control_characters_never_reach_the_terminal() {
    let shown = read("{\"a\u{1b}[2J\u{202e}\\n\": 1}")
        .unwrap_err()
        .to_string();
    assert!(shown.contains(r"`a\u{1b}[2J\u{202e}\n`"), "{shown}");
    assert!(!shown.contains(['\u{1b}', '\u{202e}']), "{shown}");
}

#[test]
fn text_past_the_size_limit_is_rejected() {
    let limits = ReadLimits {
        max_bytes: 7,
        ..ReadLimits::default()
    };
    let read = |text: &str| parse(text.as_bytes(), "body", Path::new("/"), &limits);
    assert!(read("name: a").is_ok());
    assert_eq!(
        read("name: ab").unwrap_err().to_string(),
        "body is larger than the limit of 7 bytes"
    );
}
