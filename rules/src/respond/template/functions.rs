//! The functions that templates can call.

use minijinja::value::Rest;
use minijinja::{Environment, Error, ErrorKind, Value};

use super::{print, time, tokens};

/// Of minijinja's own functions only these are kept, whichever others a later version has. Above
/// all `namespace` must go: it carries a value from one iteration of a loop to the next, so the
/// value could contain itself, or nest deeply enough to overflow the stack.
const KEPT_GLOBALS: &[&str] = &["dict", "range"];

/// A function that the engine puts around the arguments of `loop.cycle`, and templates cannot call.
pub(super) const CYCLE_GUARD: &str = "_cycle_values";

pub(super) fn install(environment: &mut Environment<'_>) {
    let globals: Vec<_> = environment
        .globals()
        .map(|(name, _)| name.to_owned())
        .collect();
    for name in globals
        .iter()
        .filter(|name| !KEPT_GLOBALS.contains(&name.as_str()))
    {
        environment.remove_global(name);
    }
    environment.add_filter("b64decode", tokens::b64decode);
    environment.add_filter("b64encode", tokens::b64encode);
    environment.add_filter("strftime", time::strftime);
    environment.add_filter("tojson", print::to_json);
    environment.add_function(CYCLE_GUARD, cycle_values);
    environment.add_function("jwks", tokens::jwks);
    environment.add_function("jwt", tokens::jwt);
    environment.add_function("now", time::now);
    environment.add_function("timestamp", time::timestamp);
    environment.add_function("uuid", uuid);
}

/// minijinja divides by the number of values, and would panic if there were none.
fn cycle_values(values: Rest<Value>) -> Result<Vec<Value>, Error> {
    match values.is_empty() {
        true => Err(invalid_operation("`cycle` needs at least one value")),
        false => Ok(values.0),
    }
}

/// A version 4 UUID (RFC 9562). It is too little code to justify a dependency.
fn uuid() -> Result<String, Error> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(invalid_operation)?;
    bytes[6] = bytes[6] & 0x0f | 0x40;
    bytes[8] = bytes[8] & 0x3f | 0x80;
    let hex = format!("{:032x}", u128::from_be_bytes(bytes));
    Ok([
        &hex[..8],
        &hex[8..12],
        &hex[12..16],
        &hex[16..20],
        &hex[20..],
    ]
    .join("-"))
}

pub(super) fn invalid_operation(reason: impl ToString) -> Error {
    Error::new(ErrorKind::InvalidOperation, reason.to_string())
}
