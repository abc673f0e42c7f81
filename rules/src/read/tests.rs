mod editors;
mod errors;
mod from_json;
mod respond;
mod yaml;

use std::path::Path;

use crate::{ReadLimits, RuleError, Source, Stub, parse};

fn read(bytes: impl AsRef<[u8]>) -> Result<Vec<Stub>, RuleError> {
    parse(
        bytes.as_ref(),
        "rules",
        Path::new("/base"),
        &ReadLimits::default(),
    )
}

fn only(text: &str) -> Stub {
    let mut stubs = read(text).unwrap_or_else(|error| panic!("{error}"));
    assert_eq!(stubs.len(), 1);
    stubs.remove(0)
}

fn body(text: &str) -> String {
    match only(text).respond.source {
        Source::Inline(inline) => String::from_utf8(inline.body.to_vec()).unwrap(),
        other => panic!("not inline: {other:?}"),
    }
}

/// Asserts that `text` is rejected at the first `at` in it, with `cause` in the message or hint.
#[track_caller]
fn assert_rejected(text: &str, at: &str, cause: &str) {
    let error = read(text).expect_err(text);
    let said = format!("{} {}", error.message(), error.hint().unwrap_or_default());
    assert!(said.contains(cause), "{error}");
    let before = &text[..text.find(at).unwrap()];
    let column = before.rsplit('\n').next().unwrap().chars().count() + 1;
    let place = error.place().unwrap();
    assert_eq!(
        (place.line, place.column),
        (before.matches('\n').count() + 1, column),
        "{error}"
    );
}

fn names(text: &str) -> Vec<String> {
    read(text)
        .unwrap()
        .into_iter()
        .map(|stub| stub.name.unwrap())
        .collect()
}

#[test]
fn a_document_is_a_stubs_key_a_list_or_one_stub() {
    assert_eq!(names("stubs: [{name: a}, {name: b}]"), ["a", "b"]);
    assert_eq!(names("- name: a\n- name: b"), ["a", "b"]);
    assert_eq!(names("{name: a}"), ["a"]);
    assert_eq!(names(r#"{"stubs": [{"name": "a"}]}"#), ["a"]);
}

#[test]
fn empty_documents_have_no_stubs() {
    for text in [
        "",
        "\n",
        "# later\n",
        "// later\n",
        "---\n---\n",
        "{}",
        "[]",
        "null",
        "stubs:",
        "stubs: []",
        "x-a: 1",
    ] {
        assert_eq!(read(text).unwrap().len(), 0, "{text}");
    }
}

#[test]
fn keys_for_editors_and_anchors_are_ignored_only_beside_stubs() {
    assert_eq!(
        names("$schema: s.json\nx-any: [.nan]\nstubs: [{name: a}]"),
        ["a"]
    );
    assert_rejected("stubs: []\ndefaults: 1", "defaults", "`x-`");
    assert_rejected("name: a\nx-any: 1", "x-any", "under `stubs`");
}

#[test]
fn a_stub_keeps_its_fields_its_place_and_its_definition() {
    let stub =
        only("stubs:\n  - name: é\n    priority: -3\n    times: 2\n    respond: {text: 007}");
    assert_eq!(
        (stub.name.as_deref(), stub.priority, stub.times),
        (Some("é"), -3, Some(2))
    );
    assert_eq!(stub.place.unwrap().to_string(), "rules:2:5");
    assert_eq!(
        stub.definition.to_string(),
        r#"{"name":"é","priority":-3,"times":2,"respond":{"text":"007"}}"#
    );
}

#[test]
fn a_definition_reads_back_as_the_same_response() {
    for text in [
        "respond: {text: 0x1F}",
        "respond: {text: +1}",
        "respond: {json: [0x1F, +1, True]}",
    ] {
        assert_eq!(
            body(&only(text).definition.to_string()),
            body(text),
            "{text}"
        );
    }
}

#[test]
fn stubs_on_one_long_line_each_have_their_own_column() {
    let stubs = read(format!("[{}]", r#"{"name":"é"},"#.repeat(5000))).unwrap();
    let columns = stubs.into_iter().map(|stub| stub.place.unwrap().column);
    assert!(columns.eq((0..5000).map(|index| 2 + 13 * index)));
}
