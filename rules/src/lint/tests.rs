mod respond;
mod right;
mod when;

use std::path::Path;

use crate::{ReadLimits, Stub, Warnings, parse};

fn read(rules: &str) -> Vec<Stub> {
    let stubs = parse(
        rules.as_bytes(),
        "a.test.yaml",
        Path::new("."),
        &ReadLimits::default(),
    );
    stubs.unwrap_or_else(|error| panic!("{rules}\n{error}"))
}

fn warnings(rules: &str) -> Vec<String> {
    read(rules).iter().flat_map(Stub::warnings).collect()
}

/// Each line of `table` is the inside of `field`, then ` => `, then a part of its only warning.
fn assert_warned(field: &str, table: &str) {
    let mut wrong = Vec::new();
    for line in table.lines().map(str::trim).filter(|line| !line.is_empty()) {
        let (inside, part) = line.split_once(" => ").unwrap();
        let found = warnings(&match field {
            "" => inside.to_owned(),
            _ => format!("{field}: {{ {inside} }}"),
        });
        if !matches!(&found[..], [only] if only.contains(part)) {
            wrong.push(format!("{line}\n    {found:?}"));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn a_warning_has_the_place_of_its_value_and_no_control_characters() {
    let found = warnings("- {}\n- when:\n    path: \"/\\u202e\\x9b/*\"");
    assert!(found[0].starts_with("a.test.yaml:3:11: "), "{found:?}");
    assert!(found[0].is_ascii(), "{found:?}");
}

#[test]
fn the_list_is_bounded_and_counts_the_rest() {
    let all = Warnings::from_iter(warnings(&"- when: {path: /a/*}\n".repeat(250)));
    assert_eq!(all.count(), 250);
    let lines = all.into_lines();
    assert_eq!(lines.len(), 101);
    assert!(lines[100].starts_with("and 150 more"));

    let branches = format!("{{path: /{}/*}},", "a".repeat(5000)).repeat(50);
    let found = warnings(&format!("when: {{any: [{branches}]}}"));
    assert_eq!(found.len(), 10);
    assert!(found[0].len() < 400);
}

#[test]
fn a_mistake_in_an_anchor_is_listed_once() {
    let found = warnings("x-a: &a {path: /a/*}\nstubs: [{when: *a}, {when: *a}]");
    assert_eq!(Warnings::from_iter(found).count(), 1);
}

proptest::proptest! {
    #[test]
    fn no_text_causes_a_panic(
        text in r"(/|\*|\?|:|\{|\}|\$|\[|\]|<|>|\\|\^|é|a|i|=|,|\(|\||\)| |https://){0,12}",
        field in "url|target|path|host|method|body",
        kind in "|equals|contains|prefix|suffix|glob|regex",
    ) {
        let text = serde_json::to_string(&text).unwrap();
        let test = if kind.is_empty() { text } else { format!("{{{kind}: {text}}}") };
        for when in [format!("{field}: {test}"), format!("headers: {{a: {test}}}, query: {{a: {test}}}")] {
            let rules = format!("when: {{{when}}}");
            let _ = parse(rules.as_bytes(), "", Path::new("."), &ReadLimits::default());
        }
    }
}
