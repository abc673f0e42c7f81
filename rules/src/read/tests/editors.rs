//! Rule files as editors save them.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;

const YAML: &str = "- name: café 🙂\n  respond:\n    text: |\n      one\n      two\n- name: b\n";
const JSON: &str = "[\n  {\"name\": \"café 🙂\"},\n  {\"name\": \"b\"}\n]\n";

fn summary(bytes: &[u8]) -> Vec<String> {
    let line = |stub: Stub| format!("{} {}", stub.place.unwrap(), stub.definition);
    read(bytes).unwrap().into_iter().map(line).collect()
}

fn encodings(text: &str) -> [Vec<u8>; 5] {
    [
        text.as_bytes().to_vec(),
        text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        text.chars()
            .flat_map(|c| u32::from(c).to_le_bytes())
            .collect(),
        text.chars()
            .flat_map(|c| u32::from(c).to_be_bytes())
            .collect(),
    ]
}

#[test]
fn every_unicode_encoding_mark_and_line_end_reads_alike() {
    for clean in [YAML, JSON] {
        let expected = summary(clean.as_bytes());
        assert_eq!(expected.len(), 2);
        for (mark, end) in [
            ("", "\n"),
            ("", "\r\n"),
            ("", "\r"),
            ("\u{feff}", "\n"),
            ("\u{feff}", "\r\n"),
        ] {
            for bytes in encodings(&format!("{mark}{}", clean.replace('\n', end))) {
                assert_eq!(summary(&bytes), expected, "{bytes:?}");
            }
        }
    }
}

#[test]
fn a_legacy_code_page_is_named_with_its_place() {
    let error = read(b"- name: a\r\n- name: caf\xE9\r\n").unwrap_err();
    assert!(
        error.message().contains("0xE9") && error.message().contains("code page"),
        "{error}"
    );
    assert_eq!(error.place().unwrap().to_string(), "rules:2:12");
}

#[test]
fn damaged_text_is_rejected_rather_than_cut_short() {
    assert_rejected("- name: a\n\0- name: b", "\0", "NUL");
    for bytes in [&b"\xFF\xFEa\0b"[..], b"\xFF\xFEa\0\x00\xD8b\0"] {
        assert!(read(bytes).unwrap_err().message().contains("UTF-16"));
    }
}

#[test]
fn json_may_have_comments_and_trailing_commas() {
    assert_eq!(names("// top\n[{\"name\": \"a\", /* why */},]"), ["a"]);
    assert_eq!(names("{\n  // top\n  \"name\": \"a\"}"), ["a"]);
}

#[test]
fn broken_json_is_not_read_as_yaml() {
    assert_rejected(r#"{"respond": {"json": [1 2]}}"#, " 2", "expected comma");
    assert_rejected(r#"{"name": “a”}"#, "“", "curly quote");
    assert_rejected("{“name”: “a”}", "“", "curly quote");
    assert_rejected(r#"{"times": NaN}"#, "NaN", "bare words");
    assert_rejected(r#"{"name": 'a'}"#, "'", "double quotes");
    assert_rejected("{\"name\": \"a\nb\"}", "\"a", "line break");
    assert_rejected(
        "{\"name\": \"a\"}\n{\"name\": \"b\"}",
        "{\"name\": \"b",
        "one list",
    );
}

#[test]
fn a_duplicate_key_is_rejected_at_any_depth() {
    assert_rejected(
        "name: a\nrespond: {}\nname: b",
        "name: b",
        "duplicate key `name`",
    );
    assert_rejected(
        "respond: {json: {1: a, '1': b}}",
        "'1'",
        "duplicate key `1`",
    );
    assert_rejected(
        r#"{"respond": {"json": [{"a": 1, "a": 2}]}}"#,
        r#""a": 2"#,
        "duplicate key `a`",
    );
}

#[test]
fn a_duplicate_key_can_be_told_from_other_errors() {
    assert!(read("name: a\nname: b").unwrap_err().is_duplicate_key());
    assert!(!read("duplicate key: a").unwrap_err().is_duplicate_key());
}

#[test]
fn a_tab_for_indentation_is_named() {
    assert_rejected("respond:\n\ttext: a", "\t", "a tab in the indentation");
    assert_rejected(
        "respond:\n  status: 200\n\ttext: a",
        "\t",
        "a tab in the indentation",
    );
}

#[test]
fn what_copying_from_a_web_page_leaves_behind_is_named() {
    assert_rejected("\n```json\n{}\n```\n", "`", "code fence");
    let error = read("respond:\n  text:\u{a0}a\n  status: 200").unwrap_err();
    assert!(error.hint().unwrap().contains("no-break space"), "{error}");
}

#[test]
fn a_whole_number_may_be_quoted_or_end_in_a_point_and_zero() {
    for times in ["2", "'2'", "2.0"] {
        assert_eq!(only(&format!("times: {times}")).times, Some(2));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2000, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn a_damaged_file_loads_or_gives_an_error_with_a_place(
        clean in prop::sample::select(vec![YAML, JSON]),
        damage in prop::collection::vec((any::<prop::sample::Index>(), prop::sample::select("\t\n\r \"'\\{}[]:,#&*!|>-?<%/é\u{1b}\u{200d}\u{feff}".chars().collect::<Vec<_>>())), 1..5),
    ) {
        let mut chars: Vec<_> = clean.chars().collect();
        for (index, c) in damage {
            chars.insert(index.index(chars.len() + 1), c);
        }
        if let Err(error) = read(String::from_iter(chars)) {
            prop_assert!(error.place().is_some());
            prop_assert!(!error.to_string().contains(|c: char| c.is_control() && c != '\n'));
        }
    }
}
