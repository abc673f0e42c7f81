use proptest::collection::{btree_map, vec};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

use super::*;
use crate::parse_with;

fn text() -> impl Strategy<Value = String> {
    let awkward = " |\n|\n|\r|\t|:|: |#| #|-|- |?|---|...|'|\"|\\|{|]|,|&a|*a|!|%|@|`|>|<<|~|null|\
        True|no|1|0x1F|.inf|1e3|a|a|word|/|é|\u{85}|\u{a0}|\u{2028}|\u{feff}|\0|\u{7f}|😀";
    let piece = prop_oneof![
        200 => select(awkward.split('|').chain(["|"]).collect::<Vec<_>>()).prop_map(String::from),
        10 => any::<char>().prop_map(String::from),
        10 => Just("long ".repeat(20)),
        1 => Just("k".repeat(1100)),
    ];
    vec(piece, 0..5).prop_map(|pieces| pieces.concat())
}

fn json() -> impl Strategy<Value = Json> {
    let numbers = &[
        "0",
        "-0",
        "1.10",
        "1E+2",
        "-2e-7",
        "12345678901234567890123",
    ];
    let leaf = prop_oneof![
        1 => Just(Json::Null),
        1 => any::<bool>().prop_map(Json::Bool),
        1 => select(numbers).prop_map(|text| Json::Number(text.into())),
        4 => text().prop_map(Json::String),
        2 => (text(), text()).prop_map(|(a, b)| Json::String(format!("a{a}\n{b}"))),
    ];
    leaf.prop_recursive(4, 24, 4, |inner| {
        prop_oneof![
            vec(inner.clone(), 0..4).prop_map(Json::Array),
            btree_map(text(), inner, 0..4).prop_map(|map| Json::Object(map.into_iter().collect())),
        ]
    })
}

proptest! {
    #![proptest_config(Config {
        cases: 2000,
        rng_seed: RngSeed::Fixed(8),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn any_json_reads_back_from_its_yaml(json in json()) {
        let document = object([("value", json), ("next", Json::Null)]);
        let yaml = to_yaml(&document);
        let read = parse_with(yaml.as_bytes(), "", &ReadLimits::default(), |node| node.to_json());
        prop_assert_eq!(read.map_err(|error| error.to_string()), Ok(document), "{}", yaml);
    }
}

#[test]
fn short_values_share_a_line_and_text_keeps_its_lines() {
    let page = exchange("GET /a?page=2", "<p>\n  hi\n</p>\n").with("content-type", "text/html");
    assert_eq!(
        build(Options::default(), &[page]).yaml(),
        r#"stubs:
  - when: { method: GET, scheme: https, host: shop.test, target: { equals: "/a?page=2" } }
    respond:
      headers: { content-type: text/html }
      html: |
        <p>
          hi
        </p>
"#
    );
}
