//! The functions that templates can call.

use std::time::{SystemTime, UNIX_EPOCH};

use minijinja::{Environment, Error, ErrorKind};

use super::print;
use crate::parse_duration;

pub(super) fn install(environment: &mut Environment<'_>) {
    // Only a namespace carries a value from one turn of a loop to the next. With it a value could
    // hold itself, or nest deeply enough to overflow the stack.
    environment.remove_global("namespace");
    environment.remove_global("debug");
    environment.add_filter("tojson", print::to_json);
    environment.add_function("now", now);
    environment.add_function("timestamp", timestamp);
    environment.add_function("uuid", uuid);
}

fn now(offset: Option<&str>) -> Result<String, Error> {
    Ok(humantime::format_rfc3339_millis(moment(offset)?).to_string())
}

fn timestamp(offset: Option<&str>) -> Result<u64, Error> {
    Ok(moment(offset)?
        .duration_since(UNIX_EPOCH)
        .map_err(failed)?
        .as_secs())
}

fn moment(offset: Option<&str>) -> Result<SystemTime, Error> {
    let (now, offset) = (SystemTime::now(), offset.unwrap_or("0"));
    let length =
        parse_duration(offset.strip_prefix(['-', '+']).unwrap_or(offset)).map_err(failed)?;
    let moment = if offset.starts_with('-') {
        now - length
    } else {
        now + length
    };
    Ok(moment.max(UNIX_EPOCH))
}

/// Version 4 of RFC 9562, which is too little to take a crate for.
fn uuid() -> Result<String, Error> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(failed)?;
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

fn failed(why: impl ToString) -> Error {
    Error::new(ErrorKind::InvalidOperation, why.to_string())
}
