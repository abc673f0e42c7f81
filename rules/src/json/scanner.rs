//! Checks syntax and depth, and finds the parts of an array or object, in one pass.
//!
//! Every edited body is scanned, and serde_json is several times slower and does not report the
//! depth. `None` means that the text is not JSON or is too deep. `validate` finds out which.
//!
//! Each private function skips one piece of syntax: it takes the remaining bytes, and returns the
//! bytes after that piece. Those that run for every token are `inline(always)`, which saves about a
//! tenth of the time.

/// How deeply a document is nested: 0 for a scalar, 1 for `[]`.
pub(super) fn depth(text: &str, max_depth: usize) -> Option<usize> {
    let mut nesting = Nesting::new(max_depth);
    let rest = skip_value(text.as_bytes(), &mut nesting)?;
    rest.is_empty().then_some(nesting.depth_reached)
}

/// Calls `found` with the text of each element of an array.
pub(super) fn items<'a>(
    text: &'a str,
    max_depth: usize,
    mut found: impl FnMut(&'a str),
) -> Option<()> {
    let mut nesting = Nesting::new(max_depth.checked_sub(1)?);
    skip_list(text.as_bytes(), b'[', b']', |start| {
        let rest = skip_value(start, &mut nesting)?;
        found(between(text, start, rest));
        Some(rest)
    })
}

/// Calls `found` with the quoted key and the text of each member of an object.
pub(super) fn members<'a>(
    text: &'a str,
    max_depth: usize,
    mut found: impl FnMut(&'a str, &'a str),
) -> Option<()> {
    let mut nesting = Nesting::new(max_depth.checked_sub(1)?);
    skip_list(text.as_bytes(), b'{', b'}', |key| {
        let after_key = skip_string(key.strip_prefix(b"\"")?)?;
        let start = skip_whitespace(skip_byte(after_key, b':')?);
        let rest = skip_value(start, &mut nesting)?;
        found(between(text, key, after_key), between(text, start, rest));
        Some(rest)
    })
}

struct Nesting {
    /// The bracket that closes each open array and object.
    closers: Vec<u8>,
    depth_reached: usize,
    limit: usize,
}

impl Nesting {
    fn new(limit: usize) -> Self {
        Self {
            closers: Vec::new(),
            depth_reached: 0,
            limit,
        }
    }

    fn open(&mut self, closer: u8) -> Option<()> {
        self.closers.push(closer);
        self.depth_reached = self.depth_reached.max(self.closers.len());
        (self.depth_reached <= self.limit).then_some(())
    }
}

/// A whole document that is an array or object, where `entry` skips one element or member.
fn skip_list<'a>(
    bytes: &'a [u8],
    opener: u8,
    closer: u8,
    mut entry: impl FnMut(&'a [u8]) -> Option<&'a [u8]>,
) -> Option<()> {
    let mut rest = skip_whitespace(skip_byte(bytes, opener)?);
    if rest != [closer] {
        rest = entry(rest)?;
        while let Some(next) = skip_byte(rest, b',') {
            rest = entry(skip_whitespace(next))?;
        }
    }
    (skip_whitespace(rest) == [closer]).then_some(())
}

/// The part of `text` between two of its suffixes.
fn between<'a>(text: &'a str, start: &[u8], rest: &[u8]) -> &'a str {
    &text[text.len() - start.len()..text.len() - rest.len()]
}

