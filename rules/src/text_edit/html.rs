//! HTML's tokens, with their places.

use std::ops::Range;

use html5gum::emitters::callback::{CallbackEmitter, CallbackEvent};
use html5gum::{Span, State, Tokenizer};

use super::Syntax;
use crate::Charset;

/// Only these are kept, so that a tag with very many attributes takes no memory.
const KEPT_ATTRIBUTES: [&str; 7] = [
    "charset",
    "content",
    "href",
    "http-equiv",
    "nonce",
    "rel",
    "src",
];

pub(super) enum Token {
    Start(Tag),
    End(String),
    /// Text that is not only white space.
    Text,
    /// A comment, a doctype or a processing instruction.
    Declaration,
    /// The input ends inside a tag or a declaration.
    Unfinished,
}

#[derive(Default)]
pub(super) struct Tag {
    pub(super) name: String,
    attributes: Vec<(&'static str, String)>,
    is_self_closing: bool,
    /// Whether all up to its end tag is text, as in a script.
    pub(super) opens_raw_text: bool,
}

impl Tag {
    pub(super) fn attribute(&self, name: &str) -> Option<&str> {
        let mut attributes = self.attributes.iter();
        attributes.find_map(|(known, value)| (*known == name).then_some(&**value))
    }

    /// The `content` of a `<meta>` that stands for this header.
    pub(super) fn http_equiv(&self, header: &str) -> Option<&str> {
        let name = self
            .attribute("http-equiv")
            .filter(|_| self.name == "meta")?;
        (self.attribute("content")).filter(|_| name.eq_ignore_ascii_case(header))
    }
}

pub(super) fn tokens(html: &[u8], syntax: Syntax) -> impl Iterator<Item = (Token, Range<usize>)> {
    let mut tokenizer = Tokenizer::new_with_emitter(html, CallbackEmitter::new(assembler()));
    let mut foreign_depth = 0_usize;
    // This is the part of tree construction on which the tokenizer depends.
    std::iter::from_fn(move || {
        let Ok((mut token, span)) = tokenizer.next()?;
        match &mut token {
            Token::Start(tag) if is_foreign(&tag.name) && !tag.is_self_closing => {
                foreign_depth += 1
            }
            Token::End(name) if is_foreign(name) => foreign_depth = foreign_depth.saturating_sub(1),
            Token::Start(tag) => {
                let is_xml = foreign_depth > 0 || syntax == Syntax::Xhtml;
                let is_empty = is_xml && tag.is_self_closing;
                if let Some(state) = raw_text_state(&tag.name).filter(|_| !is_empty) {
                    tokenizer.set_state(state);
                    tag.opens_raw_text = true;
                }
            }
            _ => {}
        }
        Some((token, span))
    })
}

/// The charset of the first `<meta>` that names a known one.
pub(super) fn meta_charset(html: &[u8]) -> Option<Charset> {
    let charset = tokens(html, Syntax::Html).find_map(|(token, _)| match token {
        Token::Start(tag) if tag.name == "meta" => match tag.attribute("charset") {
            Some(label) => Charset::named(label),
            None => charset_in_content(tag.http_equiv("content-type")?),
        },
        _ => None,
    })?;
    // A declaration that could be read as ASCII is not in UTF-16, whatever it says.
    Some(if charset.is_utf16() {
        Charset::utf8()
    } else {
        charset
    })
}

fn charset_in_content(content: &str) -> Option<Charset> {
    let content = content.to_ascii_lowercase();
    let value = content
        .split_once("charset")?
        .1
        .trim_start()
        .strip_prefix('=')?;
    let mut words = value.split(['"', '\'', ';', ' ']);
    Charset::named(words.find(|word| !word.is_empty())?)
}

/// Joins the tokenizer's events into tokens.
fn assembler() -> impl FnMut(CallbackEvent<'_>, Span<usize>) -> Option<(Token, Range<usize>)> {
    let (mut tag, mut tag_start, mut is_kept) = (Tag::default(), 0, false);
    let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
    move |event, span| {
        let token = match event {
            CallbackEvent::OpenStartTag { name } => {
                (tag, tag_start) = (Tag::default(), span.start);
                tag.name = text(name);
                return None;
            }
            CallbackEvent::AttributeName { name } => {
                let kept = (KEPT_ATTRIBUTES.into_iter())
                    .find(|kept| kept.as_bytes() == name && tag.attribute(kept).is_none());
                is_kept = kept.is_some();
                tag.attributes
                    .extend(kept.map(|name| (name, String::new())));
                return None;
            }
            CallbackEvent::AttributeValue { value } => {
                if let Some((_, kept)) = tag.attributes.last_mut().filter(|_| is_kept) {
                    *kept = text(value);
                }
                return None;
            }
            CallbackEvent::CloseStartTag { self_closing } => {
                tag.is_self_closing = self_closing;
                return Some((Token::Start(std::mem::take(&mut tag)), tag_start..span.end));
            }
            CallbackEvent::EndTag { name } => Token::End(text(name)),
            CallbackEvent::String { value } if value.trim_ascii().is_empty() => return None,
            CallbackEvent::String { .. } => Token::Text,
            CallbackEvent::Comment { .. }
            | CallbackEvent::Doctype { .. }
            | CallbackEvent::ProcessingInstruction { .. } => Token::Declaration,
            CallbackEvent::Error(error) if error.as_str().starts_with("eof-") => Token::Unfinished,
            CallbackEvent::Error(_) => return None,
        };
        Some((token, span.start..span.end))
    }
}

fn is_foreign(name: &str) -> bool {
    matches!(name, "svg" | "math")
}

fn raw_text_state(name: &str) -> Option<State> {
    match name {
        "script" => Some(State::ScriptData),
        "textarea" | "title" => Some(State::RcData),
        "style" | "iframe" | "noembed" | "noframes" | "noscript" | "xmp" => Some(State::RawText),
        "plaintext" => Some(State::PlainText),
        _ => None,
    }
}
