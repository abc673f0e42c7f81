//! jq's operators.

use std::ops::{Add, Div, Mul, Neg, Rem, Sub};
use std::rc::Rc;

use jaq_core::ValR;
use jaq_core::ops::Math;

use super::budget::{self, StopError};
use super::number::Number;
use super::sort::sorted_indexes;
use super::value::{Array, Error, Object, Value};

impl Add for Value {
    type Output = ValR<Self>;

    fn add(self, other: Self) -> ValR<Self> {
        Ok(match (self, other) {
            (Self::Null, value) | (value, Self::Null) => value,
            (Self::Number(a), Self::Number(b)) => {
                Self::Number(a.combine(&b, i128::checked_add, f64::add))
            }
            (Self::String(mut a), Self::String(b)) => {
                a.append(b.as_str())?;
                Self::String(a)
            }
            (Self::Array(mut a), Self::Array(b)) => {
                let array = Array::make_mut(&mut a)?;
                b.iter().try_for_each(|item| array.push(item.clone()))?;
                Self::Array(a)
            }
            (Self::Object(mut a), Self::Object(b)) => {
                let object = Object::make_mut(&mut a)?;
                b.iter()
                    .try_for_each(|(key, value)| object.insert(key.clone(), value.clone()))?;
                Self::Object(a)
            }
            (a, b) => return Err(Error::math(a, Math::Add, b)),
        })
    }
}

impl Sub for Value {
    type Output = ValR<Self>;

    fn sub(self, other: Self) -> ValR<Self> {
        Ok(match (self, other) {
            (Self::Number(a), Self::Number(b)) => {
                Self::Number(a.combine(&b, i128::checked_sub, f64::sub))
            }
            (Self::Array(a), Self::Array(b)) => {
                let sorted = sorted_indexes(&b)?;
                let is_kept = |item: &&Value| sorted.binary_search_by(|&i| b[i].cmp(item)).is_err();
                a.iter().filter(is_kept).cloned().collect()
            }
            (a, b) => return Err(Error::math(a, Math::Sub, b)),
        })
    }
}

impl Mul for Value {
    type Output = ValR<Self>;

    fn mul(self, other: Self) -> ValR<Self> {
        Ok(match (self, other) {
            (Self::Number(a), Self::Number(b)) => {
                Self::Number(a.combine(&b, i128::checked_mul, f64::mul))
            }
            (Self::String(text), Self::Number(times))
            | (Self::Number(times), Self::String(text)) => repeat(text.as_str(), times.as_f64())?,
            (Self::Object(a), Self::Object(b)) => deep_merge(a, &b)?,
            (a, b) => return Err(Error::math(a, Math::Mul, b)),
        })
    }
}

fn repeat(text: &str, times: f64) -> Result<Value, StopError> {
    if times < 0.0 || times.is_nan() {
        return Ok(Value::Null);
    }
    budget::check_string_len(text.len().saturating_mul(times as usize))?;
    Ok(text.repeat(times as usize).into())
}

fn deep_merge(mut base: Rc<Object>, overlay: &Object) -> Result<Value, StopError> {
    budget::step()?;
    let object = Object::make_mut(&mut base)?;
    for (key, value) in overlay.iter() {
        let merged = match (object.get(key), value) {
            (Some(Value::Object(base)), Value::Object(overlay)) => {
                deep_merge(base.clone(), overlay)?
            }
            _ => value.clone(),
        };
        object.insert(key.clone(), merged)?;
    }
    Ok(Value::Object(base))
}

impl Div for Value {
    type Output = ValR<Self>;

    fn div(self, other: Self) -> ValR<Self> {
        let exact_quotient = |a: i128, b| a.checked_div(b).filter(|_| a.checked_rem(b) == Some(0));
        Ok(match (self, other) {
            (Self::Number(a), Self::Number(b)) if b.as_f64() != 0.0 => {
                Self::Number(a.combine(&b, exact_quotient, f64::div))
            }
            (Self::String(text), Self::String(separator)) => {
                split(text.as_str(), separator.as_str())
            }
            (a, b) => return Err(Error::math(a, Math::Div, b)),
        })
    }
}

fn split(text: &str, separator: &str) -> Value {
    let is_piece = |piece: &&str| !(text.is_empty() || piece.is_empty() && separator.is_empty());
    text.split(separator)
        .filter(is_piece)
        .map(Value::from)
        .collect()
}

impl Rem for Value {
    type Output = ValR<Self>;

    fn rem(self, other: Self) -> ValR<Self> {
        match (self, other) {
            (Self::Number(a), Self::Number(b)) if a.as_f64().is_nan() || b.as_f64().is_nan() => {
                Ok(f64::NAN.into())
            }
            (Self::Number(a), Self::Number(b)) if b.truncated() != 0 => Ok(Self::Number(
                Number::Integer(a.truncated().wrapping_rem(b.truncated())),
            )),
            (a, b) => Err(Error::math(a, Math::Rem, b)),
        }
    }
}

impl Neg for Value {
    type Output = ValR<Self>;

    fn neg(self) -> ValR<Self> {
        match self {
            Self::Number(number) => Ok(Self::Number(-&number)),
            other => Err(Error::typ(other, "number")),
        }
    }
}
