//! Decodes a file to text, whichever Unicode encoding and line endings its editor used.

use super::DocumentError;

/// Returns the text with `\n` line endings and without a byte-order mark.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, DecodeError> {
    // As in section 5.2 of YAML 1.2: without a byte-order mark, the first character must be ASCII.
    let (text, complete) = match bytes {
        [0, 0, 0xFE, 0xFF, ..] | [0, 0, 0, 1..=0x7F, ..] => utf32(bytes, u32::from_be_bytes),
        [0xFF, 0xFE, 0, 0, ..] | [1..=0x7F, 0, 0, 0, ..] => utf32(bytes, u32::from_le_bytes),
        [0xFE, 0xFF, ..] | [0, 1..=0x7F, ..] => utf16(bytes, u16::from_be_bytes),
        [0xFF, 0xFE, ..] | [1..=0x7F, 0, ..] => utf16(bytes, u16::from_le_bytes),
        _ => return utf8(bytes),
    };
    if complete {
        return reject_nul(normalize_text(&text));
    }
    Err(DecodeError::after(
        &text,
        "the text is damaged: this is not valid UTF-16 or UTF-32",
    ))
}

/// The bytes are not valid text.
pub(crate) struct DecodeError {
    /// The text up to the first bad byte, for showing where it is.
    pub(crate) text: String,
    pub(crate) error: DocumentError,
}

impl DecodeError {
    fn after(good: &str, message: impl std::fmt::Display) -> Self {
        let mut text = normalize_text(good);
        let start = text.len();
        text.push(char::REPLACEMENT_CHARACTER);
        let error = DocumentError::new(start..text.len(), message).hint("save the file as UTF-8");
        Self { text, error }
    }
}

fn utf8(bytes: &[u8]) -> Result<String, DecodeError> {
    let Some(chunk) = bytes.utf8_chunks().next() else {
        return Ok(String::new());
    };
    match chunk.invalid().first() {
        None => reject_nul(normalize_text(chunk.valid())),
        Some(byte) => Err(DecodeError::after(
            chunk.valid(),
            format!(
                "byte 0x{byte:02X} is not UTF-8: the file may be in a legacy code page such as Windows-1252"
            ),
        )),
    }
}

fn utf16(bytes: &[u8], unit: fn([u8; 2]) -> u16) -> (String, bool) {
    let (units, rest) = bytes.as_chunks();
    let chars = char::decode_utf16(units.iter().copied().map(unit));
    collect(chars.map(Result::ok), rest)
}

fn utf32(bytes: &[u8], unit: fn([u8; 4]) -> u32) -> (String, bool) {
    let (units, rest) = bytes.as_chunks();
    collect(units.iter().copied().map(unit).map(char::from_u32), rest)
}

/// The characters before the first bad one, and whether that is all of the input.
fn collect(chars: impl Iterator<Item = Option<char>>, rest: &[u8]) -> (String, bool) {
    let mut complete = rest.is_empty();
    let text = chars
        .inspect(|c| complete &= c.is_some())
        .map_while(|c| c)
        .collect();
    (text, complete)
}

fn normalize_text(text: &str) -> String {
    let text = text.trim_start_matches('\u{feff}');
    // A HAR file can be very large, so the extra copy is made only if it is needed.
    match text.contains('\r') {
        true => text.replace("\r\n", "\n").replace('\r', "\n"),
        false => text.to_owned(),
    }
}

fn reject_nul(text: String) -> Result<String, DecodeError> {
    match text.split_once('\0') {
        None => Ok(text),
        Some((good, _)) => Err(DecodeError::after(
            good,
            "a NUL byte: the file is not text, or it mixes encodings",
        )),
    }
}
