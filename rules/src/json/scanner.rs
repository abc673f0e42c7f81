//! Checks syntax and depth, and finds the parts of an array or object, in one pass.
//!
//! Written here because every edited body goes through it, and serde_json is several times slower
//! and does not tell the depth. `None` means not JSON or too deep; serde_json then says which.
//!
//! Each step takes the bytes that are left, and gives those that are left after it. Those that
//! run for every token are inlined by force, which saves about a tenth of the time.

/// How deeply a document is nested: 0 for a scalar, 1 for `[]`.
pub(super) fn depth(text: &str, max_depth: usize) -> Option<usize> {
    let mut nesting = Nesting::within(max_depth);
    let rest = value(text.as_bytes(), &mut nesting)?;
    rest.is_empty().then_some(nesting.deepest)
}

/// The text of each element of an array.
pub(super) fn items<'a>(
    text: &'a str,
    max_depth: usize,
    mut found: impl FnMut(&'a str),
) -> Option<()> {
    let mut nesting = Nesting::within(max_depth.checked_sub(1)?);
    list(text.as_bytes(), b'[', b']', |start| {
        let rest = value(start, &mut nesting)?;
        found(between(text, start, rest));
        Some(rest)
    })
}

/// The quoted key and the text of each member of an object.
pub(super) fn members<'a>(
    text: &'a str,
    max_depth: usize,
    mut found: impl FnMut(&'a str, &'a str),
) -> Option<()> {
    let mut nesting = Nesting::within(max_depth.checked_sub(1)?);
    list(text.as_bytes(), b'{', b'}', |key| {
        let after_key = string(key.strip_prefix(b"\"")?)?;
        let start = space(mark(after_key, b':')?);
        let rest = value(start, &mut nesting)?;
        found(between(text, key, after_key), between(text, start, rest));
        Some(rest)
    })
}

struct Nesting {
    /// The bracket that closes each open array and object.
    closers: Vec<u8>,
    deepest: usize,
    limit: usize,
}

impl Nesting {
    fn within(limit: usize) -> Self {
        Self {
            closers: Vec::new(),
            deepest: 0,
            limit,
        }
    }

    fn open(&mut self, closer: u8) -> Option<()> {
        self.closers.push(closer);
        self.deepest = self.deepest.max(self.closers.len());
        (self.deepest <= self.limit).then_some(())
    }
}

/// A whole document that is an array or object, with `entry` as the step between its commas.
fn list<'a>(
    bytes: &'a [u8],
    opener: u8,
    closer: u8,
    mut entry: impl FnMut(&'a [u8]) -> Option<&'a [u8]>,
) -> Option<()> {
    let mut rest = space(mark(bytes, opener)?);
    if rest != [closer] {
        rest = entry(rest)?;
        while let Some(next) = mark(rest, b',') {
            rest = entry(space(next))?;
        }
    }
    (space(rest) == [closer]).then_some(())
}

/// What was read of `text` from one step to a later one.
fn between<'a>(text: &'a str, start: &[u8], rest: &[u8]) -> &'a str {
    &text[text.len() - start.len()..text.len() - rest.len()]
}

/// Does not recurse, so any limit on the depth is safe.
fn value<'a>(mut rest: &'a [u8], nesting: &mut Nesting) -> Option<&'a [u8]> {
    loop {
        rest = match rest {
            [b'"', rest @ ..] => string(rest)?,
            [b'{', inside @ ..] => {
                nesting.open(b'}')?;
                if mark(inside, b'}').is_none() {
                    rest = key(inside)?;
                    continue;
                }
                inside
            }
            [b'[', inside @ ..] => {
                nesting.open(b']')?;
                if mark(inside, b']').is_none() {
                    rest = inside;
                    continue;
                }
                inside
            }
            [b't', ..] => rest.strip_prefix(b"true")?,
            [b'f', ..] => rest.strip_prefix(b"false")?,
            [b'n', ..] => rest.strip_prefix(b"null")?,
            [b' ' | b'\t' | b'\r' | b'\n', ..] => {
                rest = space(rest);
                continue;
            }
            _ => number(rest)?,
        };
        // Closes whatever ends here, up to the start of the next value.
        loop {
            let Some(&closer) = nesting.closers.last() else {
                return Some(rest);
            };
            if let Some(next) = mark(rest, b',') {
                rest = if closer == b'}' { key(next)? } else { next };
                break;
            }
            rest = mark(rest, closer)?;
            nesting.closers.pop();
        }
    }
}

/// A key and its colon.
#[inline(always)]
fn key(rest: &[u8]) -> Option<&[u8]> {
    mark(string(mark(rest, b'"')?)?, b':')
}

/// A string, from after its opening quote.
#[inline(always)]
fn string(mut rest: &[u8]) -> Option<&[u8]> {
    loop {
        rest = match plain_text(rest) {
            [b'"', rest @ ..] => return Some(rest),
            [b'\\', rest @ ..] => escape(rest)?,
            _ => return None,
        };
    }
}

/// Up to a quote, a backslash or a control character.
#[inline(always)]
fn plain_text(mut rest: &[u8]) -> &[u8] {
    const STOPS: [bool; 256] = {
        let (mut stops, mut byte) = ([false; 256], 0);
        while byte < stops.len() {
            stops[byte] = matches!(byte as u8, b'"' | b'\\' | ..b' ');
            byte += 1;
        }
        stops
    };
    let stop = |bytes: &[u8]| bytes.iter().position(|&byte| STOPS[usize::from(byte)]);
    // A chunk of known length is searched with no check for its end.
    while let Some((chunk, after)) = rest.split_first_chunk::<16>() {
        if let Some(at) = stop(chunk) {
            return &rest[at..];
        }
        rest = after;
    }
    &rest[stop(rest).unwrap_or(rest.len())..]
}

/// From after the backslash. A lone surrogate is allowed.
fn escape(rest: &[u8]) -> Option<&[u8]> {
    match rest.split_first()? {
        (b'"' | b'\\' | b'/' | b'b' | b'f' | b'n' | b'r' | b't', rest) => Some(rest),
        (b'u', rest) => {
            let (code, rest) = rest.split_first_chunk::<4>()?;
            code.iter().all(u8::is_ascii_hexdigit).then_some(rest)
        }
        _ => None,
    }
}

fn number(rest: &[u8]) -> Option<&[u8]> {
    let mut rest = match rest.strip_prefix(b"-").unwrap_or(rest) {
        [b'0', rest @ ..] => rest,
        whole => digits(whole)?,
    };
    if let [b'.', fraction @ ..] = rest {
        rest = digits(fraction)?;
    }
    match rest {
        [b'e' | b'E', b'+' | b'-', exponent @ ..] | [b'e' | b'E', exponent @ ..] => {
            digits(exponent)
        }
        _ => Some(rest),
    }
}

/// At least one.
fn digits(start: &[u8]) -> Option<&[u8]> {
    let mut rest = start;
    while let [b'0'..=b'9', after @ ..] = rest {
        rest = after;
    }
    (rest.len() < start.len()).then_some(rest)
}

/// This byte, after any space.
#[inline(always)]
fn mark(rest: &[u8], expected: u8) -> Option<&[u8]> {
    match rest {
        [byte, rest @ ..] if *byte == expected => Some(rest),
        [..=b' ', ..] => space(rest).strip_prefix(&[expected]),
        _ => None,
    }
}

fn space(mut rest: &[u8]) -> &[u8] {
    while let [b' ' | b'\t' | b'\r' | b'\n', after @ ..] = rest {
        rest = after;
    }
    rest
}
