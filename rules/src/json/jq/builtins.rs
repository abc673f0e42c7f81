//! The filters that programs can call: jaq's library without the filters that reach outside the
//! body, and with the jq filters that jaq lacks.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use jaq_core::box_iter::box_once;
use jaq_core::load::parse::Def;
use jaq_core::native::{self, Fun, bome, unary};
use jaq_core::{Bind, RunPtr, ValR};
use jaq_std::ValT as _;

use super::regex::{Output, search};
use super::value::{Error, Value};
use super::{Runtime, assign, budget, delete, encoding, reduce, sort};
use crate::json::JsonError;
use crate::json::tree::Tree;

/// These reach the environment, the time zone files, the process or the log, or (`jn`, `yn`) loop
/// for as long as their argument says.
const EXCLUDED: &[&str] = &[
    "debug",
    "debug_empty",
    "env",
    "halt",
    "halt_error",
    "jn",
    "localtime",
    "stderr",
    "stderr_empty",
    "strflocaltime",
    "yn",
];

/// A later definition hides an earlier one.
const DEFINITIONS: &str = concat!(
    include_str!("definitions/general.jq"),
    include_str!("definitions/formats.jq"),
    include_str!("definitions/regex.jq"),
    include_str!("definitions/streams.jq"),
);

pub(super) fn definitions() -> Vec<Def> {
    let ours = jaq_core::load::parse(DEFINITIONS, |parser| parser.defs());
    let theirs = jaq_core::defs().chain(jaq_std::defs());
    let kept = theirs.filter(|def| is_kept(def.name));
    kept.chain(ours.into_iter().flatten()).collect()
}

pub(super) fn natives() -> impl Iterator<Item = Fun<Runtime>> {
    let theirs = jaq_core::funs().chain(jaq_std::funs());
    let ours = NATIVES
        .iter()
        .map(|&(name, args, run)| native::run::<Runtime>((name, args.into(), run)));
    let kept = theirs.filter(|(name, ..)| is_kept(name));
    kept.chain(ours).chain([reduce::step()])
}

fn is_kept(name: &str) -> bool {
    !EXCLUDED.contains(&name) && !NATIVES.iter().any(|(ours, ..)| *ours == name)
}

const VALUE: Bind = Bind::Var(());
const FILTER: Bind = Bind::Fun(());

/// Name, arguments and code. Each replaces jaq's filter of the same name.
const NATIVES: &[(&str, &[Bind], RunPtr<Runtime>)] = &[
    ("_check_time", &[], |cv| bome(check_time(cv.1))),
    ("_modify", &[FILTER, FILTER], |cv| {
        box_once(assign::modify(cv))
    }),
    ("builtins", &[], |_| bome(Ok(signatures()))),
    ("decode_base64", &[], |cv| {
        bome(encoding::decode_base64(&cv.1))
    }),
    ("delpaths", &[VALUE], |cv| {
        unary(cv, |value, paths| delete::delete_paths(&value, &paths))
    }),
    ("fromjson", &[], |cv| bome(from_json(&cv.1))),
    ("group_by", &[FILTER], |cv| box_once(sort::group_by(cv))),
    ("has", &[VALUE], |cv| unary(cv, has)),
    ("implode", &[], |cv| bome(encoding::implode(&cv.1))),
    ("infinite", &[], |_| bome(Ok(f64::INFINITY.into()))),
    ("isnan", &[], |cv| {
        bome(Ok(cv.1.as_f64().is_some_and(f64::is_nan).into()))
    }),
    ("length", &[], |cv| bome(length(cv.1))),
    ("matches", &[VALUE, VALUE], |cv| {
        bome(search(cv, Output::Matches))
    }),
    ("nan", &[], |_| bome(Ok(f64::NAN.into()))),
    ("setpath", &[VALUE, VALUE], |cv| {
        box_once(assign::set_path(cv))
    }),
    ("sort", &[], |cv| bome(sort::sort(&cv.1))),
    ("sort_by", &[FILTER], |cv| box_once(sort::sort_by(cv))),
    ("split_", &[VALUE, VALUE], |cv| {
        bome(search(cv, Output::Gaps))
    }),
    ("split_matches", &[VALUE, VALUE], |cv| {
        bome(search(cv, Output::Both))
    }),
    ("tojson", &[], |cv| bome(to_json(&cv.1))),
];

/// Each filter that a program is meant to call, as `name/arity`.
fn signatures() -> Value {
    // Worked out once, because a program may ask in a loop.
    static SIGNATURES: LazyLock<BTreeSet<String>> = LazyLock::new(|| {
        let defined = definitions()
            .into_iter()
            .map(|def| (def.name, def.args.len()));
        let all = defined.chain(natives().map(|(name, args, _)| (name, args.len())));
        let public = all.filter(|(name, _)| !name.starts_with(['_', '@']));
        public
            .map(|(name, arity)| format!("{name}/{arity}"))
            .collect()
    });
    SIGNATURES.iter().map(|name| name.as_str().into()).collect()
}

/// jaq's time filters multiply seconds by a million, and add 1 to an 8-bit month, without checking
/// either. An overflow would panic in a build with overflow checks.
fn check_time(time: Value) -> ValR<Value> {
    let overflows = match &time {
        Value::Array(parts) => parts.get(1).and_then(Value::as_isize) == Some(i8::MAX.into()),
        _ => (time.as_isize()).is_some_and(|s| (s as i64).checked_mul(1_000_000).is_none()),
    };
    if overflows {
        return Err(Error::str(format_args!("cannot convert {time} to time")));
    }
    Ok(time)
}

fn to_json(value: &Value) -> ValR<Value> {
    Ok(value.to_json()?.into())
}

fn from_json(value: &Value) -> ValR<Value> {
    let text = value.as_str()?;
    // A `Tree` does not count its own memory, so its largest possible size is counted here.
    let parts = text.bytes().filter(|byte| b",[{".contains(byte)).count();
    let _tree = budget::Allocation::new(parts * size_of::<Tree>());
    budget::check_running()?;
    match Tree::parse(text.as_bytes(), budget::limits().max_depth) {
        Ok(tree) => Ok(Value::from_tree(&tree)),
        Err(error @ JsonError::TooDeep { .. }) => Err(budget::stop(error).into()),
        Err(error) => Err(Error::str(format_args!("{value} is {error}"))),
    }
}

fn has(value: Value, key: Value) -> ValR<Value> {
    let found = match (&value, &key) {
        (Value::Null, _) => false,
        (Value::Object(members), Value::String(key)) => members.contains_key(key),
        (Value::Array(items), Value::Number(index)) => {
            (0.0..items.len() as f64).contains(&index.as_f64())
        }
        _ => return Err(Error::index(value, key)),
    };
    Ok(found.into())
}

fn length(value: Value) -> ValR<Value> {
    match &value {
        Value::Null => Ok(0usize.into()),
        Value::Bool(_) => Err(Error::str(format_args!("{value} has no length"))),
        Value::Number(number) if number.as_f64() < 0.0 => -value,
        Value::Number(_) => Ok(value),
        Value::String(text) => Ok(text.as_str().chars().count().into()),
        Value::Array(items) => Ok(items.len().into()),
        Value::Object(members) => Ok(members.len().into()),
    }
}
