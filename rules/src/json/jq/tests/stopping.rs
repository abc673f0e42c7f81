//! No construct of jq keeps a stopped program running, and no input makes jaq panic.

use std::time::Duration;

use proptest::prelude::*;

use super::{LIMITS, run, run_within};
use crate::json::jq::builtins;
use crate::json::tests::properties::seeded;
use crate::json::{Edit, EditError, EditLimits, JqRunError};

/// Each runs `X` in a way that could hide its error, or run it again.
const WRAPPERS: &[&str] = &[
    "X",
    "try X catch 1",
    "[X?] | 1",
    "X? // 1",
    "first(X, 1)",
    "label $out | try X catch break $out",
    "last(repeat(X?))",
    "def again: try X catch again; again",
    "last(recurse(try X catch 1))",
    "reduce range(infinite) as $i (0; X? // 1)",
    "last(foreach repeat(1) as $i (0; X?; .))",
    "last(limit(infinite; X?, repeat(1)))",
    "first(skip(infinite; X?, range(infinite)))",
    "isempty(X?)",
    "last(.[X?]?, .[range(infinite)]?)",
    "last(path(.[X?]? // repeat(.)))",
    "[1, 2] | .[] |= (X? // 1)",
    "(X? as $x | .) = 1",
    "[1, 2] | .. |= (X? // 1)",
    "[range(50)] | sort_by(X?), group_by(X?), min_by(X?)",
    "X? as [$a, {b: $b}] | 1",
    ". as [$a] ?// $a ?// $b | X",
    "(.a, .[X?]?) |= 1",
    "fromstream(X?, repeat([[0], 1]))",
    r#""\(X?)""#,
    "last((X?, 1) + range(infinite))",
];

fn assert_stops_in_every_wrapper(program: &str, limits: &EditLimits, expected: &EditError) {
    for wrapper in WRAPPERS {
        let wrapped = wrapper.replace('X', &format!("(null | {program})"));
        let result = run_within(limits, &wrapped, "null");
        assert_eq!(result.as_ref(), Err(expected), "{wrapped}");
    }
}

fn with_timeout(millis: u64) -> (EditLimits, EditError) {
    let limit = Duration::from_millis(millis);
    let limits = EditLimits {
        jq_timeout: limit,
        ..EditLimits::default()
    };
    (limits, EditError::TooSlow { limit })
}

#[test]
fn nothing_catches_the_time_limit() {
    let (limits, too_slow) = with_timeout(5);
    assert_stops_in_every_wrapper("def f: f; f", &limits, &too_slow);
    assert_stops_in_every_wrapper("last(range(infinite))", &limits, &too_slow);
}

#[test]
fn nothing_catches_the_limits_on_size_and_memory() {
    let limit = LIMITS.max_bytes;
    for program in [r#""a" * 1e18"#, r#"[repeat("a" * 1e6)]"#] {
        assert_stops_in_every_wrapper(program, &LIMITS, &EditError::TooLarge { limit });
    }
}

#[test]
fn nothing_catches_the_limits_on_depth_and_stack() {
    let too_deep = EditError::TooDeep { limit: 128 };
    assert_stops_in_every_wrapper("def f: [.] | f; f", &LIMITS, &too_deep);
    let limits = EditLimits {
        max_bytes: 1 << 30,
        ..LIMITS
    };
    let recursion = JqRunError::RecursionTooDeep.into();
    assert_stops_in_every_wrapper("def f: f + f; f", &limits, &recursion);
}

#[test]
fn nothing_catches_the_limit_on_path_steps() {
    let path = ".a?".repeat(100);
    let program = format!("def f: try {path} catch 1 | f; f");
    let expected = JqRunError::TooManyPathSteps(500_000).into();
    assert_eq!(run(&program, "null"), Err(expected));
}

