//! Reading and updating the parts of a value: `.[]`, `.[key]` and `.[from:to]`.

use std::ops::Range;

use jaq_core::box_iter::{BoxIter, box_once};
use jaq_core::path::Opt;
use jaq_core::{ValR, ValT, ValX, val};

use super::budget;
use super::number::Number;
use super::text::Text;
use super::value::{Array, Error, Object, Value};
use crate::json::validate;

impl ValT for Value {
    fn from_num(literal: &str) -> ValR<Self> {
        // jq also accepts literals that JSON does not, such as `007`.
        match validate::check(literal, 0) {
            Ok(()) => Ok(Self::Number(Number::parse(literal))),
            Err(_) => literal.parse::<f64>().map(Self::from).map_err(Error::str),
        }
    }

    fn from_map<I: IntoIterator<Item = (Self, Self)>>(members: I) -> ValR<Self> {
        let mut object = Object::default();
        for (key, value) in members {
            let Self::String(key) = key else {
                return Err(Error::typ(key, "object key"));
            };
            object.insert(key, value)?;
        }
        Ok(Self::Object(object.into()))
    }

    // These iterators read the shared container: the memory of a copy would not be counted.
    fn key_values(self) -> BoxIter<'static, ValR<(Self, Self), Self>> {
        // `..` walks a whole value without evaluating a term.
        if let Err(error) = budget::step() {
            return box_once(Err(error.into()));
        }
        match self {
            Self::Array(items) => {
                Box::new((0..items.len()).map(move |i| Ok((i.into(), items[i].clone()))))
            }
            Self::Object(members) => {
                Box::new((0..members.len()).map(move |i| {
                    Ok((Self::String(members.keys()[i].clone()), members[i].clone()))
                }))
            }
            other => box_once(Err(not_iterable(other))),
        }
    }

    fn values(self) -> Box<dyn Iterator<Item = ValR<Self>>> {
        Box::new(self.key_values().map(|member| Ok(member?.1)))
    }

    fn index(self, index: &Self) -> ValR<Self> {
        let found = match (&self, index) {
            (Self::Object(members), Self::String(key)) => members.get(key),
            (Self::Array(items), Self::Number(number)) => {
                resolve_index(number, items.len()).and_then(|i| items.get(i))
            }
            (Self::Array(_) | Self::String(_), Self::Object(slice)) => {
                return self.range(slice_bounds(slice));
            }
            (Self::Null, _) => {
                budget::count_path_step()?;
                None
            }
            _ => return Err(Error::index(self, index.clone())),
        };
        Ok(found.cloned().unwrap_or_default())
    }

    fn range(self, range: val::Range<&Self>) -> ValR<Self> {
        budget::count_path_step()?;
        match &self {
            Self::Null => Ok(Self::Null),
            Self::Array(items) => Ok(items[resolve_slice(range, items.len())?]
                .iter()
                .cloned()
                .collect()),
            Self::String(text) => {
                let chars = text.as_str().chars();
                let span = resolve_slice(range, chars.clone().count())?;
                Ok(String::from_iter(chars.take(span.end).skip(span.start)).into())
            }
            _ => Err(Error::typ(self, "array or string")),
        }
    }

    fn map_values<'a, I: Iterator<Item = ValX<'a, Self>>>(
        self,
        opt: Opt,
        f: impl Fn(Self) -> I,
    ) -> ValX<'a, Self> {
        budget::step()?;
        match self {
            Self::Array(items) => items.iter().cloned().flat_map(f).collect(),
            Self::Object(members) => {
                let mut object = Object::default();
                for (key, value) in members.iter() {
                    if let Some(value) = f(value.clone()).next() {
                        object.insert(key.clone(), value?)?;
                    }
                }
                Ok(Self::Object(object.into()))
            }
            other => opt.fail(other, |value| not_iterable(value).into()),
        }
    }

    fn map_index<'a, I: Iterator<Item = ValX<'a, Self>>>(
        mut self,
        index: &Self,
        opt: Opt,
        f: impl Fn(Self) -> I,
    ) -> ValX<'a, Self> {
        let change = |value| f(value).next().transpose();
        match (&mut self, index) {
            (Self::Null | Self::Array(_), Self::Object(slice)) => {
                return self.map_range(slice_bounds(slice), opt, f);
            }
            (Self::Object(members), Self::String(key)) => {
                Object::make_mut(members)?.update(key, change)?
            }
            (Self::Null, Self::String(key)) => {
                if let Some(value) = change(Self::Null)? {
                    self = Self::object([(key.clone(), value)]);
                }
            }
            (Self::Array(items), Self::Number(number)) => {
                match resolve_index(number, items.len()) {
                    Some(at) if at < items.len() => Array::make_mut(items)?.update(at, change)?,
                    Some(at) => {
                        if let Some(item) = change(Self::Null)? {
                            let items = Array::make_mut(items)?;
                            (items.len()..at).try_for_each(|_| items.push(Self::Null))?;
                            items.push(item)?;
                        }
                    }
                    None => {
                        return opt.fail(self, |value| Error::index(value, index.clone()).into());
                    }
                }
            }
            (Self::Null, Self::Number(_)) => return Self::from_iter([]).map_index(index, opt, f),
            _ => return opt.fail(self, |value| Error::index(value, index.clone()).into()),
        }
        Ok(self)
    }

    fn map_range<'a, I: Iterator<Item = ValX<'a, Self>>>(
        self,
        range: val::Range<&Self>,
        opt: Opt,
        f: impl Fn(Self) -> I,
    ) -> ValX<'a, Self> {
        let items = match &self {
            Self::Null => &[][..],
            Self::Array(items) => items,
            _ => return opt.fail(self, |value| Error::typ(value, "array").into()),
        };
        let span = resolve_slice(range, items.len())?;
        let changed = f(items[span.clone()].iter().cloned().collect())
            .next()
            .transpose()?;
        let middle = changed.as_ref().map_or(Ok(&[][..]), Self::as_items)?;
        let parts = [&items[..span.start], middle, &items[span.end..]];
        Ok(parts.into_iter().flatten().cloned().collect())
    }

    fn as_bool(&self) -> bool {
        !matches!(self, Self::Null | Self::Bool(false))
    }

    fn into_string(self) -> Self {
        match self {
            Self::String(_) => self,
            other => other.to_json().unwrap_or_default().into(),
        }
    }
}

