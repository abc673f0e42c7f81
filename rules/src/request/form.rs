//! The fields of a URL-encoded or multipart form, as far as they are known.

mod charsets;

use memchr::{memchr, memmem, memrchr};

use self::charsets::{CHARSET_FIELD, Charsets};
use super::pairs::{form_decode, split_urlencoded};
use super::part_head::PartHead;
use super::{Multipart, Pairs};
use crate::charset::{Charset, known_text};
use crate::utf8_or_latin1;

/// No more than this is read of a part that has not ended. It is most often a large file.
const MAX_OPEN_PART_BYTES: usize = 64 << 10;

/// The first fields of a form, or all of them.
#[derive(Debug, Default)]
pub(crate) struct Form {
    pairs: Pairs,
    /// For each field, whether all of its value is known.
    are_whole: Vec<bool>,
    /// For each field of a multipart form.
    heads: Vec<PartHead>,
    is_complete: bool,
    has_charset: bool,
}

/// A field of a form, or a query parameter. The value of a file is its content.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Field<'a> {
    pub(crate) name: &'a str,
    pub(crate) value: &'a str,
    /// False if `value` is only the start.
    pub(crate) is_whole: bool,
    pub(crate) filename: Option<&'a str>,
    pub(crate) content_type: Option<&'a str>,
}

impl<'a> Field<'a> {
    pub(crate) fn whole((name, value): (&'a str, &'a str)) -> Self {
        Self {
            name,
            value,
            is_whole: true,
            filename: None,
            content_type: None,
        }
    }
}

impl Form {
    pub(super) fn empty() -> Self {
        Self {
            is_complete: true,
            ..Self::default()
        }
    }

    pub(super) fn urlencoded(
        body: &[u8],
        is_complete: bool,
        declared: Option<Charset>,
        uses_charsets: bool,
    ) -> Self {
        let (whole, open) = match is_complete {
            true => (body, &[][..]),
            false => body.split_at(memrchr(b'&', body).map_or(0, |at| at + 1)),
        };
        let label = (split_urlencoded(whole).enumerate())
            .find(|(_, (name, _))| *name == CHARSET_FIELD.as_bytes())
            .map(|(position, (_, label))| (position, Charset::named(&utf8_or_latin1(label))));
        let charsets = Charsets::new(declared, label, is_complete, uses_charsets);
        let open =
            memchr(b'=', open).map(|at| (&open[..at], whole_escapes(&open[at + 1..]), false));
        let whole = split_urlencoded(whole).map(|(name, value)| (name, value, true));

        let mut form = Self::new(is_complete, &charsets);
        for (position, (name, value, is_whole)) in whole.chain(open).enumerate() {
            let (name, value) = (form_decode(name), form_decode(value));
            let (name, true) = charsets.read(position, &name, true) else {
                break;
            };
            let (value, is_whole) = charsets.read(position, &value, is_whole);
            form.push(&name, &value, is_whole);
        }
        form
    }

    pub(super) fn multipart(
        body: &Multipart,
        declared: Option<Charset>,
        uses_charsets: bool,
    ) -> Self {
        let label = body.parts.iter().enumerate().find_map(|(position, part)| {
            memmem::find(&part.head, CHARSET_FIELD.as_bytes())?;
            let (name, _) = PartHead::parse(&utf8_or_latin1(&part.head))?;
            (name == CHARSET_FIELD && part.is_whole)
                .then(|| (position, Charset::named(&utf8_or_latin1(&part.content))))
        });
        let charsets = Charsets::new(declared, label, body.is_complete(), uses_charsets);

        let mut form = Self::new(body.is_complete(), &charsets);
        for (position, part) in body.parts.iter().enumerate() {
            let (head, true) = charsets.read(position, &part.head, true) else {
                break;
            };
            let Some((name, head)) = PartHead::parse(&head) else {
                continue;
            };
            let content = match part.is_whole {
                true => &part.content[..],
                false => &part.content[..part.content.len().min(MAX_OPEN_PART_BYTES)],
            };
            let content_type = head.content_type.as_deref().unwrap_or_default();
            // The form's charset says nothing of a file.
            let (value, is_whole) =
                if head.filename.is_some() || Charset::label_in(content_type).is_some() {
                    let own = Charset::in_content_type(content_type).filter(|_| uses_charsets);
                    form.has_charset |= own.is_some();
                    (known_text(content, own, part.is_whole), part.is_whole)
                } else {
                    charsets.read(position, content, part.is_whole)
                };
            form.push(&name, &value, is_whole);
            form.heads.push(head);
        }
        form
    }

    fn new(is_complete: bool, charsets: &Charsets) -> Self {
        Self {
            is_complete,
            has_charset: charsets.has_any(),
            ..Self::default()
        }
    }

    fn push(&mut self, name: &str, value: &str, is_whole: bool) {
        self.pairs.push_text(name, value);
        self.are_whole.push(is_whole);
    }

    /// In the order sent.
    pub(crate) fn fields(&self) -> impl Iterator<Item = Field<'_>> {
        let fields = self.pairs.iter().zip(&self.are_whole).enumerate();
        fields.map(|(position, (pair, is_whole))| {
            let head = self.heads.get(position);
            Field {
                is_whole: *is_whole,
                filename: head.and_then(|head| head.filename.as_deref()),
                content_type: head.and_then(|head| head.content_type.as_deref()),
                ..Field::whole(pair)
            }
        })
    }

    pub(crate) fn named<'a>(&'a self, name: &'a str) -> impl Iterator<Item = Field<'a>> {
        self.fields().filter(move |field| field.name == name)
    }

    pub(crate) fn pairs(&self) -> &Pairs {
        &self.pairs
    }

    /// Whether there is no further field.
    pub(crate) fn is_complete(&self) -> bool {
        self.is_complete
    }

    pub(super) fn has_charset(&self) -> bool {
        self.has_charset
    }
}

/// Drops a percent-escape that is cut short.
fn whole_escapes(encoded: &[u8]) -> &[u8] {
    match encoded {
        [start @ .., b'%'] | [start @ .., b'%', _] => start,
        _ => encoded,
    }
}
