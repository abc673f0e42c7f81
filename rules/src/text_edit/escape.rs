//! Writes a character that a charset lacks, in the way that the text around it is read.

use std::ops::Range;

use memchr::memmem;

use super::Syntax;
use super::html::{self, Token};
use crate::respond::push_escape;

/// The escape in a body of this syntax, if it has one.
pub(super) fn escape(character: char, syntax: Syntax) -> Option<String> {
    let number = u32::from(character);
    match syntax {
        Syntax::Html | Syntax::Xhtml | Syntax::Xml => Some(format!("&#{number};")),
        Syntax::Css => Some(format!("\\{number:x} ")),
        Syntax::Script | Syntax::Json => {
            let mut escape = String::new();
            push_escape(&mut escape, character);
            Some(escape)
        }
        Syntax::Plain => None,
    }
}

/// Character references mean nothing in a script, a style sheet or CDATA. This rewrites those of
/// `escapes` that stand there. Markup is ASCII in every charset that lacks characters.
pub(super) fn correct_embedded(
    bytes: Vec<u8>,
    escapes: &[(Range<usize>, char)],
    syntax: Syntax,
) -> Vec<u8> {
    let regions = match syntax {
        _ if escapes.is_empty() => return bytes,
        Syntax::Html => scripts_and_styles(&bytes),
        Syntax::Xml | Syntax::Xhtml => cdata_sections(&bytes),
        _ => return bytes,
    };
    let (mut corrected, mut copied) = (Vec::with_capacity(bytes.len()), 0);
    for (range, character) in escapes {
        let next = regions.partition_point(|(region, _)| region.end <= range.start);
        let region = (regions.get(next)).filter(|(region, _)| region.start <= range.start);
        let Some((_, inner)) = region else { continue };
        let escape = escape(*character, *inner).unwrap_or_default();
        corrected.extend(&bytes[copied..range.start]);
        corrected.extend(match inner {
            Syntax::Xml => format!("]]>{escape}<![CDATA[").into_bytes(),
            _ => escape.into_bytes(),
        });
        copied = range.end;
    }
    corrected.extend(&bytes[copied..]);
    corrected
}

fn scripts_and_styles(page: &[u8]) -> Vec<(Range<usize>, Syntax)> {
    let (mut regions, mut open) = (Vec::new(), None);
    for (token, span) in html::tokens(page, Syntax::Html) {
        match token {
            Token::Start(tag) if tag.opens_raw_text => {
                open = match &*tag.name {
                    "script" => Some((span.end, Syntax::Script)),
                    "style" => Some((span.end, Syntax::Css)),
                    _ => None,
                }
            }
            Token::End(_) => {
                regions.extend(open.take().map(|(start, inner)| (start..span.start, inner)))
            }
            _ => {}
        }
    }
    regions
}

fn cdata_sections(xml: &[u8]) -> Vec<(Range<usize>, Syntax)> {
    let (mut sections, mut end) = (Vec::new(), 0);
    while let Some(start) = memmem::find(&xml[end..], b"<![CDATA[").map(|at| end + at) {
        end = memmem::find(&xml[start..], b"]]>").map_or(xml.len(), |at| start + at);
        sections.push((start..end, Syntax::Xml));
    }
    sections
}
