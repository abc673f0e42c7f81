//! Reads a document, or its start.
//!
//! quick-xml finds the markup. The crates that build a tree do not limit how far entities expand
//! in total.

mod builder;

use std::borrow::Cow;

use quick_xml::Reader;
use quick_xml::events::Event;

use self::builder::Builder;
use super::error::Cause;
use super::{Kind, Prefixes, Xml, XmlError, entities, is_space};

const MAX_BYTES: usize = 1 << 30;

impl Xml {
    /// `prefixes` may be used without being declared in the text.
    pub(crate) fn parse(text: &str, prefixes: &Prefixes) -> Result<Self, XmlError> {
        let mut builder = Builder::new(prefixes);
        check_first_character(text)?;
        read_document(text, &mut builder)?;
        Ok(builder.finish()?)
    }

    /// Fails only if the whole must fail too. Of the result, only the root's name is reliable.
    pub(crate) fn parse_start(start: &str) -> Result<Self, XmlError> {
        let mut builder = Builder::new(&Prefixes::default());
        check_first_character(start)?;
        let complete = &start[..start.rfind('>').map_or(0, |at| at + 1)];
        match read_document(complete, &mut builder) {
            // These are about markup that has not ended.
            Ok(())
            | Err(XmlError {
                cause: Cause::Syntax(quick_xml::Error::Syntax(_)),
                ..
            }) => Ok(builder.xml),
            Err(error) => Err(error),
        }
    }
}

fn check_first_character(text: &str) -> Result<(), Cause> {
    match text.chars().find(|&c| !is_space(c)) {
        None | Some('<') => Ok(()),
        Some(_) => Err(Cause::NoMarkup),
    }
}

fn read_document(text: &str, builder: &mut Builder) -> Result<(), XmlError> {
    if text.len() > MAX_BYTES {
        return Err(Cause::Limit(MAX_BYTES, "bytes").into());
    }
    if text
        .bytes()
        .any(|byte| byte < b' ' && !is_space(byte.into()))
    {
        return Err(Cause::ControlCharacter.into());
    }
    let text: Cow<str> = match text.contains('\r') {
        true => text.replace("\r\n", "\n").replace('\r', "\n").into(),
        false => text.into(),
    };
    let mut reader = Reader::from_str(&text);
    read_content(&mut reader, builder, 0).map_err(|cause| {
        let read = text.bytes().take(reader.buffer_position() as usize);
        let line = Some(1 + read.filter(|&byte| byte == b'\n').count());
        XmlError { cause, line }
    })
}

/// Reads a document, or the text of an entity that is inside `depth` references.
fn read_content(
    reader: &mut Reader<&[u8]>,
    builder: &mut Builder,
    depth: usize,
) -> Result<(), Cause> {
    loop {
        match reader.read_event()? {
            Event::Start(tag) => builder.open(&tag)?,
            Event::End(_) => builder.close(),
            Event::Empty(tag) => {
                builder.open(&tag)?;
                builder.close();
            }
            Event::Text(text) => builder.text(&text.into_inner())?,
            Event::CData(text) => builder.text(&text.into_inner())?,
            Event::Comment(text) => builder.leaf(Kind::Comment, "", &text.into_inner())?,
            Event::PI(it) => {
                builder.leaf(Kind::Instruction, it.target(), it.content().trim_start())?
            }
            Event::DocType(text) => builder.entities.declare(&text.into_inner()),
            Event::GeneralRef(name) => {
                let name = name.into_inner();
                if let Some(character) = entities::character(&name) {
                    builder.text(character.encode_utf8(&mut [0; 4]))?;
                } else {
                    let text = builder.entities.expand(&name, depth)?;
                    read_content(&mut Reader::from_str(&text), builder, depth + 1)?;
                }
            }
            Event::Decl(_) => {}
            Event::Eof => return Ok(()),
        }
    }
}