/// In a path, a slice is written `{"start": 1, "end": 3}`.
impl From<val::Range<Value>> for Value {
    fn from(range: val::Range<Value>) -> Self {
        let bounds = [("start", range.start), ("end", range.end)];
        Self::object(bounds.map(|(key, bound)| (Text::new(key), bound.unwrap_or_default())))
    }
}

pub(super) fn slice_bounds(slice: &Object) -> val::Range<&Value> {
    slice.get(&Text::new("start"))..slice.get(&Text::new("end"))
}

/// A negative index counts from the end. The result may lie beyond the end.
pub(super) fn resolve_index(index: &Number, len: usize) -> Option<usize> {
    match index.as_f64().trunc() {
        index if index >= 0.0 => Some(index as usize),
        index if index < 0.0 => len.checked_sub(-index as usize),
        _ => None,
    }
}

/// The bounds of a slice, clamped to a length. Fractions widen it.
pub(super) fn resolve_slice(range: val::Range<&Value>, len: usize) -> Result<Range<usize>, Error> {
    let clamp = |bound: Option<&Value>, default, round: fn(f64) -> f64| match bound {
        None | Some(Value::Null) => Ok(default),
        Some(Value::Number(index)) => Ok(match index.as_f64() {
            index if index.is_nan() => default,
            index if index < 0.0 => round(index + len as f64) as usize,
            index => (round(index) as usize).min(len),
        }),
        Some(other) => Err(Error::typ(other.clone(), "slice bound")),
    };
    let start = clamp(range.start, 0, f64::floor)?;
    Ok(start..clamp(range.end, len, f64::ceil)?.max(start))
}

fn not_iterable(value: Value) -> Error {
    Error::typ(value, "array or object")
}
