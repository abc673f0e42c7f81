mod assignment;
mod assumptions;
mod stopping;

use std::time::Duration;

use crate::json::{Edit, EditError, EditLimits, JqRunError};

/// Time to spare, so that a busy machine cannot change which limit is met.
const LIMITS: EditLimits = EditLimits {
    max_depth: 128,
    max_bytes: 1 << 20,
    jq_timeout: Duration::from_secs(120),
};

fn run_within(limits: &EditLimits, program: &str, body: &str) -> Result<String, EditError> {
    let edit = Edit::jq(program).unwrap_or_else(|error| panic!("{program}: {error:?}"));
    Ok(String::from_utf8(edit.apply(body.as_bytes(), limits)?).unwrap())
}

fn run(program: &str, body: &str) -> Result<String, EditError> {
    run_within(&LIMITS, program, body)
}

fn failure(program: &str) -> String {
    match run(program, "null") {
        Err(error @ EditError::Jq(_)) => error.to_string(),
        other => panic!("{program}: {other:?}"),
    }
}

#[test]
fn everyday_programs_give_what_jq_gives() {
    let examples = include_str!("examples.txt").lines();
    for example in examples.filter(|line| !line.starts_with('#')) {
        let [body, program, expected] = example.split("  =>  ").collect::<Vec<_>>()[..] else {
            panic!("malformed example: {example}");
        };
        assert_eq!(run(program, body).as_deref(), Ok(expected), "{program}");
    }
}