#[test]
fn work_that_grows_exponentially_without_recursion_is_stopped() {
    let (limits, too_slow) = with_timeout(30);
    let shared = "reduce range(60) as $i (0; [., .])";
    for program in [
        format!("last({}empty)", "(1, 2)? | ".repeat(60)),
        format!("last({}1)", "(1, 2) + ".repeat(60)),
        format!("last(.{})", "[0, 1]?".repeat(60).replace('0', r#""a""#)),
        format!("{}empty{}", ".[".repeat(60), ", empty]".repeat(60)),
        format!("{shared} | last(.{}.a?)", "[]?".repeat(60)),
        format!("{shared} | last(path(..))"),
        format!("{shared} | [., ., .] | sort"),
        format!("{shared} | [., ., .] | unique"),
        format!("{shared} | [., .] - [., .]"),
        format!("{shared} | last(range(.; .; 0), repeat(1))"),
        format!("{shared} | .. |= empty | repeat(empty)"),
    ] {
        let result = run_within(&limits, &program, "null");
        assert_eq!(result.as_ref(), Err(&too_slow), "{program}");
    }
}

#[test]
fn a_loop_inside_one_operator_ends_at_the_memory_limit() {
    let limit = LIMITS.max_bytes;
    for program in [
        r#"[range(50000) | "a"] | .[] += "b" * 1e6"#,
        r#"INDEX(range(2000) | tostring; .) | .[] += "b" * 1e6"#,
        "[range(20000)] as $a | [range(20000) | $a] | .[][0] = 1",
        "reduce range(60) as $i ([]; [., .]) | .. += []",
        "try (.[1e18] = 1) catch 1",
        "[1, 2] | sort_by(repeat(1))",
        r#""a" * 1e6 | explode"#,
        r#""a" * 1e6 | . / """#,
        r#""[" + "1," * 400000 + "1]" | fromjson"#,
        r#""a" * 50000 | match("(" * 200 + ".*" + ")" * 200) | [., .]"#,
    ] {
        let result = run(program, "null");
        assert_eq!(result, Err(EditError::TooLarge { limit }), "{program}");
    }
}

/// The standard library's sorts may panic here, because the order changes while they run.
#[test]
fn a_sort_can_be_stopped_at_any_moment() {
    let numbers: Vec<_> = (0..500).map(|n| n * 7919 % 503).collect();
    for sort in ["sort", "sort_by(.)", "group_by(.)", ". - ."] {
        let edit = Edit::jq(&format!("last(repeat({sort}))")).unwrap();
        for millis in 1..20 {
            let (limits, too_slow) = with_timeout(millis);
            let result = edit.apply(format!("{numbers:?}").as_bytes(), &limits);
            assert_eq!(result, Err(too_slow), "{sort}");
        }
    }
}

#[test]
fn no_native_filter_panics_on_extreme_values() {
    const VALUES: &str = r#"null, 0, -1, 0.5, 2147483647, -2147483648, 1e13, -1e13, 1e308, 5e-324,
        9223372036854775807, -9223372036854775808, nan, infinite, "", "é%", "%-99999999999Y", {},
        [-9223372036854775808], [2000, 127, 1, 0, 0, 0], [9999, 11, 31, 23, 59, 1e300], [[{}]]"#;
    for (name, args, _) in builtins::natives() {
        let call = match args.len() {
            0 => name.to_owned(),
            1 => format!("{name}($value)"),
            2 => format!("{name}(.; $value)"),
            _ => format!("{name}(.; .; $value)"),
        };
        let program = format!("[{VALUES}] | [.[] as $value | .[] | try limit(2; {call} | 1)] | 1");
        let result = run(&program, "null");
        match name {
            "tojson" => assert_eq!(result, Err(JqRunError::NotFinite.into())),
            "setpath" => assert!(matches!(result, Err(EditError::TooLarge { .. }))),
            _ => assert_eq!(result.as_deref(), Ok("1"), "{name}"),
        }
    }
}

proptest! {
    #![proptest_config(seeded(20))]

    #[test]
    fn sorting_is_stable_and_agrees_with_the_standard_library(
        mut pairs in prop::collection::vec((0..9u8, any::<u8>()), 0..200),
    ) {
        let body = serde_json::to_string(&pairs).unwrap();
        pairs.sort_by_key(|pair| pair.0);
        let groups: Vec<_> = pairs.chunk_by(|a, b| a.0 == b.0).collect();
        let mut sorted = pairs.clone();
        sorted.sort_unstable();
        let expected = serde_json::to_string(&(&pairs, groups, sorted, [0; 0])).unwrap();
        let program = "[sort_by(.[0]), group_by(.[0]), sort, . - reverse]";
        prop_assert_eq!(run(program, &body).unwrap(), expected);
    }
}
