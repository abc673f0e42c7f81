//! Durations and sizes as people write them.
//!
//! They are parsed here because the two share one small grammar, with exact fractions and an
//! optional unit.

use std::time::Duration;

use crate::document::quote;

const MILLISECOND: u64 = 1_000_000;
const SECOND: u64 = 1000 * MILLISECOND;
const HOUR: u64 = 3600 * SECOND;
/// Short enough that adding it to an `Instant` cannot overflow.
const MAX_DURATION_NANOS: u64 = 365 * 24 * HOUR;

/// Why a text is not a duration. Each variant carries the text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum DurationError {
    /// It is not a number with a known unit.
    #[error("expected a duration such as `250ms`, `1.5s` or `2m`, found {}", quote(.0))]
    Malformed(String),
    /// It is longer than a year.
    #[error("{} is longer than the limit of a year", quote(.0))]
    TooLong(String),
}

/// Why a text is not a size. Each variant carries the text.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
pub enum SizeError {
    /// It is not a number with a known unit.
    #[error("expected a size such as `512`, `64KB` or `1.5MiB`, found {}", quote(.0))]
    Malformed(String),
    /// The number of bytes overflows.
    #[error("{} is too large a size", quote(.0))]
    TooLarge(String),
}

/// Parses `250ms`, `1.5s`, `2m`, `1h`, `1d` or a bare number of milliseconds, up to a year.
pub fn parse_duration(text: &str) -> Result<Duration, DurationError> {
    let units = [
        ("", MILLISECOND),
        ("ms", MILLISECOND),
        ("s", SECOND),
        ("m", 60 * SECOND),
        ("h", HOUR),
        ("d", 24 * HOUR),
    ];
    match quantity(text, &units).map(u64::try_from) {
        Some(Ok(nanos)) if nanos <= MAX_DURATION_NANOS => Ok(Duration::from_nanos(nanos)),
        Some(_) => Err(DurationError::TooLong(text.into())),
        None => Err(DurationError::Malformed(text.into())),
    }
}

/// Parses `64KB` (units of 1000 bytes), `64KiB` (of 1024), the same with `M` and `G`, or a bare
/// number of bytes.
pub fn parse_size(text: &str) -> Result<u64, SizeError> {
    let units = [
        ("", 1),
        ("B", 1),
        ("KB", 1000),
        ("MB", 1_000_000),
        ("GB", 1_000_000_000),
        ("KiB", 1 << 10),
        ("MiB", 1 << 20),
        ("GiB", 1 << 30),
    ];
    match quantity(text, &units).map(u64::try_from) {
        Some(Ok(bytes)) => Ok(bytes),
        Some(Err(_)) => Err(SizeError::TooLarge(text.into())),
        None => Err(SizeError::Malformed(text.into())),
    }
}

/// A decimal number times its unit, rounded down. On overflow it saturates, and the callers reject
/// that.
fn quantity(text: &str, units: &[(&str, u64)]) -> Option<u128> {
    let text = text.trim();
    let end = text
        .find(|c: char| !c.is_ascii_digit() && c != '.')
        .unwrap_or(text.len());
    let (number, unit) = text.split_at(end);
    let (_, unit) = units
        .iter()
        .find(|(name, _)| name.eq_ignore_ascii_case(unit.trim_start()))?;
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if fraction.contains('.') || whole.len() + fraction.len() == 0 {
        return None;
    }
    let scaled = |digit: u8| u128::from(digit - b'0') * u128::from(*unit);
    let whole = whole.bytes().fold(0u128, |sum, digit| {
        sum.saturating_mul(10).saturating_add(scaled(digit))
    });
    let fraction = fraction
        .bytes()
        .rfold(0, |sum, digit| (sum + scaled(digit)) / 10);
    Some(whole.saturating_add(fraction))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn durations_take_a_unit_or_are_milliseconds() {
        for (text, millis) in [
            ("250ms", 250),
            ("2s", 2000),
            ("1.5s", 1500),
            (".07 S", 70),
            ("40", 40),
            ("0", 0),
            ("2m", 120_000),
            ("1h", 3_600_000),
        ] {
            assert_eq!(
                parse_duration(text),
                Ok(Duration::from_millis(millis)),
                "{text}"
            );
        }
    }

    #[test]
    fn what_is_no_duration_is_rejected() {
        for text in [
            "", "s", ".", "-1s", "1.2.3s", "1,5s", "2 weeks", "1e3", "NaN", "٣s",
        ] {
            assert!(
                parse_duration(text)
                    .unwrap_err()
                    .to_string()
                    .contains("expected a duration"),
                "{text}"
            );
        }
    }

    #[test]
    fn durations_end_at_a_year() {
        assert!(parse_duration("8760h").is_ok());
        for text in ["8761h", &"9".repeat(100)] {
            assert!(
                parse_duration(text)
                    .unwrap_err()
                    .to_string()
                    .contains("a year"),
                "{text}"
            );
        }
    }

    #[test]
    fn sizes_are_decimal_or_binary() {
        for (text, bytes) in [
            ("512", 512),
            ("64KB", 64_000),
            ("64kb", 64_000),
            ("64 KiB", 65_536),
            ("1.5MiB", 1_572_864),
            ("2GB", 2_000_000_000),
        ] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        assert!(
            parse_size("64K")
                .unwrap_err()
                .to_string()
                .contains("expected a size")
        );
        assert!(
            parse_size("99999999999GiB")
                .unwrap_err()
                .to_string()
                .contains("too large")
        );
    }
}
