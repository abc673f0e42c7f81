//! The numbers of YAML's core schema, and their JSON spellings.

/// Why a YAML number cannot be written in JSON.
#[derive(Debug, thiserror::Error)]
pub(super) enum NumberError {
    #[error("it is too large to convert")]
    TooLarge,
    #[error("JSON has only finite numbers")]
    NotFinite,
    #[error("it has a leading zero")]
    LeadingZero,
}

/// Whether YAML 1.2 reads this unquoted text as a number.
pub(super) fn is_number(text: &str) -> bool {
    Decimal::parse(text).is_some() || split_radix(text).is_some() || is_not_finite(text)
}

/// Rewrites a YAML number as JSON, changing as little as possible.
pub(super) fn to_json(text: &str) -> Result<String, NumberError> {
    if let Some((digits, radix)) = split_radix(text) {
        return u128::from_str_radix(digits, radix)
            .map(|number| number.to_string())
            .map_err(|_| NumberError::TooLarge);
    }
    let Some(Decimal {
        negative,
        whole,
        fraction,
        exponent,
    }) = Decimal::parse(text)
    else {
        return Err(NumberError::NotFinite);
    };
    // `010` is ten in YAML 1.2 and eight in YAML 1.1, and was most likely meant as text, such as a
    // postcode.
    if whole.len() > 1 && whole.starts_with('0') {
        return Err(NumberError::LeadingZero);
    }
    let mut json = String::from(if negative { "-" } else { "" });
    json.push_str(if whole.is_empty() { "0" } else { whole });
    if let Some(fraction) = fraction {
        json.push('.');
        json.push_str(if fraction.is_empty() { "0" } else { fraction });
    }
    json.push_str(exponent);
    Ok(json)
}

struct Decimal<'a> {
    negative: bool,
    whole: &'a str,
    fraction: Option<&'a str>,
    /// With its `e`, or empty.
    exponent: &'a str,
}

impl<'a> Decimal<'a> {
    fn parse(text: &'a str) -> Option<Self> {
        let (whole, mut rest) = split_digits(strip_sign(text));
        let mut fraction = None;
        if let Some(after_point) = rest.strip_prefix('.') {
            let (digits, after_digits) = split_digits(after_point);
            (fraction, rest) = (Some(digits), after_digits);
        }
        if whole.is_empty() && fraction.is_none_or(str::is_empty) {
            return None;
        }
        if !rest.is_empty() {
            let (digits, junk) = split_digits(strip_sign(rest.strip_prefix(['e', 'E'])?));
            if digits.is_empty() || !junk.is_empty() {
                return None;
            }
        }
        Some(Self {
            negative: text.starts_with('-'),
            whole,
            fraction,
            exponent: rest,
        })
    }
}

/// The digits and radix of `0x1F` or `0o17`.
fn split_radix(text: &str) -> Option<(&str, u32)> {
    let (digits, radix) = match text.split_at_checked(2)? {
        ("0x", digits) => (digits, 16),
        ("0o", digits) => (digits, 8),
        _ => return None,
    };
    (!digits.is_empty() && digits.chars().all(|c| c.is_digit(radix))).then_some((digits, radix))
}

fn is_not_finite(text: &str) -> bool {
    matches!(strip_sign(text), ".inf" | ".Inf" | ".INF") || matches!(text, ".nan" | ".NaN" | ".NAN")
}

fn strip_sign(text: &str) -> &str {
    text.strip_prefix(['-', '+']).unwrap_or(text)
}

fn split_digits(text: &str) -> (&str, &str) {
    text.split_at(text.bytes().take_while(u8::is_ascii_digit).count())
}
