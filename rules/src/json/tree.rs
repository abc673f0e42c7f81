//! A fully parsed document, in which each value keeps its original text.
//!
//! serde_json gives either a value's children or its text. Getting both would mean parsing the
//! document once for each level.

use std::collections::HashMap;

use super::{JsonError, string, validate};

pub(super) struct Tree<'a> {
    pub(super) text: &'a str,
    pub(super) content: Content<'a>,
}

pub(super) enum Content<'a> {
    Null,
    Bool(bool),
    Number,
    String,
    Array(Vec<Tree<'a>>),
    /// Keys are still quoted. A duplicate key has its first position and its last value.
    Object(Vec<(&'a str, Tree<'a>)>),
}

impl<'a> Tree<'a> {
    pub(super) fn parse(body: &'a [u8], max_depth: usize) -> Result<Self, JsonError> {
        let text = validate::trimmed_text(body)?;
        validate::check(text, max_depth)?;
        Ok(Cursor { rest: text }.value())
    }
}

/// A position in text that is known to be valid JSON.
struct Cursor<'a> {
    rest: &'a str,
}

impl<'a> Cursor<'a> {
    fn value(&mut self) -> Tree<'a> {
        let token = self.peek();
        let start = self.rest;
        let content = match token {
            Some(b'[') => self.array(),
            Some(b'{') => self.object(),
            Some(b'"') => {
                self.string();
                Content::String
            }
            _ => self.literal_or_number(),
        };
        let text = &start[..start.len() - self.rest.len()];
        Tree { text, content }
    }

    fn array(&mut self) -> Content<'a> {
        let mut items = Vec::new();
        self.take(1);
        while self.peek() != Some(b']') {
            items.push(self.value());
        }
        self.take(1);
        Content::Array(items)
    }

    fn object(&mut self) -> Content<'a> {
        let mut members = Vec::new();
        self.take(1);
        while self.peek() != Some(b'}') {
            members.push((self.string(), self.value()));
        }
        self.take(1);
        Content::Object(merge_duplicates(members))
    }

    fn string(&mut self) -> &'a str {
        self.take(string::quoted_len(self.rest.as_bytes()))
    }

    fn literal_or_number(&mut self) -> Content<'a> {
        let is_in_token = |byte: &u8| byte.is_ascii_alphanumeric() || b"+-.".contains(byte);
        match self.take(self.rest.bytes().take_while(is_in_token).count()) {
            "null" => Content::Null,
            "true" => Content::Bool(true),
            "false" => Content::Bool(false),
            _ => Content::Number,
        }
    }

    /// Moves past space, commas and colons, and returns the next byte.
    fn peek(&mut self) -> Option<u8> {
        let is_separator = |byte: &u8| byte.is_ascii_whitespace() || b",:".contains(byte);
        self.take(self.rest.bytes().take_while(is_separator).count());
        self.rest.bytes().next()
    }

    fn take(&mut self, len: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(len);
        self.rest = rest;
        taken
    }
}

fn merge_duplicates<'a>(members: Vec<(&'a str, Tree<'a>)>) -> Vec<(&'a str, Tree<'a>)> {
    let mut positions = HashMap::with_capacity(members.len());
    let mut unique = Vec::with_capacity(members.len());
    for (key, value) in members {
        let position = *positions.entry(string::decode(key)).or_insert(unique.len());
        match unique.get_mut(position) {
            Some((_, earlier)) => *earlier = value,
            None => unique.push((key, value)),
        }
    }
    unique
}
