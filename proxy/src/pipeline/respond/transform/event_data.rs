//! The `data` of one server-sent event, which may be spread over several lines.

const BYTE_ORDER_MARK: &[u8] = b"\xef\xbb\xbf";

/// The data, as a client puts it together.
pub(super) fn read(event: &[u8]) -> Vec<u8> {
    let values: Vec<_> = lines(event).filter_map(value).collect();
    values.join(&b'\n')
}

/// The event with other data, in the place and the style of its first `data` line.
pub(super) fn write(event: &[u8], data: &[u8]) -> Vec<u8> {
    let (mut written, mut data) = (Vec::new(), Some(data));
    for line in lines(event) {
        let Some(old) = value(line) else {
            written.extend(line);
            continue;
        };
        let Some(data) = data.take() else { continue };
        let content = without_line_end(line);
        written.extend(&content[..content.len() - old.len()]);
        if content.ends_with(b"data") && old.is_empty() {
            written.push(b':');
        }
        let values: Vec<_> = data.split(|byte| *byte == b'\n').collect();
        written.extend(values.join(&b"\ndata: "[..]));
        written.extend(&line[content.len()..]);
    }
    written.truncate(without_line_end(&written).len());
    written
}

pub(super) fn without_line_end(text: &[u8]) -> &[u8] {
    let last = text.iter().rposition(|byte| !matches!(byte, b'\r' | b'\n'));
    &text[..last.map_or(0, |at| at + 1)]
}

/// Each line with its end. An event has no empty line.
fn lines(event: &[u8]) -> impl Iterator<Item = &[u8]> {
    event.chunk_by(|this, next| !matches!(this, b'\r' | b'\n') || *next == b'\n')
}

fn value(line: &[u8]) -> Option<&[u8]> {
    let line = without_line_end(line.strip_prefix(BYTE_ORDER_MARK).unwrap_or(line));
    match line.strip_prefix(b"data")? {
        [b':', b' ', value @ ..] | [b':', value @ ..] | value @ [] => Some(value),
        _ => None,
    }
}
