//! Comparing JSON numbers by exact value, however they are spelled.

pub(super) fn equal(a: &str, b: &str) -> bool {
    a == b || Decimal::parse(a).is_some_and(|a| Some(a) == Decimal::parse(b))
}

/// `digits` times ten to the `exponent`, with no zero at either end of `digits`.
#[derive(Default, PartialEq)]
struct Decimal {
    negative: bool,
    digits: String,
    exponent: i128,
}

impl Decimal {
    /// `None` if the exponent itself is beyond 128 bits.
    fn parse(number: &str) -> Option<Self> {
        let unsigned = number.trim_start_matches('-');
        let (mantissa, exponent) = unsigned.split_once(['e', 'E']).unwrap_or((unsigned, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let padded = [whole, fraction].concat();
        let digits = padded.trim_end_matches('0');
        if digits.is_empty() {
            return Some(Self::default());
        }
        let shift = whole.len() as i128 - digits.len() as i128;
        Some(Self {
            negative: number.starts_with('-'),
            digits: digits.trim_start_matches('0').to_owned(),
            exponent: exponent.parse::<i128>().ok()?.checked_add(shift)?,
        })
    }
}
