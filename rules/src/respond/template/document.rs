//! A `json` body, in which each string is a template of its own. No value can reach the structure.

use super::engine::{Engine, Expression, Run, Text};
use super::print::Output;
use crate::document::{Invalid, Node, Value};
use crate::json;

/// The body, piece by piece.
#[derive(Debug, Default)]
pub(super) struct Document(Vec<Piece>);

#[derive(Debug)]
enum Piece {
    Json(String),
    Quoted(Text),
    Typed(Expression),
}

impl Document {
    pub(super) fn read(node: &Node, engine: &mut Engine) -> Result<Self, Invalid> {
        let mut document = Self::default();
        document.add(node, engine)?;
        Ok(document)
    }

    pub(super) fn render(&self, run: &mut Run<'_>, max_bytes: usize) -> Result<String, String> {
        let mut output = Output::new(max_bytes);
        for piece in &self.0 {
            match piece {
                Piece::Json(json) => output.push(json)?,
                Piece::Quoted(text) => output.quote(&run.text(text, max_bytes)?)?,
                Piece::Typed(expression) => run.write_json(expression, &mut output)?,
            }
        }
        Ok(output.text)
    }

    fn add(&mut self, node: &Node, engine: &mut Engine) -> Result<(), Invalid> {
        let comma = |index| if index == 0 { "" } else { "," };
        match &node.value {
            Value::String(source) => match engine.expression(source, &node.span)? {
                Some(expression) => self.0.push(Piece::Typed(expression)),
                None => self.add_text(engine.text(source, &node.span)?),
            },
            Value::List(items) => {
                self.add_json("[");
                for (index, item) in items.iter().enumerate() {
                    self.add_json(comma(index));
                    self.add(item, engine)?;
                }
                self.add_json("]");
            }
            Value::Map(entries) => {
                self.add_json("{");
                for (index, (key, value)) in entries.iter().enumerate() {
                    self.add_json(comma(index));
                    self.add_text(engine.text(&key.name, &key.span)?);
                    self.add_json(":");
                    self.add(value, engine)?;
                }
                self.add_json("}");
            }
            _ => self.add_json(&node.to_json()?.to_string()),
        }
        Ok(())
    }

    fn add_text(&mut self, text: Text) {
        match text {
            Text::Fixed(text) => self.add_json(&json::quote(&text)),
            template => self.0.push(Piece::Quoted(template)),
        }
    }

    fn add_json(&mut self, json: &str) {
        match self.0.last_mut() {
            Some(Piece::Json(last)) => last.push_str(json),
            _ => self.0.push(Piece::Json(json.to_owned())),
        }
    }
}
