//! Printing values as JSON and as text. minijinja would print Python's `True` and `None`.

use minijinja::value::ValueKind;
use minijinja::{AutoEscape, Error, ErrorKind, State, Value, escape_formatter};

use super::error::{EngineError, TemplateError};
use super::escape;
use super::variables::LongNumber;
use crate::json;

const MAX_DEPTH: usize = 256;
/// Walking a value is slower than copying text, so a unit of fuel covers fewer bytes.
const BYTES_PER_FUEL: usize = 16;
/// A short expression such as `[1] * 9999999999` can stand for billions of items.
const MAX_VALUES: usize = 1_000_000;

/// Text that cannot grow past a limit.
pub(super) struct Output {
    pub(super) text: String,
    max_bytes: usize,
    value_count: usize,
}

impl Output {
    pub(super) fn new(max_bytes: usize) -> Self {
        Self {
            text: String::new(),
            max_bytes,
            value_count: 0,
        }
    }

    pub(super) fn push(&mut self, text: &str) -> Result<(), TemplateError> {
        if text.len() > self.max_bytes - self.text.len() {
            return Err(TemplateError::OutputTooLarge(self.max_bytes));
        }
        self.text.push_str(text);
        Ok(())
    }

    pub(super) fn push_quoted(&mut self, text: &str) -> Result<(), TemplateError> {
        self.push(&json::quote(text))
    }

    pub(super) fn push_json(&mut self, value: &Value) -> Result<(), TemplateError> {
        self.push_json_at_depth(value, 0)
    }

    fn push_json_at_depth(&mut self, value: &Value, depth: usize) -> Result<(), TemplateError> {
        self.value_count += 1;
        if depth > MAX_DEPTH || self.value_count > MAX_VALUES {
            return Err(TemplateError::ValueTooLarge(MAX_DEPTH, MAX_VALUES));
        }
        if let Some(LongNumber(digits)) = value.downcast_object_ref() {
            return self.push(digits);
        }
        let is_map = match value.kind() {
            ValueKind::Undefined | ValueKind::None => return self.push("null"),
            ValueKind::Bool => return self.push(boolean(value)),
            ValueKind::Number
                if value.is_integer() || f64::try_from(value.clone()).is_ok_and(f64::is_finite) =>
            {
                return self.push(&value.to_string());
            }
            ValueKind::String => return self.push_quoted(value.as_str().unwrap_or_default()),
            ValueKind::Seq | ValueKind::Iterable => false,
            ValueKind::Map => true,
            _ => return Err(TemplateError::NotJson(value.to_string())),
        };
        self.push(if is_map { "{" } else { "[" })?;
        for (index, mut item) in value.try_iter().map_err(EngineError::from)?.enumerate() {
            self.push(if index == 0 { "" } else { "," })?;
            if is_map {
                if item.as_object().is_some() {
                    return Err(TemplateError::InvalidKey);
                }
                self.push_quoted(&item.to_string())?;
                self.push(":")?;
                item = value.get_item(&item).unwrap_or_default();
            }
            self.push_json_at_depth(&item, depth + 1)?;
        }
        self.push(if is_map { "}" } else { "]" })
    }
}

/// What `{{ value }}` prints.
pub(super) fn format(
    out: &mut minijinja::Output,
    state: &mut State,
    value: &Value,
) -> Result<(), Error> {
    if let AutoEscape::Custom(format) = state.auto_escape()
        && !value.is_safe()
    {
        let escaped = escape::print(format, value, &json_using_fuel(state, value)?);
        return escape_formatter(out, state, &Value::from_safe_string(escaped));
    }
    let printed = match value.kind() {
        ValueKind::None => return Ok(()),
        ValueKind::Bool => boolean(value).into(),
        ValueKind::Seq | ValueKind::Iterable | ValueKind::Map => {
            json_using_fuel(state, value)?.into()
        }
        _ => value.clone(),
    };
    escape_formatter(out, state, &printed)
}

/// The `tojson` filter, whose result is safe in a `<script>`. minijinja's own would quote a long
/// number.
pub(super) fn to_json(state: &State, value: &Value) -> Result<Value, Error> {
    let escapes = [
        ('<', "\\u003c"),
        ('>', "\\u003e"),
        ('&', "\\u0026"),
        ('\'', "\\u0027"),
    ];
    let escape = |json: String, (character, escaped)| json.replace::<char>(character, escaped);
    Ok(Value::from_safe_string(
        escapes
            .into_iter()
            .fold(json_using_fuel(state, value)?, escape),
    ))
}

pub(super) fn json_using_fuel(state: &State, value: &Value) -> Result<String, Error> {
    let fuel = state.fuel_levels().map_or(0, |(_, left)| left as usize);
    let mut output = Output::new(fuel * BYTES_PER_FUEL);
    output
        .push_json(value)
        .map_err(|error| Error::new(ErrorKind::InvalidOperation, error.to_string()))?;
    state.consume_fuel((output.text.len() / BYTES_PER_FUEL + output.value_count) as u64)?;
    Ok(output.text)
}

fn boolean(value: &Value) -> &'static str {
    if value.is_true() { "true" } else { "false" }
}
