//! Splits a template into tags and tokens, for the checks at load.
//!
//! minijinja's own lexer is not part of its stable API. This one reports no syntax errors, which
//! minijinja finds when it compiles the template.

use std::ops::Range;

use super::error::CompileError;

/// minijinja recurses over an expression, and fuel does not protect the stack.
const MAX_TOKENS_PER_TAG: usize = 300;
const TWO_CHARACTER_SYMBOLS: [&str; 6] = ["//", "**", "==", "!=", ">=", "<="];

/// One `{{ expression }}` or `{% statement %}`.
pub(super) struct Tag<'a> {
    pub(super) is_statement: bool,
    pub(super) tokens: Vec<Token<'a>>,
    /// The offset of the first byte after it.
    pub(super) end: usize,
    /// The offsets of the arguments of each `.cycle(..)` in it that may have none.
    pub(super) cycle_arguments: Vec<Range<usize>>,
}

#[derive(PartialEq)]
pub(super) enum Token<'a> {
    /// An identifier or a keyword.
    Name(&'a str),
    /// A number or a quoted string, as written.
    Literal(&'a str),
    Symbol(&'a str),
    /// An opening bracket, and the tokens up to its closing bracket.
    Group(char, Vec<Token<'a>>),
}

/// Whether the text is a template at all.
pub(super) fn has_tag(text: &str) -> bool {
    first_tag(text).is_some()
}

/// The offset at which the first tag or comment starts.
pub(in crate::respond) fn first_tag(text: &str) -> Option<usize> {
    ["{{", "{%", "{#"]
        .iter()
        .filter_map(|tag| text.find(tag))
        .min()
}

/// Every tag that is not in a comment or a `raw` block.
pub(super) fn tags(source: &str) -> Result<Vec<Tag<'_>>, CompileError> {
    let (mut tags, mut rest) = (Vec::new(), source);
    while let Some((_, after_brace)) = rest.split_once('{') {
        let (is_statement, closer) = match after_brace.bytes().next() {
            Some(b'{') => (false, "}}"),
            Some(b'%') => (true, "%}"),
            Some(b'#') => {
                rest = after_brace[1..].split_once("#}").unwrap_or_default().1;
                continue;
            }
            _ => {
                rest = after_brace;
                continue;
            }
        };
        let inside = &after_brace[1..];
        if is_statement && let Some(raw) = skip_bare_statement(inside, "raw") {
            let mut statements = raw.match_indices("{%").map(|(at, _)| &raw[at + 2..]);
            let after_raw = statements.find_map(|text| skip_bare_statement(text, "endraw"));
            rest = after_raw.unwrap_or_default();
            continue;
        }
        let mut lexer = TagLexer {
            rest: skip_whitespace_control(inside),
            count: 0,
            source_len: source.len(),
            cycle_arguments: Vec::new(),
        };
        let tokens = lexer.tokens(Some(closer))?;
        rest = lexer.rest;
        tags.push(Tag {
            is_statement,
            tokens,
            end: source.len() - rest.len(),
            cycle_arguments: lexer.cycle_arguments,
        });
    }
    Ok(tags)
}

/// The text after a statement that is only `name`. `text` starts after the `{%`.
fn skip_bare_statement<'a>(text: &'a str, name: &str) -> Option<&'a str> {
    let text = skip_whitespace_control(text).trim_ascii_start();
    skip_whitespace_control(text.strip_prefix(name)?.trim_ascii_start()).strip_prefix("%}")
}

fn skip_whitespace_control(text: &str) -> &str {
    text.strip_prefix(['-', '+']).unwrap_or(text)
}

struct TagLexer<'a> {
    rest: &'a str,
    count: usize,
    source_len: usize,
    cycle_arguments: Vec<Range<usize>>,
}

