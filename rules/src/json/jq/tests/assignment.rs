//! What assignments do beyond the results that `examples.txt` shares with jq.

use super::{LIMITS, run, run_within};
use crate::json::EditLimits;

#[test]
fn assignments_and_streams_keep_order_and_spelling() {
    let body = r#"{"z":1.10,"\u0065":[1e400,-0,"\/"]}"#;
    for program in [
        "fromstream(tostream)",
        "pick(.z, .[keys_unsorted[1]])",
        ".. |= .",
        ".z |= (tostring | tonumber)",
    ] {
        assert_eq!(run(program, body).unwrap(), body, "{program}");
    }
}

#[test]
fn a_recursive_assignment_changes_children_before_their_parent() {
    let body = r#"{"a":{"x":{"y":1}},"x":{}}"#;
    assert_eq!(
        run("(.. | objects) |= del(.x)", body).unwrap(),
        r#"{"a":{}}"#
    );
    let renamed = run("(.a | .. | objects) |= with_entries(.key += .key)", body);
    assert_eq!(renamed.unwrap(), r#"{"a":{"xx":{"yy":1}},"x":{}}"#);
}

#[test]
fn a_reduction_can_be_assigned_to() {
    let program = r#"reduce ("a", "b") as $key (.; .[$key]) = 1"#;
    assert_eq!(run(program, "{}").unwrap(), r#"{"a":{"b":1}}"#);
}

/// With a copy for each assignment, these would run out of time.
#[test]
fn assignments_in_a_loop_do_not_copy_the_whole_value() {
    let limits = EditLimits {
        jq_timeout: LIMITS.jq_timeout / 4,
        ..EditLimits::default()
    };
    for program in [
        "reduce range(50000) as $i ([]; .[$i] = 1)",
        "reduce range(50000) as $i ([]; setpath([$i]; 1))",
        "reduce range(50000) as $i ({}; .a += [1]) | .a",
        "[range(50000)] | .[1:][] = 1",
    ] {
        let length = run_within(&limits, &format!("{program} | length"), "null");
        assert_eq!(length.as_deref(), Ok("50000"), "{program}");
    }
}

#[test]
fn the_paths_of_an_assignment_do_not_add_up_to_the_limit_on_path_steps() {
    let program = format!("(range(5100) as $i | {}) |= empty", ".a".repeat(100));
    let result = run_within(
        &EditLimits {
            max_bytes: 1 << 30,
            ..LIMITS
        },
        &program,
        "null",
    );
    assert_eq!(result.as_deref(), Ok("null"));
}