/// Does not recurse, so any limit on the depth is safe.
fn skip_value<'a>(mut rest: &'a [u8], nesting: &mut Nesting) -> Option<&'a [u8]> {
    loop {
        rest = match rest {
            [b'"', rest @ ..] => skip_string(rest)?,
            [b'{', inside @ ..] => {
                nesting.open(b'}')?;
                if skip_byte(inside, b'}').is_none() {
                    rest = skip_key(inside)?;
                    continue;
                }
                inside
            }
            [b'[', inside @ ..] => {
                nesting.open(b']')?;
                if skip_byte(inside, b']').is_none() {
                    rest = inside;
                    continue;
                }
                inside
            }
            [b't', ..] => rest.strip_prefix(b"true")?,
            [b'f', ..] => rest.strip_prefix(b"false")?,
            [b'n', ..] => rest.strip_prefix(b"null")?,
            [b' ' | b'\t' | b'\r' | b'\n', ..] => {
                rest = skip_whitespace(rest);
                continue;
            }
            _ => skip_number(rest)?,
        };
        // Closes whatever ends here, up to the start of the next value.
        loop {
            let Some(&closer) = nesting.closers.last() else {
                return Some(rest);
            };
            if let Some(next) = skip_byte(rest, b',') {
                rest = if closer == b'}' {
                    skip_key(next)?
                } else {
                    next
                };
                break;
            }
            rest = skip_byte(rest, closer)?;
            nesting.closers.pop();
        }
    }
}

/// A key and its colon.
#[inline(always)]
fn skip_key(rest: &[u8]) -> Option<&[u8]> {
    skip_byte(skip_string(skip_byte(rest, b'"')?)?, b':')
}

/// A string, from after its opening quote.
#[inline(always)]
fn skip_string(mut rest: &[u8]) -> Option<&[u8]> {
    loop {
        rest = match skip_plain_text(rest) {
            [b'"', rest @ ..] => return Some(rest),
            [b'\\', rest @ ..] => skip_escape(rest)?,
            _ => return None,
        };
    }
}

/// Up to a quote, a backslash or a control character.
#[inline(always)]
fn skip_plain_text(mut rest: &[u8]) -> &[u8] {
    const IS_SPECIAL: [bool; 256] = {
        let (mut table, mut byte) = ([false; 256], 0);
        while byte < table.len() {
            table[byte] = matches!(byte as u8, b'"' | b'\\' | ..b' ');
            byte += 1;
        }
        table
    };
    let find_special = |bytes: &[u8]| bytes.iter().position(|&byte| IS_SPECIAL[usize::from(byte)]);
    // A chunk of known length is searched without bounds checks.
    while let Some((chunk, after)) = rest.split_first_chunk::<16>() {
        if let Some(at) = find_special(chunk) {
            return &rest[at..];
        }
        rest = after;
    }
    &rest[find_special(rest).unwrap_or(rest.len())..]
}

/// An escape, from after its backslash. A lone surrogate is allowed.
fn skip_escape(rest: &[u8]) -> Option<&[u8]> {
    match rest.split_first()? {
        (b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', rest) => Some(rest),
        (b'u', rest) => {
            let (code, rest) = rest.split_first_chunk::<4>()?;
            code.iter().all(u8::is_ascii_hexdigit).then_some(rest)
        }
        _ => None,
    }
}

fn skip_number(rest: &[u8]) -> Option<&[u8]> {
    let mut rest = match rest.strip_prefix(b"-").unwrap_or(rest) {
        [b'0', rest @ ..] => rest,
        whole => skip_digits(whole)?,
    };
    if let [b'.', fraction @ ..] = rest {
        rest = skip_digits(fraction)?;
    }
    match rest {
        [b'e' | b'E', b'+' | b'-', exponent @ ..] | [b'e' | b'E', exponent @ ..] => {
            skip_digits(exponent)
        }
        _ => Some(rest),
    }
}

/// One or more digits.
fn skip_digits(start: &[u8]) -> Option<&[u8]> {
    let mut rest = start;
    while let [b'0'..=b'9', after @ ..] = rest {
        rest = after;
    }
    (rest.len() < start.len()).then_some(rest)
}

/// The `expected` byte, after any whitespace.
#[inline(always)]
fn skip_byte(rest: &[u8], expected: u8) -> Option<&[u8]> {
    match rest {
        [byte, rest @ ..] if *byte == expected => Some(rest),
        [..=b' ', ..] => skip_whitespace(rest).strip_prefix(&[expected]),
        _ => None,
    }
}

fn skip_whitespace(mut rest: &[u8]) -> &[u8] {
    while let [b' ' | b'\t' | b'\r' | b'\n', after @ ..] = rest {
        rest = after;
    }
    rest
}