#[test]
fn untouched_values_keep_their_order_and_spelling() {
    let rest = r#""z":12345678901234567890123,"p":1.10,"\u0065":[1e400,-0,"\ud800\/"]"#;
    let body = format!(r#"{{"a":1,{rest}}}"#);
    for program in [
        "del(.a)",
        ".a |= empty",
        r#"with_entries(select(.key != "a"))"#,
    ] {
        assert_eq!(run(program, &body).unwrap(), format!("{{{rest}}}"));
    }
    assert_eq!(run("walk(.)", &body).unwrap(), body);
}

#[test]
fn long_integers_are_compared_and_added_exactly() {
    let program = "map(select(. == 12345678901234567890123) + 1)";
    let body = "[12345678901234567890122,12345678901234567890123]";
    assert_eq!(run(program, body).unwrap(), "[12345678901234567890124]");
    assert_eq!(run("[1.50, -1.50, 007]", "0").unwrap(), "[1.50,-1.50,7]");
}

#[test]
fn a_program_must_yield_exactly_one_value() {
    assert!(failure("empty").contains("no value"));
    assert!(failure("1, 2").contains("several values"));
    assert!(failure("repeat(1)").contains("several values"));
}

#[test]
fn a_failure_names_its_cause_briefly() {
    assert_eq!(failure(r#"error("sold out")"#), "jq: sold out");
    assert_eq!(failure("1 | .a"), r#"jq: cannot index 1 with "a""#);
    assert_eq!(failure("1 / 0"), "jq: cannot calculate 1 / 0");
    assert!(failure(r#"error("é" * 100000)"#).len() < 500);
    assert!(failure("reduce range(60) as $i (0; [., .]) | .a").len() < 500);
    assert!(failure(r#""a" | test("(")"#).contains("unclosed group"));
}

#[test]
fn a_compile_error_has_its_position() {
    for (program, offset, message) in [
        (".a | lenght", 5, "there is no filter `lenght/0`"),
        (".a = $x", 5, "there is no variable `$x`"),
        (".a = ", 5, "expected term"),
        ("1 + % 2", 4, "expected term"),
        (". as $a ?// 1 | .", 12, "expected pattern"),
        (". as $a ? | .", 8, "expected |"),
        (". as $a ?// [$b] | $c", 19, "there is no variable `$c`"),
        ("[1", 2, "expected closing bracket"),
    ] {
        let error = Edit::jq(program).unwrap_err();
        assert_eq!(
            (error.offset, error.to_string().as_str()),
            (offset, message)
        );
    }
}

#[test]
fn nothing_outside_the_body_can_be_reached() {
    let filters = "env $ENV input inputs input_filename halt halt(1) halt_error debug debug(1) \
        debug_empty stderr stderr_empty localtime strflocaltime(1) $__prog_args";
    let imports = [
        r#"import "a" as a; ."#,
        r#"include "a"; ."#,
        r#"import "a" as $a; ."#,
    ];
    for program in filters.split(' ').chain(imports) {
        assert!(Edit::jq(program).is_err(), "{program}");
    }
}

#[test]
fn an_endless_program_is_too_slow() {
    let limit = Duration::from_millis(30);
    let limits = EditLimits {
        jq_timeout: limit,
        ..EditLimits::default()
    };
    for program in [
        "def f: f; f",
        "try (def f: f; f) catch 1",
        "last(range(1e18))",
        "last(range(0; 1; 0))",
        "reduce range(60) as $i (0; [., .]) | . == .",
        "reduce range(60) as $i (0; [., .]) | last(..)",
        "reduce range(60) as $i (0; [., .]) | last(.[][][][][][][][][][][][][][][][][][][][][][][][][][][][][][])",
        "reduce range(60) as $i (0; {a: ., b: .}) | . * .",
    ] {
        let outcome = run_within(&limits, program, "null");
        assert_eq!(outcome, Err(EditError::TooSlow { limit }), "{program}");
    }
}

#[test]
fn a_growing_value_is_too_large() {
    let limit = LIMITS.max_bytes;
    for program in [
        "[repeat(1)]",
        "[range(1e18)]",
        r#""a" * 1e12"#,
        r#"reduce range(99) as $i ("a"; . + .)"#,
        "reduce range(99) as $i ([1]; . + .)",
        "reduce range(60) as $i (0; [., .])",
        "reduce range(60) as $i (0; [., .]) | tojson | length",
        r#"[repeat("a" * 100000)] | length"#,
        ".[1e15] = 1",
        r#""a" * 1000000 | gsub(""; "b")"#,
        "def f: (1, 2) | f; f",
    ] {
        assert_eq!(
            run(program, "null"),
            Err(EditError::TooLarge { limit }),
            "{program}"
        );
    }
}

#[test]
fn a_deepening_value_is_too_deep() {
    for program in [
        "reduce range(1000000) as $i (0; [.]) | 1",
        "reduce range(1000000) as $i ({}; .a = .) | 1",
        "reduce range(129) as $i (0; [.])",
        r#""[" * 200 + "]" * 200 | fromjson | 1"#,
    ] {
        assert_eq!(
            run(program, "null"),
            Err(EditError::TooDeep { limit: 128 }),
            "{program}"
        );
    }
}

#[test]
fn endless_recursion_fails_before_the_stack_does() {
    let limits = EditLimits {
        max_bytes: 1 << 30,
        ..LIMITS
    };
    for program in [
        "def f: 1 + f; f",
        "def f(g): f(g | .); f(.)",
        "[def f(g): def h: f(g | .); h; f(.)]",
        "setpath([range(1000000) | 0]; 1)",
    ] {
        let expected = EditError::Jq(JqRunError::RecursionTooDeep);
        assert_eq!(expected.to_string(), "jq: the program recurses too deeply");
        assert_eq!(
            run_within(&limits, program, "null"),
            Err(expected),
            "{program}"
        );
    }
}

#[test]
fn an_endless_path_fails_before_the_stack_does() {
    assert!(failure("path(def f: .[0] | f; f)").contains("path steps"));
    assert!(failure("(def f: .[0] | f; f) = 1").contains("path steps"));
}

#[test]
fn squaring_without_end_leaves_the_range_of_numbers() {
    assert!(failure("reduce range(99) as $i (3; . * .)").contains("infinite"));
}

#[test]
fn deeply_nested_program_text_cannot_overflow_the_stack() {
    const MAX_LEN: usize = 16 << 10;
    for (open, close) in [
        ("(", ")"),
        ("[", "]"),
        ("-", ""),
        ("[", ""),
        (".|", ""),
        ("1+", ""),
        ("1%", ""),
        (".=", ""),
        (".//", ""),
        (". as$a?//$a|", ""),
        ("{a:", "}"),
        ("\"\\(", ")\""),
    ] {
        let times = (MAX_LEN - 1) / (open.len() + close.len());
        let program = format!("{}1{}", open.repeat(times), close.repeat(times));
        // Any result will do: the alternative is that the process aborts.
        match Edit::jq(&program) {
            Ok(edit) => drop(edit.apply(b"1", &LIMITS)),
            Err(error) => assert!(error.to_string().contains("closing bracket"), "{error}"),
        }
    }
    let error = Edit::jq(&"[".repeat(1_000_000)).unwrap_err();
    assert!(error.to_string().contains("at most 16384 bytes"));
}

#[test]
fn a_path_longer_than_any_document_is_deep_is_refused() {
    assert!(Edit::jq(&".a".repeat(512)).is_ok());
    let error = Edit::jq(&".a".repeat(513)).unwrap_err();
    assert!(error.to_string().contains("at most 512 parts"));
}
