//! The checks at load find each name wherever Jinja allows one, and mistake nothing else for one.

use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use serde_json::json;

use super::{read, render};
use crate::respond::template::{check, lexer};

/// Each has an expression at `X`.
const POSITIONS: &[&str] = &[
    "{{ X }}",
    "{{-X-}}",
    "{{ 1 if X else 2 }}{{ 1 if 0 else X }}",
    "{{ 1if X }}",
    "{{ 1. and X }}",
    "{{ 0x1f ~ 1_0.5e-3 ~ X }}",
    "{{ not X }}",
    "{{ 1 not in [X] }}",
    "{{ 'a' 'b' ~ X }}",
    r#"{{ "\"}}" ~ '\\' ~ X }}"#,
    "{{ {'a': {'b': X}} }}",
    "{{ (1, X) }}",
    "{{ 'abc'[X:] }}",
    "{{ [X][:1] }}",
    "{{ state[X] }}",
    "{{ dict(a=X) }}",
    "{{ dict(**{'a': X}) }}",
    "{{ 1 | default(X) }}",
    "{{ 1 is eq(X) }}",
    "{{ 1 is not eq X }}",
    "{{ 1 is odd and X }}",
    "{% if 0 %}{% elif X %}{% endif %}",
    "{% for a, (b, c) in [[1, [2, X]]] %}{{ a ~ b ~ c ~ loop.index }}{% endfor %}",
    "{% for a in [1] if X %}{% else %}{% endfor %}",
    "{% set a, b = 1, X %}{{ a ~ b }}",
    "{% set a | default(X) %}{% endset %}{{ a }}",
    "{% with a = 1, (b, c) = (2, X) %}{{ a ~ b ~ c }}{% endwith %}",
    "{% filter upper | default(X) %}{% endfilter %}",
    "{% autoescape X is none %}{% endautoescape %}",
    "{% do dict(a=X) %}",
    "{ {# {{ no }} #}{%- raw +%}{% no %}{{ no }}{%+ endraw -%}é{{ X }}",
];

fn load_error(template: &str) -> String {
    match read(json!({ "text": template })) {
        Ok(_) => panic!("{template} was accepted"),
        Err(error) => error.to_string(),
    }
}

#[test]
fn an_unknown_name_is_found_wherever_an_expression_can_be() {
    for position in POSITIONS {
        let valid = position.replace('X', "request.json.z.b");
        assert!(render("text", &*valid).is_ok(), "{valid}");
        for (expression, cause) in [
            ("nope", "unknown variable `nope`"),
            ("request.nope", "`request` has no `nope`"),
            (r"request['n\u006fpe']", "`request` has no `nope`"),
            ("nope()", "unknown function `nope`"),
            ("state.nope()", "unknown method `nope`"),
            ("state | nope", "unknown filter `nope`"),
            ("state | first.id", "unknown filter `first.id`"),
            ("(state is nope)", "unknown test `nope`"),
        ] {
            let error = load_error(&position.replace('X', expression));
            assert!(error.contains(cause), "{error}");
        }
    }
}

#[test]
fn a_keyword_can_be_a_key() {
    let template = "{{ state.if }}{{ state.is.not }}{{ state.recursive }}{{ dict(in=1).in }}";
    assert_eq!(render("text", template).unwrap(), "1");
}

#[test]
fn a_lookup_keeps_its_spelling_however_it_is_written() {
    for lookup in [
        "request.json.list.0",
        "(request.json).list[0x0]",
        r#"request["json"]['l\u0069st'][0]"#,
    ] {
        assert_eq!(
            render("json", format!("{{{{ {lookup} }}}}")).unwrap(),
            "1.10"
        );
    }
}

#[test]
fn every_way_to_nest_a_value_counts_towards_the_limit() {
    for value in [
        "[a]",
        "(a,)",
        "a, 1",
        "{1: a}",
        "dict(a=a)",
        "a[:]",
        "a * 1",
        "a | list",
    ] {
        let template = |count| format!("{{% set a = {value} %}}").repeat(count);
        assert!(read(json!({ "text": template(500) })).is_ok(), "{value}");
        assert!(
            load_error(&template(501)).contains("limit of 500"),
            "{value}"
        );
    }
    let flat = "{{ (state[state.a] in [1, 2]) }}".repeat(501);
    assert!(read(json!({ "text": flat })).is_ok());
}

/// `tests/packaging` checks some of these in a build that has the features turned on.
#[test]
fn the_syntax_of_optional_features_is_refused() {
    for (template, cause) in [
        ("{% macro a() %}{% endmacro %}", "unknown statement macro"),
        ("{% block a %}{% endblock %}", "unknown statement block"),
        (
            "\n{% extends 'a' %}",
            "unknown statement extends, in line 2",
        ),
        (
            "{% for a in [] %}{% break %}{% endfor %}",
            "unknown statement break",
        ),
        ("{% set é = 1 %}", "unexpected character"),
    ] {
        assert!(load_error(template).contains(cause), "{template}");
        let tags = lexer::tags(template).unwrap();
        let error = check::optional_syntax(template, &tags).unwrap_err();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn a_cycle_with_no_values_fails_where_minijinja_would_panic() {
    let cycle = |call| {
        render(
            "text",
            format!("{{% for a in [1, 2] %}}{{{{ {call} }}}}{{% endfor %}}"),
        )
    };
    for call in [
        "loop.cycle()",
        "loop.cycle(*[])",
        "((loop.cycle))( )",
        "loop.cycle(*[loop.cycle(*[])])",
    ] {
        let error = cycle(call).unwrap_err().to_string();
        assert!(error.contains("needs at least one value"), "{error}");
    }
    for call in [
        "loop.cycle(*['é', 'b'])",
        "(loop.cycle)(*'éb')",
        "(loop.cycle)('é', 'b')",
    ] {
        assert_eq!(cycle(call).unwrap(), "éb", "{call}");
    }
    assert!(load_error("{{ _cycle_values(1) }}").contains("unknown function"));
}

#[test]
fn a_function_in_parentheses_is_called_like_any_other() {
    assert_eq!(render("text", "{{ ((range))(2) }}").unwrap(), "[0,1]");
    assert!(load_error("{{ (nope)() }}").contains("unknown function"));
}

/// Pieces of expressions and of tags, with a space between them.
const PIECES: &str = r#"x x x 1 1. 0x 1e 'a' ' " \ é . , : | ~ - * = ( ) [ ] { } }} {{ {# #} %} {%
    if else not in is odd and upper raw endraw"#;

proptest! {
    #![proptest_config(ProptestConfig {
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..ProptestConfig::with_cases(3000)
    })]

    #[test]
    fn the_lexer_and_minijinja_agree_on_whether_a_variable_is_used(
        pieces in prop::collection::vec(select(Vec::from_iter(PIECES.split_whitespace())), 1..7),
        separator in select(&["", " "][..]),
    ) {
        let template = format!("{{{{ {} }}}}", pieces.join(separator));
        let result = read(json!({ "text": template })).map_err(|error| error.to_string());
        if let Ok(compiled) = minijinja::Environment::new().template_from_str(&template) {
            let has_variable = !compiled.undeclared_variables(false).is_empty();
            prop_assert!(!has_variable || result.is_err(), "{template}");
            // minijinja overlooks the variable in `x[:]`.
            let is_refused = result.is_err_and(|error| error.contains("unknown variable"));
            prop_assert!(!is_refused || has_variable || template.contains(':'), "{template}");
        }
    }
}