impl<'a> TagLexer<'a> {
    /// The tokens up to `tag_closer`, or up to a closing bracket if that is `None`.
    fn tokens(&mut self, tag_closer: Option<&str>) -> Result<Vec<Token<'a>>, CompileError> {
        let mut tokens = Vec::new();
        loop {
            self.rest = self.rest.trim_ascii_start();
            let closed = |closer| skip_whitespace_control(self.rest).strip_prefix(closer);
            if let Some(rest) = tag_closer.and_then(closed) {
                self.rest = rest;
                return Ok(tokens);
            }
            let Some(first) = self.rest.chars().next() else {
                return Ok(tokens);
            };
            self.count += 1;
            if self.count > MAX_TOKENS_PER_TAG {
                return Err(CompileError::TooManyTokens(MAX_TOKENS_PER_TAG));
            }
            let token = match first {
                '(' | '[' | '{' => {
                    self.take(1);
                    let start = self.offset();
                    let inner = self.tokens(None)?;
                    let may_be_empty = matches!(inner[..], [] | [Token::Symbol("*" | "**"), ..]);
                    if first == '(' && may_be_empty && ends_with_cycle(&tokens) {
                        self.cycle_arguments.push(start..self.offset() - 1);
                    }
                    Token::Group(first, inner)
                }
                ')' | ']' | '}' => {
                    self.take(1);
                    return Ok(tokens);
                }
                '\'' | '"' => Token::Literal(self.take(string_len(self.rest))),
                '0'..='9' => {
                    let is_index = tokens.last() == Some(&Token::Symbol("."));
                    Token::Literal(self.take(number_len(self.rest, is_index)))
                }
                _ if is_in_name(first) => Token::Name(self.take(prefix_len(self.rest, is_in_name))),
                _ => {
                    let is_long = (TWO_CHARACTER_SYMBOLS.iter()).any(|s| self.rest.starts_with(s));
                    Token::Symbol(self.take(if is_long { 2 } else { 1 }))
                }
            };
            tokens.push(token);
        }
    }

    fn offset(&self) -> usize {
        self.source_len - self.rest.len()
    }

    fn take(&mut self, len: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(len);
        self.rest = rest;
        taken
    }
}

fn ends_with_cycle(tokens: &[Token]) -> bool {
    match tokens {
        [.., Token::Symbol("."), Token::Name("cycle")] => true,
        [.., Token::Group('(', inner)] => ends_with_cycle(inner),
        _ => false,
    }
}

/// Includes all of non-ASCII, since minijinja's `unicode` feature allows some of it.
fn is_in_name(c: char) -> bool {
    c.is_ascii_alphanumeric() || c == '_' || !c.is_ascii()
}

fn prefix_len(text: &str, accepts: impl Fn(char) -> bool) -> usize {
    text.len() - text.trim_start_matches(accepts).len()
}

/// With both quotes.
fn string_len(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut at = 1;
    while let Some(&byte) = bytes.get(at) {
        if byte == bytes[0] {
            return at + 1;
        }
        at += if byte == b'\\' { 2 } else { 1 };
    }
    text.len()
}

/// An index has no fraction, so that `list.0.1` is two steps.
fn number_len(text: &str, is_index: bool) -> usize {
    let digits_from =
        |at: usize, radix| at + prefix_len(&text[at..], |c| c.is_digit(radix) || c == '_');
    let mut len = match text.as_bytes() {
        [b'0', b'x' | b'X', ..] => return digits_from(2, 16),
        [b'0', b'b' | b'B' | b'o' | b'O', ..] => return digits_from(2, 10),
        _ => digits_from(0, 10),
    };
    match text.as_bytes()[len..] {
        [b'.', b'a'..=b'z' | b'A'..=b'Z' | b'_', ..] => {}
        [b'.', ..] if !is_index => len = digits_from(len + 1, 10),
        _ => {}
    }
    match text.as_bytes()[len..] {
        [b'e' | b'E', b'+' | b'-', ..] => digits_from(len + 2, 10),
        [b'e' | b'E', ..] => digits_from(len + 1, 10),
        _ => len,
    }
}
