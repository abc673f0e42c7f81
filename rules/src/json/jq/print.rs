//! Writing values as JSON, within limits: sharing lets a small value have an endless text.

use std::fmt;

use super::text::Text;
use super::value::Value;
use super::{budget, failed};
use crate::json::{EditError, EditLimits, string};

/// How much of a value an error message shows.
const PREVIEW_LEN: usize = 60;

impl Value {
    /// Stops the program if the value is past a limit or has no JSON form.
    pub(super) fn to_json(&self) -> String {
        let mut printer = Printer::new(budget::limits());
        printer
            .value(self, 0)
            .unwrap_or_else(|error| budget::stop(error));
        printer.out
    }
}

/// The start of the JSON, for error messages.
impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let mut printer = Printer::new(EditLimits {
            max_bytes: PREVIEW_LEN,
            ..EditLimits::default()
        });
        let ellipsis = printer.value(self, 0).map_or("...", |()| "");
        write!(f, "{:.PREVIEW_LEN$}{ellipsis}", printer.out)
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
                let not_finite =
                    || failed("a computed number is infinite or NaN, which JSON lacks");
                self.out.push_str(&number.to_json().ok_or_else(not_finite)?);
            }
            Value::String(text) => self.string(text),
            Value::Array(items) => {
                self.open('[', depth)?;
                for item in items.iter() {
                    self.separate();
                    self.value(item, depth + 1)?;
                }
                self.out.push(']');
            }
            Value::Object(members) => {
                self.open('{', depth)?;
                for (key, value) in members.iter() {
                    self.separate();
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
        budget::step();
        self.limits.check_size(self.out.len())?;
        self.out.push(bracket);
        self.limits.check_depth(depth + 1)
    }

    fn separate(&mut self) {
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
