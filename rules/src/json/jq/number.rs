//! Numbers. One keeps its spelling until arithmetic makes it a 128-bit integer or a float.

use std::cmp::Ordering;
use std::ops::Neg;

use super::text::Text;

#[derive(Clone)]
pub(super) enum Number {
    Integer(i128),
    Float(f64),
    /// The text of a JSON number that `Integer` would print differently, such as `1.10`.
    Spelled(Text),
}

impl Number {
    pub(super) fn parse(json: &str) -> Self {
        match json.parse() {
            Ok(integer) if json != "-0" => Self::Integer(integer),
            _ => Self::Spelled(Text::new(json)),
        }
    }

    pub(super) fn as_f64(&self) -> f64 {
        match self {
            Self::Integer(integer) => *integer as f64,
            Self::Float(float) => *float,
            Self::Spelled(text) => text.as_str().parse().unwrap_or(f64::NAN),
        }
    }

    /// Rounded towards zero, and saturating.
    pub(super) fn truncated(&self) -> i128 {
        match self {
            Self::Integer(integer) => *integer,
            _ => self.as_f64() as i128,
        }
    }

    /// The value, if it is whole: `2.0` counts.
    pub(super) fn as_integer(&self) -> Option<i128> {
        (self.as_f64().fract() == 0.0).then(|| self.truncated())
    }

    /// Applies `exact` if both are integers. If they are not, or it gives `None`, applies `float`.
    pub(super) fn combine(
        &self,
        other: &Self,
        exact: fn(i128, i128) -> Option<i128>,
        float: fn(f64, f64) -> f64,
    ) -> Self {
        match (self, other) {
            (Self::Integer(a), Self::Integer(b)) => exact(*a, *b).map(Self::Integer),
            _ => None,
        }
        .unwrap_or_else(|| Self::Float(float(self.as_f64(), other.as_f64())))
    }

    /// A total order, as sorting needs, with NaN first.
    pub(super) fn compare(&self, other: &Self) -> Ordering {
        let (a, b) = (self.as_f64(), other.as_f64());
        let as_floats = a.partial_cmp(&b).unwrap_or(b.is_nan().cmp(&a.is_nan()));
        as_floats.then_with(|| self.truncated().cmp(&other.truncated()))
    }

    /// `None` for NaN and the infinities, which JSON lacks.
    pub(super) fn to_json(&self) -> Option<String> {
        match self {
            Self::Integer(integer) => Some(integer.to_string()),
            Self::Float(float) if float.fract() == 0.0 && float.abs() < 1e17 => {
                Some(float.to_string())
            }
            Self::Float(float) => serde_json::Number::from_f64(*float).map(|n| n.to_string()),
            Self::Spelled(text) => Some(text.as_str().to_owned()),
        }
    }
}

impl Neg for &Number {
    type Output = Number;

    /// Keeps the spelling, because a negative literal in a program is a negation.
    fn neg(self) -> Number {
        match self {
            Number::Spelled(text) => match text.as_str().strip_prefix('-') {
                Some(positive) => Number::parse(positive),
                None => Number::parse(&format!("-{}", text.as_str())),
            },
            _ => Number::Integer(-1).combine(self, i128::checked_mul, |a, b| a * b),
        }
    }
}
