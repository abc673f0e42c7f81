//! Writing values as JSON, within limits: a small value with shared children can have a huge text.

use std::fmt;

use super::JqRunError;
use super::budget::{self, StopError};
use super::text::Text;
use super::value::Value;
use crate::json::{EditError, EditLimits, string};

/// How much of a value an error message shows.
const MAX_PREVIEW_LEN: usize = 60;

impl Value {
    /// Stops the program if the value is past a limit or has no JSON form.
    pub(super) fn to_json(&self) -> Result<String, StopError> {
        let mut printer = Printer::new(budget::limits());
        printer.value(self, 0).map_err(budget::stop)?;
        Ok(printer.out)
    }
}

/// The start of the JSON, for error messages.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut printer = Printer::new(EditLimits {
            max_bytes: MAX_PREVIEW_LEN,
            ..EditLimits::default()
        });
        let ellipsis = printer.value(self, 0).map_or("...", |()| "");
        write!(f, "{:.MAX_PREVIEW_LEN$}{ellipsis}", printer.out)
    }
}

struct Printer {
    limits: EditLimits,
    out: String,
}

impl Printer {
    fn new(limits: EditLimits) -> Self {
        Self {
            limits,
            out: String::new(),
        }
    }

    fn value(&mut self, value: &Value, depth: usize) -> Result<(), EditError> {
        match value {
            Value::Null => self.out.push_str("null"),
            Value::Bool(true) => self.out.push_str("true"),
            Value::Bool(false) => self.out.push_str("false"),
            Value::Number(number) => {
                self.out
                    .push_str(&number.to_json().ok_or(JqRunError::NotFinite)?);
            }
            Value::String(text) => self.string(text),
            Value::Array(items) => {
                self.open('[', depth)?;
                for item in items.iter() {
                    self.comma_if_needed();
                    self.value(item, depth + 1)?;
                }
                self.out.push(']');
            }
            Value::Object(members) => {
                self.open('{', depth)?;
                for (key, value) in members.iter() {
                    self.comma_if_needed();
                    self.string(key);
                    self.out.push(':');
                    self.value(value, depth + 1)?;
                }
                self.out.push('}');
            }
        }
        self.limits.check_size(self.out.len())
    }

    fn open(&mut self, bracket: char, depth: usize) -> Result<(), EditError> {
        budget::step()?;
        self.limits.check_size(self.out.len())?;
        self.out.push(bracket);
        self.limits.check_depth(depth + 1)
    }

    fn comma_if_needed(&mut self) {
        if !self.out.ends_with(['[', '{']) {
            self.out.push(',');
        }
    }

    fn string(&mut self, text: &Text) {
        match text.spelling() {
            Some(quoted) => self.out.push_str(quoted),
            None => self.out.push_str(&string::quote(text.as_str())),
        }
    }
}
