//! Documents that a program built.

use super::*;
use crate::from_json;
use crate::json::Json;

fn built(text: &str) -> Result<Vec<Stub>, RuleError> {
    from_json(
        &Json::parse(text.as_bytes(), 200).unwrap(),
        Path::new("/base"),
    )
}

#[test]
fn a_built_stub_has_its_definition_and_no_place() {
    let text = r#"{"when":{"url":"/a"},"respond":{"json":{"z":1.10,"a":null}}}"#;
    let stubs = built(text).unwrap();
    assert_eq!(stubs[0].definition.to_string(), text);
    assert_eq!(stubs[0].place, None);
}

#[test]
fn an_error_names_the_path_of_its_field() {
    let message = |text| built(text).unwrap_err().to_string();
    assert!(
        message(r#"{"stubs":[{},{"respond":{"status":7}}]}"#)
            .starts_with("stubs[1].respond.status: expected")
    );
    assert!(
        message(r#"[{"respond":{"static":{}}}]"#)
            .starts_with("[0].respond.static: missing field `dir`")
    );
    assert_eq!(
        message(r#"{"nmae":"a"}"#),
        "nmae: unknown field `nmae`\nhint: did you mean `name`?"
    );
    assert!(message("7").starts_with("expected `stubs:`"));
}

#[test]
fn duplicate_keys_and_deep_nesting_are_rejected_as_in_text() {
    let name = || ("name".to_owned(), Json::String("a".into()));
    let error = from_json(&Json::Object(vec![name(), name()]), Path::new("/")).unwrap_err();
    assert_eq!(error.message(), "name: duplicate key `name`");
    assert!(error.is_duplicate_key());
    let deep = "[".repeat(129) + &"]".repeat(129);
    assert!(built(&deep).unwrap_err().message().contains("128 levels"));
}
