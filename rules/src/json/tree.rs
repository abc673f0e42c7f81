//! A whole document, each value with the text that spelled it.
//!
//! serde_json gives a value's parts or its text and never both: asking it level by level would
//! read a document once for each level.

use std::collections::HashMap;

use super::{JsonError, source, string};

pub(super) struct Tree<'a> {
    pub(super) text: &'a str,
    pub(super) shape: Shape<'a>,
}

pub(super) enum Shape<'a> {
    Null,
    Bool(bool),
    Number,
    String,
    Array(Vec<Tree<'a>>),
    /// Keys are still quoted. A duplicate key has its first place and its last value.
    Object(Vec<(&'a str, Tree<'a>)>),
}

impl<'a> Tree<'a> {
    pub(super) fn parse(body: &'a [u8], max_depth: usize) -> Result<Self, JsonError> {
        let text = source::text(body)?;
        source::check(text, max_depth)?;
        Ok(Cursor { rest: text }.value())
    }
}

/// A place in text that is known to be valid JSON.
struct Cursor<'a> {
    rest: &'a str,
}

impl<'a> Cursor<'a> {
    fn value(&mut self) -> Tree<'a> {
        let token = self.peek();
        let start = self.rest;
        let shape = match token {
            Some(b'[') => self.array(),
            Some(b'{') => self.object(),
            Some(b'"') => {
                self.string();
                Shape::String
            }
            _ => self.word(),
        };
        let text = &start[..start.len() - self.rest.len()];
        Tree { text, shape }
    }

    fn array(&mut self) -> Shape<'a> {
        let mut items = Vec::new();
        self.take(1);
        while self.peek() != Some(b']') {
            items.push(self.value());
        }
        self.take(1);
        Shape::Array(items)
    }

    fn object(&mut self) -> Shape<'a> {
        let mut members = Vec::new();
        self.take(1);
        while self.peek() != Some(b'}') {
            members.push((self.string(), self.value()));
        }
        self.take(1);
        Shape::Object(without_twins(members))
    }

    fn string(&mut self) -> &'a str {
        self.take(string::quoted_len(self.rest.as_bytes()))
    }

    fn word(&mut self) -> Shape<'a> {
        let in_word = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        match self.take(self.rest.bytes().take_while(in_word).count()) {
            "null" => Shape::Null,
            "true" => Shape::Bool(true),
            "false" => Shape::Bool(false),
            _ => Shape::Number,
        }
    }

    /// Moves past space, commas and colons, and gives the next byte.
    fn peek(&mut self) -> Option<u8> {
        let between = |byte: &u8| byte.is_ascii_whitespace() || b",:".contains(byte);
        self.take(self.rest.bytes().take_while(between).count());
        self.rest.bytes().next()
    }

    fn take(&mut self, len: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(len);
        self.rest = rest;
        taken
    }
}

fn without_twins<'a>(members: Vec<(&'a str, Tree<'a>)>) -> Vec<(&'a str, Tree<'a>)> {
    let mut places = HashMap::with_capacity(members.len());
    let mut unique = Vec::with_capacity(members.len());
    for (key, value) in members {
        let place = *places.entry(string::decode(key)).or_insert(unique.len());
        match unique.get_mut(place) {
            Some((_, earlier)) => *earlier = value,
            None => unique.push((key, value)),
        }
    }
    unique
}
