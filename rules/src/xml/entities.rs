//! References, and the entities that a document declares in itself. External ones are never read.

use std::collections::HashMap;
use std::rc::Rc;

use super::error::Cause;
use super::is_space;

const MAX_EXPANDED_BYTES: usize = 1 << 20;
const MAX_ENTITY_DEPTH: usize = 16;

#[derive(Default)]
pub(super) struct Entities {
    texts: HashMap<String, Rc<str>>,
    expanded_bytes: usize,
}

impl Entities {
    /// Takes the general, internal entities from a `DOCTYPE`, and nothing else.
    pub(super) fn declare(&mut self, doctype: &str) {
        let mut rest = doctype;
        while let Some(at) = rest.find(['<', '"', '\'']) {
            rest = &rest[at..];
            if let Some((name, text)) = rest.strip_prefix("<!ENTITY").and_then(declaration) {
                let text = || with_characters(text).into();
                self.texts.entry(name.to_owned()).or_insert_with(text);
            }
            let closer = match &rest[..1] {
                "<" if rest.starts_with("<!--") => "-->",
                "<" if rest.starts_with("<?") => "?>",
                "<" => "",
                quote => quote,
            };
            rest = rest[1..].split_once(closer).map_or("", |(_, after)| after);
        }
    }

    /// An entity's text, for a reference that is inside `depth` others.
    pub(super) fn expand(&mut self, name: &str, depth: usize) -> Result<Rc<str>, Cause> {
        let text = (self.texts.get(name)).ok_or_else(|| Cause::UnknownEntity(name.to_owned()))?;
        self.expanded_bytes += text.len();
        if depth == MAX_ENTITY_DEPTH {
            return Err(Cause::Limit(MAX_ENTITY_DEPTH, "nested entities"));
        }
        if self.expanded_bytes > MAX_EXPANDED_BYTES {
            return Err(Cause::Limit(MAX_EXPANDED_BYTES, "bytes from entities"));
        }
        Ok(text.clone())
    }

    /// Appends an attribute's value, normalized as in XML 1.0, section 3.3.3.
    pub(super) fn normalize(
        &mut self,
        mut written: &str,
        depth: usize,
        value: &mut String,
    ) -> Result<(), Cause> {
        loop {
            let (plain, rest) = written.split_at(written.find(['&', '<']).unwrap_or(written.len()));
            value.extend(plain.chars().map(|c| if is_space(c) { ' ' } else { c }));
            if rest.is_empty() {
                return Ok(());
            }
            let reference = rest.strip_prefix('&').and_then(|it| it.split_once(';'));
            let (name, after) = reference.ok_or(Cause::BadAttribute)?;
            match character(name) {
                Some(c) => value.push(c),
                None => {
                    let text = self.expand(name, depth)?;
                    self.normalize(&text, depth + 1, value)?;
                }
            }
            written = after;
        }
    }
}

/// What a numeric or predefined reference stands for.
pub(super) fn character(name: &str) -> Option<char> {
    let (digits, radix) = match name {
        "lt" => return Some('<'),
        "gt" => return Some('>'),
        "amp" => return Some('&'),
        "apos" => return Some('\''),
        "quot" => return Some('"'),
        _ => match name.strip_prefix("#x") {
            Some(digits) => (digits, 16),
            None => (name.strip_prefix('#')?, 10),
        },
    };
    char::from_u32(u32::from_str_radix(digits, radix).ok()?).filter(|&c| c != '\0')
}

/// The name and the quoted text after `<!ENTITY`.
fn declaration(rest: &str) -> Option<(&str, &str)> {
    let rest = rest.trim_start_matches(is_space);
    let (name, rest) = rest.split_at(rest.find(|c| !super::is_name_char(c))?);
    let rest = rest.trim_start_matches(is_space);
    let quote = rest.chars().next().filter(|c| matches!(c, '"' | '\''))?;
    Some((name, rest[1..].split_once(quote)?.0))
}

/// Numeric references are replaced when an entity is declared, and others when it is used.
fn with_characters(text: &str) -> String {
    let mut pieces = text.split('&');
    let mut replaced = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let numeric = piece.split_once(';').filter(|_| piece.starts_with('#'));
        let (first, rest) = numeric
            .and_then(|(name, rest)| Some((character(name)?, rest)))
            .unwrap_or(('&', piece));
        replaced.push(first);
        replaced.push_str(rest);
    }
    replaced
}
