//! Comparing JSON numbers by exact value, however they are spelled.

use std::cmp::Ordering;

pub(super) fn equal(a: &str, b: &str) -> bool {
    a == b || Decimal::parse(a).is_some_and(|a| Some(a) == Decimal::parse(b))
}

/// `None` if an exponent is too large to compare.
pub(super) fn compare(a: &str, b: &str) -> Option<Ordering> {
    let (a, b) = (Decimal::parse(a)?, Decimal::parse(b)?);
    Some(match (a.negative, b.negative) {
        (false, false) => a.magnitude().cmp(&b.magnitude()),
        (true, true) => b.magnitude().cmp(&a.magnitude()),
        _ => b.negative.cmp(&a.negative),
    })
}

/// A spelling that two numbers share exactly if they are [`equal`].
pub(super) fn canonical(number: &str) -> String {
    let Some(decimal) = Decimal::parse(number) else {
        return number.to_owned();
    };
    let sign = if decimal.negative { "-" } else { "" };
    format!("{sign}{}e{}", decimal.digits, decimal.exponent)
}

/// `digits` times ten to the `exponent`, with no zero at either end of `digits`.
#[derive(Default, PartialEq)]
struct Decimal {
    negative: bool,
    digits: String,
    exponent: i128,
}

impl Decimal {
    /// Sorts as the absolute value does.
    fn magnitude(&self) -> (bool, i128, &str) {
        let first_place = self.exponent.saturating_add(self.digits.len() as i128);
        (!self.digits.is_empty(), first_place, &self.digits)
    }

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
