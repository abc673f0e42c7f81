//! A `json` body, in which each string is a separate template, so that no value can change the
//! body's structure.

use super::engine::{Engine, Expression, Renderer, Text};
use super::error::TemplateError;
use super::print::Output;
use crate::document::{DocumentError, Node, Value};
use crate::json;

/// The body, as pieces that are rendered in order.
#[derive(Debug, Default)]
pub(super) struct JsonBody(Vec<Piece>);

#[derive(Debug)]
enum Piece {
    /// JSON text with no template in it.
    Json(String),
    /// A template whose output becomes a string.
    Quoted(Text),
    /// An expression whose value keeps its type.
    Typed(Expression),
}

impl JsonBody {
    pub(super) fn read(node: &Node, engine: &mut Engine) -> Result<Self, DocumentError> {
        let mut body = Self::default();
        body.add(node, engine)?;
        Ok(body)
    }

    pub(super) fn render(
        &self,
        renderer: &mut Renderer<'_>,
        max_bytes: usize,
    ) -> Result<String, TemplateError> {
        let mut output = Output::new(max_bytes);
        for piece in &self.0 {
            match piece {
                Piece::Json(json) => output.push(json)?,
                Piece::Quoted(text) => output.push_quoted(&renderer.text(text, max_bytes)?)?,
                Piece::Typed(expression) => renderer.write_json(expression, &mut output)?,
            }
        }
        Ok(output.text)
    }

    fn add(&mut self, node: &Node, engine: &mut Engine) -> Result<(), DocumentError> {
        let comma = |index| if index == 0 { "" } else { "," };
        match &node.value {
            Value::String(source) => {
                match engine.expression(source).map_err(|e| e.at(&node.span))? {
                    Some(expression) => self.0.push(Piece::Typed(expression)),
                    None => self.add_text(engine.text(source).map_err(|e| e.at(&node.span))?),
                }
            }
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
                    self.add_text(engine.text(&key.name).map_err(|e| e.at(&key.span))?);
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
            Text::Literal(text) => self.add_json(&json::quote(&text)),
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
