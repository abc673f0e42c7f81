use std::fmt;
use std::sync::Arc;

/// Where something was written. It displays as `file:line:column`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Place {
    /// The file, as the user named it.
    pub file: Arc<str>,
    /// The line, from 1.
    pub line: usize,
    /// The character in the line, from 1.
    pub column: usize,
}

impl fmt::Display for Place {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}:{}", self.file, self.line, self.column)
    }
}

/// Finds the line and column of a byte offset in constant time, even if the whole file is one line.
pub(crate) struct Locator<'a> {
    file: Arc<str>,
    text: &'a [u8],
    /// The line and column of every `STRIDE`th byte.
    marks: Vec<(usize, usize)>,
}

const STRIDE: usize = 128;

impl<'a> Locator<'a> {
    pub(crate) fn new(file: &str, text: &'a str) -> Self {
        let mut mark = (1, 1);
        let mut marks = vec![mark];
        for chunk in text.as_bytes().chunks(STRIDE) {
            mark = advance(mark, chunk);
            marks.push(mark);
        }
        Self {
            file: crate::error::printable(file).into(),
            text: text.as_bytes(),
            marks,
        }
    }

    pub(crate) fn place(&self, offset: usize) -> Place {
        let offset = offset.min(self.text.len());
        let mark = offset / STRIDE;
        let (line, column) = advance(self.marks[mark], &self.text[mark * STRIDE..offset]);
        Place {
            file: self.file.clone(),
            line,
            column,
        }
    }
}

fn advance(from: (usize, usize), bytes: &[u8]) -> (usize, usize) {
    bytes.iter().fold(from, |(line, column), byte| match byte {
        b'\n' => (line + 1, 1),
        // A UTF-8 continuation byte. Its character was counted at the first byte.
        0x80..=0xBF => (line, column),
        _ => (line, column + 1),
    })
}
