//! The functions and the filter for dates and times. All are in UTC.

use jiff::civil::DateTime;
use jiff::fmt::strtime;
use jiff::tz::TimeZone;
use jiff::{SignedDuration, Span, Timestamp};
use minijinja::{Error, Value};

use super::functions::invalid_operation;
use crate::document::quote;
use crate::parse_duration;

pub(super) fn now(offset: Option<&str>) -> Result<String, Error> {
    Ok(format!("{:.3}", now_plus(offset)?))
}

pub(super) fn timestamp(offset: Option<&str>) -> Result<i64, Error> {
    Ok(now_plus(offset)?.as_second())
}

/// `time` is a date or a time in ISO 8601, or a number of seconds since 1970.
pub(super) fn strftime(time: &Value, format: &str) -> Result<String, Error> {
    if !format.contains('%') {
        return Err(invalid_operation(
            "`strftime` takes codes such as '%Y-%m-%d', and this format has none",
        ));
    }
    let text = time.to_string();
    let from_seconds = || {
        let seconds = SignedDuration::try_from_secs_f64(text.parse().ok()?).ok()?;
        Timestamp::from_duration(seconds).ok()
    };
    let without_offset = || {
        TimeZone::UTC
            .to_timestamp(text.parse::<DateTime>().ok()?)
            .ok()
    };
    let time = (from_seconds()
        .or_else(|| text.parse().ok())
        .or_else(without_offset))
    .ok_or_else(|| {
        let found = quote(&text);
        invalid_operation(format!(
            "`strftime` needs a time such as `now()` gives, or seconds since 1970, and got {found}"
        ))
    })?;
    strtime::format(format, &time.to_zoned(TimeZone::UTC))
        .map_err(|error| invalid_operation(format!("`strftime`: {error}")))
}

fn now_plus(offset: Option<&str>) -> Result<Timestamp, Error> {
    let now = Timestamp::now();
    let Some(offset) = offset else { return Ok(now) };
    // An offset is written as any other duration, or has a calendar's units.
    let moved = match parse_duration(offset.strip_prefix(['-', '+']).unwrap_or(offset)) {
        Ok(duration) if offset.starts_with('-') => now.checked_sub(duration),
        Ok(duration) => now.checked_add(duration),
        Err(_) => (offset.trim().parse::<Span>())
            .and_then(|span| now.to_zoned(TimeZone::UTC).checked_add(span))
            .map(|time| time.timestamp()),
    };
    moved.map_err(|_| {
        invalid_operation(format!(
            "expected an offset such as `30s`, `-2h`, `10d`, `3mo` or `1y`, found {}",
            quote(offset)
        ))
    })
}
