use proptest::prelude::*;

use super::JsonPath;
use crate::budget::Budget;
use crate::json::Json;
use crate::when::tests::arbitrary::seeded;

const DOCUMENT: &str = r#"{"n":[0,1,2,3],"o":[{"a":9007199254740993,"s":"ab"},{"a":-1e1,"s":"b\n"}],
    "p":"a.","é ":{"s":[]}}"#;

fn run(source: &str, document: &str) -> Result<String, String> {
    let path = JsonPath::parse(source).map_err(|error| error.to_string())?;
    let json = Json::parse(document.as_bytes(), 255).unwrap();
    let values = (path.select(&json, &Budget::for_body(0))).map_err(|error| error.to_string())?;
    Ok(Vec::from_iter(values.iter().map(ToString::to_string)).join(" "))
}

#[test]
fn queries_select_what_the_specification_says() {
    for (source, expected) in [
        ("$.n[-1, 0, 9]", "3 0"),
        ("$.n[1:]", "1 2 3"),
        ("$.n[::-2]", "3 1"),
        ("$.n[2:0:-1, ::0]", "2 1"),
        (r"$['\u00e9 '].*", "[]"),
        ("$..s", r#""ab" "b\n" []"#),
        ("$.o[?@.a > 9007199254740992].s", r#""ab""#),
        ("$.o[?@.a < -9.5 && !(@.a != -10)].a", "-1e1"),
        (
            "$.o[?@.x == @.y && !@.z && length(@.s) == count(@.*)].s",
            r#""ab" "b\n""#,
        ),
        ("$.o[?match(@.s, 'b.') || search(@.s, $.p)].s", r#""ab""#),
        ("$[?value(@..s) == $['é '].s]", r#"{"s":[]}"#),
    ] {
        assert_eq!(run(source, DOCUMENT).as_deref(), Ok(expected), "{source}");
    }
}

#[test]
fn a_query_that_is_malformed_or_ill_typed_is_refused() {
    let deep = [
        "$[?".to_owned() + &"(".repeat(100_000),
        "$".to_owned() + &"[?@".repeat(100_000),
    ];
    let shallow = [
        "$ ",
        "$.1",
        "$[01]",
        "$[?1]",
        "$[?@.* == 1]",
        "$[?length(@)]",
        "$[?match(@, '(')]",
    ];
    for source in deep.iter().map(String::as_str).chain(shallow) {
        assert!(JsonPath::parse(source).is_err(), "{source}");
    }
}

#[test]
fn endless_work_is_given_up() {
    let deep = ["[".repeat(200), "]".repeat(200)].concat();
    for source in ["$..*..*..*..*..*", "$..[?$..[?$..[?$..*]]]"] {
        assert!(run(source, &deep).unwrap_err().contains("too many steps"));
    }
}

proptest! {
    #![proptest_config(seeded(1000))]

    #[test]
    fn no_query_causes_a_panic(
        source in r"\$(\.n|\.\.|é|\*|\[|\]|\[\?@|\(|\)|'|\\u|1|-|:|,|==| |length\(){0,8}",
    ) {
        _ = run(&source, DOCUMENT);
    }
}
