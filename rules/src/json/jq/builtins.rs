//! What programs can call: jaq's library, less what reaches outside, plus what it lacks.

use jaq_core::load::parse::Def;
use jaq_core::native::{self, Fun, bome, unary, v};
use jaq_core::{RunPtr, ValR};
use jaq_std::ValT as _;

use super::regex::{Listing, search};
use super::value::{Error, Value};
use super::{Runtime, budget, delete};
use crate::json::JsonError;
use crate::json::tree::Tree;

/// These reach the environment, the time zone files, the process or the log, or (`jn`, `yn`) loop
/// for as long as their argument says.
const WITHHELD: &[&str] = &[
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

pub(super) fn definitions() -> Vec<Def> {
    let ours = jaq_core::load::parse(include_str!("builtins.jq"), |parser| parser.defs());
    let theirs = jaq_core::defs().chain(jaq_std::defs());
    let kept = theirs.filter(|def| is_kept(def.name));
    kept.chain(ours.into_iter().flatten()).collect()
}

pub(super) fn natives() -> impl Iterator<Item = Fun<Runtime>> {
    let theirs = jaq_core::funs().chain(jaq_std::funs());
    let ours = NATIVES
        .iter()
        .map(|&(name, arity, run)| native::run::<Runtime>((name, v(arity), run)));
    theirs.filter(|(name, ..)| is_kept(name)).chain(ours)
}

fn is_kept(name: &str) -> bool {
    !WITHHELD.contains(&name) && !NATIVES.iter().any(|(ours, ..)| *ours == name)
}

/// Each takes the place of whatever jaq has under its name.
const NATIVES: &[(&str, usize, RunPtr<Runtime>)] = &[
    ("delpaths", 1, |cv| {
        unary(cv, |value, paths| delete::delete_paths(&value, &paths))
    }),
    ("fromjson", 0, |cv| bome(from_json(&cv.1))),
    ("has", 1, |cv| unary(cv, has)),
    ("infinite", 0, |_| bome(Ok(f64::INFINITY.into()))),
    ("isnan", 0, |cv| {
        bome(Ok(cv.1.as_f64().is_some_and(f64::is_nan).into()))
    }),
    ("length", 0, |cv| bome(length(cv.1))),
    ("matches", 2, |cv| bome(search(cv, Listing::Matches))),
    ("nan", 0, |_| bome(Ok(f64::NAN.into()))),
    ("split_", 2, |cv| bome(search(cv, Listing::Gaps))),
    ("split_matches", 2, |cv| bome(search(cv, Listing::Both))),
    ("tojson", 0, |cv| bome(Ok(cv.1.to_json().into()))),
];

fn from_json(value: &Value) -> ValR<Value> {
    let text = value.as_str()?;
    // The tree is not built of values, so its worst case is paid for in advance.
    let parts = text.bytes().filter(|byte| b",[{".contains(byte)).count();
    let _tree = budget::Charge::new(parts * size_of::<Tree>());
    match Tree::parse(text.as_bytes(), budget::limits().max_depth) {
        Ok(tree) => Ok(Value::from_tree(&tree)),
        Err(error @ JsonError::TooDeep { .. }) => budget::stop(error.into()),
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
