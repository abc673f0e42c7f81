//! Values as JSON and as text. minijinja by itself prints them as Python does: `True`, `None`.

use minijinja::value::ValueKind;
use minijinja::{Error, ErrorKind, State, Value, escape_formatter};

use super::data::LongNumber;
use crate::json;

const DEEPEST: usize = 256;
/// Walking a value is slower than copying text, so a unit of fuel pays for less of it.
const BYTES_FOR_A_STEP: usize = 16;
/// For a list or map that a template made: a short one can stand for billions of items.
const MOST_VALUES: usize = 1_000_000;

/// Text that cannot grow past a limit.
pub(super) struct Output {
    pub(super) text: String,
    max_bytes: usize,
    values: usize,
}

impl Output {
    pub(super) fn new(max_bytes: usize) -> Self {
        Self {
            text: String::new(),
            max_bytes,
            values: 0,
        }
    }

    pub(super) fn push(&mut self, text: &str) -> Result<(), String> {
        if text.len() > self.max_bytes - self.text.len() {
            return Err(format!(
                "more output than the limit of {} bytes",
                self.max_bytes
            ));
        }
        self.text.push_str(text);
        Ok(())
    }

    pub(super) fn quote(&mut self, text: &str) -> Result<(), String> {
        self.push(&json::quote(text))
    }

    pub(super) fn json(&mut self, value: &Value) -> Result<(), String> {
        self.nested(value, 0)
    }

    fn nested(&mut self, value: &Value, depth: usize) -> Result<(), String> {
        self.values += 1;
        if depth > DEEPEST || self.values > MOST_VALUES {
            return Err(format!(
                "a value is past the limit of {DEEPEST} levels or {MOST_VALUES} items"
            ));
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
            ValueKind::String => return self.quote(value.as_str().unwrap_or_default()),
            ValueKind::Seq | ValueKind::Iterable => false,
            ValueKind::Map => true,
            _ => return Err(format!("JSON cannot hold {value}")),
        };
        self.push(if is_map { "{" } else { "[" })?;
        for (index, mut item) in value
            .try_iter()
            .map_err(|error| error.to_string())?
            .enumerate()
        {
            self.push(if index == 0 { "" } else { "," })?;
            if is_map {
                if item.as_object().is_some() {
                    return Err("a list or a map cannot be a key in JSON".into());
                }
                self.quote(&item.to_string())?;
                self.push(":")?;
                item = value.get_item(&item).unwrap_or_default();
            }
            self.nested(&item, depth + 1)?;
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
    let printed = match value.kind() {
        ValueKind::None => return Ok(()),
        ValueKind::Bool => boolean(value).into(),
        ValueKind::Seq | ValueKind::Iterable | ValueKind::Map => paid_json(state, value)?.into(),
        _ => value.clone(),
    };
    escape_formatter(out, state, &printed)
}

/// The `tojson` filter, whose result is safe in a `<script>`. minijinja's own would quote a long number.
pub(super) fn to_json(state: &State, value: &Value) -> Result<Value, Error> {
    let escapes = [
        ('<', "\\u003c"),
        ('>', "\\u003e"),
        ('&', "\\u0026"),
        ('\'', "\\u0027"),
    ];
    let escape = |json: String, (sign, escaped)| json.replace::<char>(sign, escaped);
    Ok(Value::from_safe_string(
        escapes.into_iter().fold(paid_json(state, value)?, escape),
    ))
}

fn paid_json(state: &State, value: &Value) -> Result<String, Error> {
    let fuel = state.fuel_levels().map_or(0, |(_, left)| left as usize);
    let mut output = Output::new(fuel * BYTES_FOR_A_STEP);
    output
        .json(value)
        .map_err(|why| Error::new(ErrorKind::InvalidOperation, why))?;
    state.consume_fuel((output.text.len() / BYTES_FOR_A_STEP + output.values) as u64)?;
    Ok(output.text)
}

fn boolean(value: &Value) -> &'static str {
    if value.is_true() { "true" } else { "false" }
}
