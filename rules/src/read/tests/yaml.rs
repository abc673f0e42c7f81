use super::*;

#[test]
fn several_documents_read_in_order() {
    assert_eq!(
        names("---\nname: a\n---\n---\n- name: b\n...\n---\nstubs: [{name: c}]\n---\n"),
        ["a", "b", "c"]
    );
}

#[test]
fn numbers_keep_their_spelling() {
    let numbers = "[1.10,12345678901234567890123,-0,1E+400]";
    assert_eq!(body(&format!("respond: {{json: {numbers}}}")), numbers);
    assert_eq!(
        body(&format!(r#"{{"respond": {{"json": {numbers}}}}}"#)),
        numbers
    );
}

#[test]
fn numbers_that_only_yaml_has_become_json_or_an_error() {
    assert_eq!(
        body("respond: {json: [+1, .5, -.5e3, 2., 0x1F, 0o17]}"),
        "[1,0.5,-0.5e3,2.0,31,15]"
    );
    assert_rejected("respond: {json: {zip: 01234}}", "01234", "leading zero");
    assert_rejected("respond: {json: [-.inf]}", "-.inf", "finite");
}

#[test]
fn only_the_core_schema_makes_booleans_numbers_and_nulls() {
    assert_eq!(
        body(
            "respond: {json: [no, on, 2026-01-01, 1_000, 1:30, 1.2.3, 1e, '1', !!str 2, !!int '3', True, ~, '']}"
        ),
        r#"["no","on","2026-01-01","1_000","1:30","1.2.3","1e","1","2",3,true,null,""]"#
    );
    assert_eq!(
        body("respond: {json: {1.10: a, null: b, c: }}"),
        r#"{"1.10":"a","null":"b","c":null}"#
    );
}

#[test]
fn numbers_and_booleans_stand_for_their_text() {
    for text in ["1.10", "007", "True", "FALSE", ".inf"] {
        assert_eq!(body(&format!("respond: {{text: {text}}}")), text);
    }
}

#[test]
fn own_keys_win_a_merge_and_then_earlier_maps() {
    let text = "
x-a: &a {p: a, q: a}
x-b: &b {q: b, r: &r b}
stubs:
  - respond:
      json: {<<: [*a, *b], p: own, s: *r, t: {'<<': 1}}";
    assert_eq!(
        body(text),
        r#"{"q":"a","r":"b","p":"own","s":"b","t":{"<<":1}}"#
    );
    assert_rejected("respond: {<<: 7}", "7", "a map to merge");
}

#[test]
fn an_alias_must_name_a_finished_value() {
    assert_rejected("respond: &r {json: *r}", "*r", "inside the value");
    assert_rejected("when: {host: *.example.com}", "*", "quote text");
}

#[test]
fn an_unknown_tag_is_rejected_rather_than_ignored() {
    assert_rejected("respond: {text: !include a.txt}", "a.txt", "`!include`");
    assert_rejected("respond: !custom {}", "{}", "`!custom`");
}

#[test]
fn aliases_cannot_expand_past_the_size_limit() {
    let mut text = "x-0: &a0 []\n".to_owned();
    for level in 1..30 {
        text += &format!(
            "x-{level}: &a{level} [{}]\n",
            format!("*a{}, ", level - 1).repeat(9)
        );
    }
    let error = read(text).unwrap_err();
    assert_eq!(
        error.message(),
        "aliases expand to more than the limit of 64 MiB"
    );
    assert_eq!(error.place().unwrap().line, 8);
}

#[test]
fn nesting_stops_exactly_at_the_limit_in_both_formats() {
    for head in ["{respond: {json: ", r#"{"respond": {"json": "#] {
        for (open, close) in [("[", "]"), (r#"{"a": "#, "}")] {
            let nested = |depth: usize| {
                format!(
                    "{head}{}1{}}}}}",
                    open.repeat(depth - 2),
                    close.repeat(depth - 2)
                )
            };
            assert!(read(nested(128)).is_ok());
            for depth in [129, 100_000] {
                assert_eq!(
                    read(nested(depth)).unwrap_err().message(),
                    "nested deeper than the limit of 128 levels"
                );
            }
            let limits = ReadLimits {
                max_depth: usize::MAX,
                ..ReadLimits::default()
            };
            let unlimited =
                |depth| parse(nested(depth).as_bytes(), "rules", Path::new("/"), &limits);
            assert!(unlimited(255).is_ok());
            assert!(unlimited(256).unwrap_err().message().contains("255 levels"));
        }
    }
}

#[test]
fn aliases_cannot_nest_past_the_limit() {
    let mut text = "x-0: &a0 []\n".to_owned();
    for level in 1..200 {
        text += &format!("x-{level}: &a{level} [*a{}]\n", level - 1);
    }
    assert_rejected(&text, "*a126", "128 levels");
}
